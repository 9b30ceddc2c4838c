package entity_test

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/race"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A bench is one order on SQLite, and the jobs that are measured on it.
type bench struct {
	db     *sqldao.DB
	orders *sqldao.Table[Order, int64]
	lines  *sqldao.Table[Line, int64]
	repo   *entity.Repository[Order, int64]
	order  *entity.Entity[Order]
}

var (
	lineOrder    = attr.Of(func(l *Line) *int64 { return &l.OrderID })
	lineQuantity = attr.Of(func(l *Line) *int { return &l.Quantity })
)

func newBench(t testing.TB, lines int, opts ...sqldao.Option) *bench {
	b := &bench{db: testdb.Open(t, "sqlite", opts...)}
	testdb.Exec(t, b.db, `CREATE TABLE orders (id {auto}, version INT NOT NULL)`,
		`CREATE TABLE lines (id {auto}, order_id INT NOT NULL, product TEXT NOT NULL, quantity INT NOT NULL)`,
		`CREATE INDEX lines_by_order ON lines (order_id)`)
	b.orders, b.lines = testdb.Table[Order, int64](t, b.db, "orders"), testdb.Table[Line, int64](t, b.db, "lines")
	b.repo = assert.Value(entity.New(b.db, b.orders,
		entity.Many(attr.Of(func(o *Order) *[]Line { return &o.Lines }), b.lines, lineOrder)))(t)
	b.order = assert.Value(b.repo.Create(t.Context(), Order{Lines: slices.Repeat([]Line{{Product: "koi"}}, lines)}))(t)
	return b
}

type job struct {
	name string
	run  func(*bench, context.Context) error
}

var jobs = []job{
	{"load", (*bench).load},
	{"store", (*bench).store},
	{"merge", (*bench).merge},
	{"replace", (*bench).replace},
}

func (b *bench) load(ctx context.Context) error { return assert.ErrOf(b.repo.Load(ctx, 1)) }

func (b *bench) store(ctx context.Context) error {
	b.order.Value.Lines[7].Quantity++
	return b.repo.Store(ctx, b.order)
}

// merge also reverses the lines, so that none is found in its place.
func (b *bench) merge(ctx context.Context) (err error) {
	b.order.Value.Lines[7].Quantity++
	slices.SortFunc(b.order.Value.Lines, func(x, y Line) int { return int(y.ID - x.ID) })
	b.order, err = b.repo.Merge(ctx, b.order.Value)
	return err
}

// replace deletes every line and inserts as many.
func (b *bench) replace(ctx context.Context) error {
	for i := range b.order.Value.Lines {
		b.order.Value.Lines[i].ID = 0
	}
	return b.repo.Store(ctx, b.order)
}

// loadByDAO makes the statements of load without a repository, and keeps no row.
func (b *bench) loadByDAO(ctx context.Context) error {
	return b.db.InTx(ctx, func(ctx context.Context) error {
		o, err := b.orders.Read(ctx, 1)
		if err != nil {
			return err
		}
		for _, err := range b.lines.Find(ctx, dao.Query[Line]{Where: dao.Eq(lineOrder, o.ID)}) {
			if err != nil {
				return err
			}
		}
		return nil
	}, dao.ReadOnly())
}

// storeByDAO makes the statements of store without a repository.
func (b *bench) storeByDAO(ctx context.Context) error {
	o := &b.order.Value
	o.Lines[7].Quantity++
	return b.db.InTx(ctx, func(ctx context.Context) error {
		if err := b.orders.Patch(ctx, o); err != nil {
			return err
		}
		return b.lines.Patch(ctx, &o.Lines[7], lineQuantity)
	})
}

func BenchmarkRepository(b *testing.B) {
	for _, j := range append(jobs, job{"loadByDAO", (*bench).loadByDAO}, job{"storeByDAO", (*bench).storeByDAO}) {
		for _, lines := range []int{14, 1000, 10_000} {
			b.Run(fmt.Sprintf("%s/%d", j.name, lines), func(b *testing.B) {
				on := newBench(b, lines)
				b.ReportAllocs()
				for b.Loop() {
					if err := j.run(on, context.Background()); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}

func TestStatementCountsDoNotGrowWithTheTree(t *testing.T) {
	for _, lines := range []int{14, 1000} {
		ctx, seen := t.Context(), new(tally)
		b := newBench(t, lines, testdb.Observer(seen.observe))
		*seen = tally{}
		assert.OK(t, b.load(ctx))
		seen.want(t, tally{Reads: 2, Controls: 2})
		assert.OK(t, b.db.InTx(ctx, b.load, dao.ReadOnly()))
		seen.want(t, tally{Reads: 2, Controls: 2})
		assert.OK(t, b.db.InTx(ctx, b.load))
		seen.want(t, tally{Reads: 3, Controls: 2})
		assert.OK(t, b.store(ctx))
		seen.want(t, tally{Writes: 2, Written: 2, Controls: 2})
		assert.OK(t, b.merge(ctx))
		seen.want(t, tally{Reads: 2, Writes: 2, Written: 2, Controls: 2})
	}
}

// allocated returns the number and the size of the allocations of one run.
func allocated(t *testing.T, lines int, run func(*bench, context.Context) error) (count, bytes float64) {
	if race.Enabled {
		t.Skip("the race detector changes what is allocated")
	}
	runs, b := max(2, min(200, 20_000/lines)), newBench(t, lines)
	var before, after runtime.MemStats
	for i := -1; i < runs; i++ { // the first warms up
		if i == 0 {
			runtime.ReadMemStats(&before)
		}
		if err := run(b, context.Background()); err != nil {
			t.Fatal(err)
		}
	}
	runtime.ReadMemStats(&after)
	return float64(after.Mallocs-before.Mallocs) / float64(runs), float64(after.TotalAlloc-before.TotalAlloc) / float64(runs)
}

func TestAllocationsBeyondThoseOfTheDAOs(t *testing.T) {
	for _, c := range []struct {
		job
		byDAO func(*bench, context.Context) error
		most  float64
	}{{jobs[0], (*bench).loadByDAO, 19}, {jobs[1], (*bench).storeByDAO, 14}} {
		with, _ := allocated(t, 14, c.run)
		without, _ := allocated(t, 14, c.byDAO)
		if with-without > c.most {
			t.Errorf("%s: %.1f more allocations than the DAOs alone, want at most %.0f", c.name, with-without, c.most)
		}
	}
}

func TestStoreOfOneLineAllocatesNothingForTheOthers(t *testing.T) {
	few, _ := allocated(t, 14, (*bench).store)
	many, _ := allocated(t, 1000, (*bench).store)
	if many > few+20 { // which allows for the runtime's own
		t.Errorf("%.0f allocations among 1,000 lines, and %.0f among 14", many, few)
	}
}

func TestMemoryGrowsNoFasterThanTheTree(t *testing.T) {
	for _, j := range jobs {
		n1, size1 := allocated(t, 1000, j.run)
		n2, size2 := allocated(t, 10_000, j.run)
		if n2 > 12*n1 || size2 > 20*size1 { // slices and maps grow in steps
			t.Errorf("%s: ten times the lines take %.1f times the allocations and %.1f times the bytes", j.name, n2/n1, size2/size1)
		}
	}
}
