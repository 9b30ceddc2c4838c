package sqldao_test

import (
	"context"
	"database/sql"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type Order struct {
	ID      int64            `db:"id,key,auto"`
	Group   string           `db:"group"`
	Note    sql.Null[string] `db:"note"`
	Placed  time.Time        `db:"placed"`
	Version int              `db:"version,version"`
}

var (
	orderID = attr.Of(func(o *Order) *int64 { return &o.ID })
	group   = attr.Of(func(o *Order) *string { return &o.Group })
	note    = attr.Of(func(o *Order) *sql.Null[string] { return &o.Note })
	placed  = attr.Of(func(o *Order) *time.Time { return &o.Placed })
)

type orderTable = sqldao.Table[Order, int64]

func newOrders(t testing.TB, db *sqldao.DB) *orderTable {
	t.Helper()
	testdb.Exec(t, db, `CREATE TABLE "order" (id {auto}, "group" {text} NOT NULL, note {text}, placed {time} NOT NULL,
		version INT NOT NULL, CONSTRAINT one_note UNIQUE (note))`)
	return testdb.Table[Order, int64](t, db, "order")
}

func each(t *testing.T, fn func(*testing.T, *sqldao.DB, *orderTable), opts ...sqldao.Option) {
	t.Helper()
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		fn(t, db, newOrders(t, db))
		if n := db.SQL().Stats().InUse; n != 0 {
			t.Errorf("%d connections are still in use", n)
		}
	}, opts...)
}

func fill(t testing.TB, orders *orderTable, n int) []Order {
	t.Helper()
	all := make([]Order, n)
	assert.OK(t, orders.CreateAll(context.Background(), all))
	return all
}

func count(t testing.TB, orders *orderTable, where dao.Cond[Order]) int {
	t.Helper()
	n, err := orders.Count(context.Background(), where)
	assert.OK(t, err)
	return n
}

func text(s string) sql.Null[string] { return sql.Null[string]{V: s, Valid: true} }

// A recorder keeps the statements that a DB reports.
type recorder struct {
	mu  sync.Mutex
	all []sqldao.Statement
}

func (r *recorder) option() sqldao.Option {
	return testdb.Observer(func(_ context.Context, st sqldao.Statement) {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.all = append(r.all, st)
	})
}

func (r *recorder) take() []sqldao.Statement {
	r.mu.Lock()
	defer r.mu.Unlock()
	all := r.all
	r.all = nil
	return all
}

func TestReservedWordsAsNames(t *testing.T) {
	each(t, func(t *testing.T, _ *sqldao.DB, orders *orderTable) {
		ctx := t.Context()
		o := Order{Group: "a", Placed: time.Date(2021, 2, 1, 9, 0, 0, 1999, time.FixedZone("", 9*3600))}
		id, err := orders.Create(ctx, &o)
		assert.OK(t, err)
		o.Group = "b"
		assert.OK(t, orders.Update(ctx, &o))
		o.Group, o.Note = "ignored", text("n")
		assert.OK(t, orders.Patch(ctx, &o, note))
		got, err := orders.Read(ctx, id)
		assert.OK(t, err)
		assert.Equal(t, got, Order{1, "b", text("n"), time.Date(2021, 2, 1, 0, 0, 0, 1000, time.UTC), 3})
		assert.OK(t, orders.Upsert(ctx, &o))
		assert.Equal(t, o.Version, 4)
		assert.Equal(t, count(t, orders, dao.And(dao.Eq(group, "ignored"), dao.Eq(placed, o.Placed))), 1)
		assert.Is(t, orders.Update(ctx, &got), dao.ErrStale)
		assert.OK(t, orders.Delete(ctx, id))
		assert.Is(t, orders.Update(ctx, &got), dao.ErrNotFound, `table "order"`, "update")
		assert.OK(t, orders.Check(ctx))
	})
}

func TestConstraintErrorNamesTheConstraint(t *testing.T) {
	each(t, func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		const tricky = "x' for key 'other"
		assert.OK(t, orders.CreateAll(t.Context(), []Order{{Note: text(tricky)}}))
		_, err := orders.Create(t.Context(), &Order{Note: text(tricky)})
		assert.Is(t, err, dao.ErrDuplicate)
		c, ok := errors.AsType[*dao.ConstraintError](err)
		want := map[string]string{"sqlite": "order.note", "postgres": "one_note", "mysql": "one_note"}[db.Dialect().Name]
		if !ok || c.Constraint != want {
			t.Fatalf("got %v, want the constraint %s", err, want)
		}
		if state, _ := db.Dialect().State(c.Err); state != "23505" {
			t.Errorf("the cause %T is not the driver's error", c.Err)
		}

		testdb.Exec(t, db, `CREATE TABLE line (id {auto}, order_id BIGINT NOT NULL, n INT CHECK (n > 0),
			FOREIGN KEY (order_id) REFERENCES "order" (id) ON DELETE RESTRICT)`, `INSERT INTO line (order_id) VALUES (1)`)
		assert.Is(t, orders.Delete(t.Context(), 1), dao.ErrReference)
		_, err = db.Exec(t.Context(), "INSERT INTO line (order_id) VALUES (9)")
		assert.Is(t, err, dao.ErrReference)
		for _, bad := range []string{"(order_id) VALUES (NULL)", "(n) VALUES (1)", "(order_id, n) VALUES (1, 0)"} {
			_, err = db.Exec(t.Context(), "INSERT INTO line "+bad)
			assert.Is(t, err, fault.Invalid)
		}
	})
}

func TestUpsertLeavesARowThatSharesAnotherUniqueValue(t *testing.T) {
	each(t, func(t *testing.T, _ *sqldao.DB, orders *orderTable) {
		assert.OK(t, orders.Upsert(t.Context(), &Order{ID: 1, Group: "first", Note: text("n")}))
		assert.Is(t, orders.Upsert(t.Context(), &Order{ID: 2, Group: "second", Note: text("n")}), dao.ErrDuplicate)
		got, err := dao.Collect(orders.Find(t.Context(), dao.Query[Order]{}))
		assert.OK(t, err)
		assert.Equal(t, got, []Order{{ID: 1, Group: "first", Note: text("n"), Version: 1}})
	})
}

func TestGeneratedKeysFollowGivenOnes(t *testing.T) {
	each(t, func(t *testing.T, _ *sqldao.DB, orders *orderTable) {
		assert.OK(t, orders.CreateAll(t.Context(), []Order{{ID: 1}, {ID: 2}}))
		id, err := orders.Create(t.Context(), &Order{})
		assert.OK(t, err)
		assert.Equal(t, id, 3)
		mixed := []Order{{Group: "a"}, {ID: 50, Group: "b"}, {Group: "c"}, {Group: "d"}}
		assert.OK(t, orders.CreateAll(t.Context(), mixed))
		assert.Equal(t, []int64{mixed[0].ID, mixed[1].ID, mixed[2].ID, mixed[3].ID}, []int64{4, 50, 51, 52})
	})
}

func TestNullInAPlainFieldNamesTheColumnAndTheMend(t *testing.T) {
	each(t, func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		type plain struct {
			ID   int64 `db:"id,key"`
			Note string
		}
		fill(t, orders, 1)
		_, err := testdb.Table[plain, int64](t, db, "order").Read(t.Context(), 1)
		assert.Says(t, err, `"note"`, "*string", "sql.Null[string]")
	})
}

func TestReadsSurviveASchemaChange(t *testing.T) {
	survives := func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		db.SQL().SetMaxOpenConns(1)
		want := fill(t, orders, 1)
		read := func() {
			t.Helper()
			_, err := orders.Read(t.Context(), 1)
			assert.OK(t, err)
			_, err = dao.Collect(orders.Find(t.Context(), dao.Query[Order]{}))
			assert.OK(t, err)
			rows, err := dao.Collect(sqldao.Select[Order](t.Context(), db, "SELECT * FROM "+quoted(db, "order")))
			assert.OK(t, err)
			assert.Equal(t, rows, want)
		}
		read()
		testdb.Exec(t, db, `ALTER TABLE "order" ADD COLUMN extra INT`)
		read()
		if db.Dialect().Family == sqldao.PostgreSQL {
			testdb.Exec(t, db, `ALTER TABLE "order" ALTER COLUMN version TYPE bigint`)
			read()
		}
	}
	each(t, survives)

	// This keeps no plan on the server, but the driver remembers each query's columns.
	t.Run("postgres in the mode for poolers", func(t *testing.T) {
		db := testdb.Connect(t, testdb.URL(t, "postgres")+"&default_query_exec_mode=cache_describe")
		survives(t, db, newOrders(t, db))
	})
}

func quoted(db *sqldao.DB, name string) string {
	if db.Dialect().Family == sqldao.MySQL {
		return "`" + name + "`"
	}
	return `"` + name + `"`
}

func TestListsOfAnyLength(t *testing.T) {
	each(t, func(t *testing.T, _ *sqldao.DB, orders *orderTable) {
		odd := []string{`a"b`, `a\b`, "a,b", "NULL", "", " {x} ", "'", "日本", "<&>"}
		when := time.Date(2020, 1, 2, 3, 4, 5, 6000, time.UTC)
		for _, s := range odd {
			assert.OK(t, orders.CreateAll(t.Context(), []Order{{Group: s, Placed: when}}))
		}
		for _, n := range []int{0, 40, 70000} {
			assert.Equal(t, count(t, orders, dao.In(group, append(slices.Repeat([]string{"none"}, n), odd...)...)), len(odd))
			assert.Equal(t, count(t, orders, dao.In(orderID, append(make([]int64, n), 2, math.MaxInt64)...)), 1)
			assert.Equal(t, count(t, orders, dao.In(placed, append(make([]time.Time, n+1), when)...)), len(odd))
		}
		wide := make([]dao.Cond[Order], 3000)
		for i := range wide {
			wide[i] = dao.Eq(orderID, int64(i+3))
		}
		assert.Equal(t, count(t, orders, dao.Or(wide...)), len(odd)-2)
	})
}

func TestLongestSearchText(t *testing.T) {
	each(t, func(t *testing.T, _ *sqldao.DB, orders *orderTable) {
		assert.OK(t, orders.CreateAll(t.Context(), []Order{{Group: "Kelvin's [Σ] 100%"}}))
		assert.Equal(t, count(t, orders, dao.ContainsFold(group, "KELVIN'S [ς] 100%")), 1)
		assert.Equal(t, count(t, orders, dao.ContainsFold(group, "")), 1)
		for _, letter := range []string{"k", "a", "*", "σ"} {
			assert.Equal(t, count(t, orders, dao.ContainsFold(group, strings.Repeat(letter, 1024/len(letter)))), 0)
		}
	})
}

func TestKeyBeyondTheColumnsRangeIsNotFound(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		type row struct {
			ID int64 `db:"id,key"`
		}
		testdb.Exec(t, db, "CREATE TABLE small (id SMALLINT PRIMARY KEY)")
		_, err := testdb.Table[row, int64](t, db, "small").Read(t.Context(), 1<<40)
		assert.Is(t, err, dao.ErrNotFound)
	})
}

func TestTableOfOnlyAKey(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		type ticket struct {
			ID int32 `db:"id,key,auto"`
		}
		testdb.Exec(t, db, "CREATE TABLE ticket (id {auto})")
		tickets, all := testdb.Table[ticket, int32](t, db, "ticket"), make([]ticket, 3)
		assert.OK(t, tickets.CreateAll(t.Context(), all))
		assert.Equal(t, all, []ticket{{1}, {2}, {3}})
		assert.OK(t, tickets.Update(t.Context(), &all[0]))
		assert.OK(t, tickets.Upsert(t.Context(), &all[0]))
		assert.Is(t, tickets.Update(t.Context(), &ticket{9}), dao.ErrNotFound)
	})
}

func TestObserverSeesEachStatement(t *testing.T) {
	var r recorder
	each(t, func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		fill(t, orders, 3)
		r.take()
		err := db.InTx(t.Context(), func(ctx context.Context) error {
			all, err := dao.Collect(orders.Find(ctx, dao.Query[Order]{}))
			assert.OK(t, err)
			assert.OK(t, orders.Update(ctx, &all[0]))
			_, err = db.Exec(ctx, "DELETE FROM nowhere")
			return err
		})
		assert.Says(t, err, "nowhere")
		type seen struct {
			Kind   sqldao.StatementKind
			Verb   string
			Rows   int64
			Failed bool
		}
		var got []seen
		for _, st := range r.take() {
			got = append(got, seen{st.Kind, strings.Fields(st.SQL)[0], st.Rows, st.Err != nil})
			if st.Duration <= 0 || st.Start.IsZero() {
				t.Errorf("%s has no time", st.SQL)
			}
		}
		assert.Equal(t, got, []seen{{"control", "BEGIN", 0, false}, {"read", "SELECT", 3, false}, {"write", "UPDATE", 1, false},
			{"write", "DELETE", 0, true}, {"control", "ROLLBACK", 0, false}})
	}, r.option())
}
