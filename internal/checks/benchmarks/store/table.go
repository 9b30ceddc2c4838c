package store

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

type item struct {
	ID       int64 `db:"id,key,auto" bun:",pk,autoincrement"`
	Category string
	Name     string
	Note     *string
	Cents    int64
	Weight   float64
	Active   bool
	Created  time.Time
}

const (
	itemCount = 1000
	pageSize  = 100
	batchSize = 250 // rows in one INSERT, as tierkit has it
)

var (
	categories = []string{"Birds", "Cats", "Dogs", "Fish", "Reptiles"}
	epoch      = time.Date(2025, 3, 1, 9, 0, 0, 0, time.UTC)
)

func newItems() []item {
	items := make([]item, itemCount)
	for i := range items {
		items[i] = item{
			Category: categories[i%len(categories)], Name: fmt.Sprintf("Item number %d", i), Cents: int64(1650 + 7*i),
			Weight: float64(i) / 4, Active: i%7 > 0, Created: epoch.Add(time.Duration(i) * 61_234_567 * time.Microsecond),
		}
		if i%3 > 0 {
			items[i].Note = new("Friendly, and easy to keep in a small home")
		}
	}
	return items
}

// An itemStore is one contender's way with the table of items.
type itemStore struct {
	name string
	db   *sqldao.DB

	read func(ctx context.Context, id int64) (item, error)
	// list returns the first page of a category, by key.
	list func(ctx context.Context, category string) ([]item, error)
	// insert stores all the items or none, and fills in their keys.
	insert func(ctx context.Context, items []item) error
}

func (d dialect) tierkitItems(tb testing.TB) itemStore {
	db := d.open(tb)
	table := testdb.Table[item, int64](tb, db, "items")
	byCategory := attr.Of(func(v *item) *string { return &v.Category })
	return itemStore{
		name: bench.Tierkit, db: db, read: table.Read,
		list: func(ctx context.Context, category string) ([]item, error) {
			items := make([]item, 0, pageSize)
			for v, err := range table.Find(ctx, dao.Query[item]{Where: dao.Eq(byCategory, category), Limit: pageSize}) {
				if err != nil {
					return nil, err
				}
				items = append(items, v)
			}
			return items, nil
		},
		insert: func(ctx context.Context, items []item) error { return dao.CreateAll(ctx, table, items) },
	}
}

// contenders returns what each store makes of a job.
func contenders[R any](tb testing.TB, d dialect, job func(itemStore) bench.Contender[R]) (all []bench.Contender[R]) {
	for _, s := range []itemStore{d.tierkitItems(tb), d.handItems(tb), d.sqlxItems(tb), d.bunItems(tb), d.gormItems(tb)} {
		c := job(s)
		c.Name = s.name
		all = append(all, c)
	}
	return all
}

func (s itemStore) fill(tb testing.TB) {
	if err := s.insert(tb.Context(), newItems()); err != nil {
		tb.Fatalf("%s: %v", s.name, err)
	}
	testdb.Exec(tb, s.db, "ANALYZE items")
}

func (d dialect) readOne(tb testing.TB) []bench.Contender[item] {
	return contenders(tb, d, func(s itemStore) bench.Contender[item] {
		s.fill(tb)
		ctx, id := tb.Context(), int64(1)
		return bench.Contender[item]{Run: func() (item, error) {
			id = id%itemCount + 1
			return s.read(ctx, id)
		}}
	})
}

func (d dialect) list(tb testing.TB) []bench.Contender[[]item] {
	return contenders(tb, d, func(s itemStore) bench.Contender[[]item] {
		s.fill(tb)
		ctx, turn := tb.Context(), 0
		return bench.Contender[[]item]{Run: func() ([]item, error) {
			turn++
			return s.list(ctx, categories[turn%len(categories)])
		}}
	})
}

func (d dialect) insert(tb testing.TB) []bench.Contender[[]item] {
	ctx, fresh, empty := tb.Context(), newItems(), "DELETE FROM items"
	if d == postgres {
		empty = "TRUNCATE items"
	}
	return contenders(tb, d, func(s itemStore) bench.Contender[[]item] {
		items := make([]item, len(fresh))
		return bench.Contender[[]item]{
			Before: func() error {
				copy(items, fresh)
				_, err := s.db.Exec(ctx, empty)
				return err
			},
			Run: func() ([]item, error) { return items, s.insert(ctx, items) },
			Outcome: func(given []item) ([]item, error) {
				all := slices.Clone(given)
				for v, err := range testdb.Table[item, int64](tb, s.db, "items").Find(ctx, dao.Query[item]{}) {
					if err != nil {
						return nil, err
					}
					all = append(all, v)
				}
				return all, nil
			},
		}
	})
}
