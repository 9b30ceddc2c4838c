package sakilatest_test

import (
	"context"
	"database/sql"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/sakila"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/valuelist"
)

// A suite tests the tables of one copy of Sakila.
type suite struct {
	t        *testing.T
	db       *sqldao.DB
	postgres bool
	tested   []string
}

func TestEveryTableIsMappedRewrittenPagedAndAddedTo(t *testing.T) {
	for _, dialect := range sakila.Dialects {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			s := &suite{t: t, db: sakila.Open(t, dialect), postgres: dialect == "postgres"}
			s.all()
			schema := map[bool]string{true: "current_schema()", false: "database()"}[s.postgres]
			tables := s.ask(t, "SELECT table_name FROM information_schema.tables WHERE table_type = 'BASE TABLE' AND table_schema = "+schema)
			// PostgreSQL's rules move payments to tables that inherit from payment.
			tables = slices.DeleteFunc(tables, func(name string) bool { return strings.HasPrefix(name, "payment_p") })
			assert.Equal(t, slices.Sorted(slices.Values(s.tested)), slices.Sorted(slices.Values(tables)), "the tables")
		})
	}
}

// all tests each table. The function makes a new row of a copy of the first.
func (s *suite) all() {
	var newFilm, newStaff int
	if s.postgres {
		test[postgresCustomer, int](s, "customer", func(r *postgresCustomer) { r.ID = 0 })
		newFilm = test[postgresFilm, int](s, "film", func(r *postgresFilm) { r.ID = 0 })
		test[payment, int](s, "payment", func(r *payment) { r.ID, r.Paid = 0, time.Date(2007, 3, 1, 9, 0, 0, 0, time.UTC) })
		assert.Equal(s.t, s.ask(s.t, "SELECT count(*) FROM payment_p2007_03"), []string{"1"})
	} else {
		test[customer, int](s, "customer", func(r *customer) { r.ID = 0 })
		newFilm = test[film, int](s, "film", func(r *film) { r.ID = 0 })
		test[mysqlPayment, int](s, "payment", func(r *mysqlPayment) { r.ID = 0 })
		test[filmText, int](s, "film_text", func(r *filmText) { r.ID = 9999 })
	}
	test[actor, int](s, "actor", func(r *actor) { r.ID, r.stamped = 0, stamped{} })
	test[address, int](s, "address", func(r *address) { r.ID = 0 })
	test[category, int](s, "category", func(r *category) { r.ID = 0 })
	test[city, int](s, "city", func(r *city) { r.ID = 0 })
	test[country, int](s, "country", func(r *country) { r.ID = 0 })
	test[filmActor, struct{ Actor, Film int }](s, "film_actor", func(r *filmActor) { r.Film = newFilm })
	test[filmCategory, struct{ Film, Category int }](s, "film_category", func(r *filmCategory) { r.Film = newFilm })
	test[inventory, int](s, "inventory", func(r *inventory) { r.ID = 0 })
	test[language, int](s, "language", func(r *language) { r.ID = 0 })
	test[rental, int](s, "rental", func(r *rental) { r.ID, r.Rented = 0, r.Rented.Add(time.Second) })
	newStaff = test[staff, int](s, "staff", func(r *staff) { r.ID, r.Picture = 0, []byte{0, 0xff} })
	test[store, int](s, "store", func(r *store) { r.ID, r.Manager = 0, newStaff })
}

// ask has the driver alone run a query, and returns each row as text.
func (s *suite) ask(t *testing.T, query string) (all []string) {
	t.Helper()
	rows := assert.Value(s.db.SQL().Query(query))(t)
	defer rows.Close()
	texts := make([]sql.NullString, len(assert.Value(rows.Columns())(t)))
	dests, cells := make([]any, len(texts)), make([]string, len(texts))
	for i := range texts {
		dests[i] = &texts[i]
	}
	for rows.Next() {
		assert.OK(t, rows.Scan(dests...))
		for i, text := range texts {
			if cells[i] = text.String; !text.Valid {
				cells[i] = "\x00"
			}
		}
		all = append(all, strings.Join(cells, "|"))
	}
	assert.OK(t, rows.Err())
	return all
}

func names(cols []*mapping.Column, suffix string) string {
	var all []string
	for _, c := range cols {
		all = append(all, c.Column+suffix)
	}
	return strings.Join(all, ", ")
}

// test tests one table, and returns the key of the row that it adds.
func test[T any, ID comparable](s *suite, name string, renew func(*T)) (id ID) {
	s.tested = append(s.tested, name)
	s.t.Run(name, func(t *testing.T) {
		table, ctx := testdb.Table[T, ID](t, s.db, name), t.Context()
		m := assert.Value(mapping.Of(reflect.TypeFor[T]()))(t)
		assert.OK(t, table.Check(ctx))
		assert.Equal(t, strings.Count(s.ask(t, "SELECT * FROM "+name+" LIMIT 1")[0], "|")+1, len(m.Columns), "the columns that are mapped")

		all := assert.Value(dao.Collect(table.Find(ctx, dao.Query[T]{})))(t)
		s.keepsValues(t, name, m, func(ctx context.Context) error {
			for i := range all {
				if err := table.Update(ctx, &all[i]); err != nil {
					return err
				}
			}
			return nil
		})
		s.pagesInOrder(t, name, m, func(c *mapping.Column, desc bool, each func(reflect.Value)) {
			order := dao.Order[T]{Field: assert.Value(attr.Named[T](c.Name))(t), Desc: desc}
			list := assert.Value(valuelist.Keyset(table, dao.Query[T]{OrderBy: []dao.Order[T]{order}}, valuelist.WithMaxCount(len(all))))(t)
			for v, err := range valuelist.NewHandler(list, valuelist.Request{Count: len(all)/7 + 1}).All(ctx) {
				assert.OK(t, err)
				each(reflect.ValueOf(&v).Elem())
			}
		})

		renew(&all[0])
		id = assert.Value(table.Create(ctx, &all[0]))(t)
		stored := assert.Value(table.Read(ctx, id))(t)
		for _, c := range m.Columns {
			if got, want := c.Get(reflect.ValueOf(stored)), c.Get(reflect.ValueOf(all[0])); c.Compare(got, want) != 0 {
				t.Errorf("the new row's %s is %v, and was created as %v", c.Name, got, want)
			}
		}
	})
	return id
}

// keepsValues checks that write changes no value, but for the time that
// PostgreSQL's triggers set at each update.
func (s *suite) keepsValues(t *testing.T, table string, m *mapping.Row, write func(context.Context) error) {
	kept := slices.DeleteFunc(slices.Clone(m.Columns), func(c *mapping.Column) bool { return s.postgres && c.Column == "last_update" })
	query := "SELECT " + names(kept, "") + " FROM " + table + " ORDER BY " + names(m.Keys, "")
	before := s.ask(t, query)
	assert.OK(t, s.db.InTx(t.Context(), write))
	sameRows(t, "after the updates", s.ask(t, query), before)
}

// pagesInOrder compares paging by each column with one plain ORDER BY.
func (s *suite) pagesInOrder(t *testing.T, table string, m *mapping.Row, page func(c *mapping.Column, desc bool, each func(reflect.Value))) {
	for _, c := range m.Columns {
		order := c.Column
		if s.postgres {
			order += " NULLS FIRST"
		}
		want := s.ask(t, "SELECT "+names(m.Keys, "")+" FROM "+table+" ORDER BY "+order+", "+names(m.Keys, ""))
		for _, desc := range []bool{false, true} {
			var got []string
			page(c, desc, func(row reflect.Value) {
				key := make([]string, len(m.Keys))
				for i, k := range m.Keys {
					key[i] = fmt.Sprint(k.Int(row))
				}
				if got = append(got, strings.Join(key, "|")); len(got) > len(want) {
					t.Fatalf("paging by %s gives more rows than the table has", c.Column)
				}
			})
			sameRows(t, fmt.Sprintf("by %s (descending: %t)", c.Column, desc), got, want)
			slices.Reverse(want)
		}
	}
}

func sameRows(t *testing.T, what string, got, want []string) {
	t.Helper()
	assert.Equal(t, len(got), len(want), what)
	for i := range min(len(got), len(want)) {
		if got[i] != want[i] {
			t.Errorf("%s: row %d is %q, want %q", what, i, got[i], want[i])
			return
		}
	}
}
