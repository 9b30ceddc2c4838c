package postgres_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/postgres"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/fault"
)

var cachingModes = []string{"cache_statement", "cache_describe"}

// oneConnection returns a pool of one, so that each statement meets what the last has left.
func oneConnection(t *testing.T, address, settings string) (*sqldao.DB, *sqldao.Table[account, int64]) {
	db := testdb.Connect(t, testdb.With(address, settings))
	db.SQL().SetMaxOpenConns(1)
	testdb.Exec(t, db, "CREATE TABLE account (id {auto}, version BIGINT NOT NULL, name {text} NOT NULL, cents INT NOT NULL)")
	accounts := testdb.Table[account, int64](t, db, "account")
	assert.OK(t, accounts.CreateAll(t.Context(), make([]account, 100)))
	return db, accounts
}

func TestRoundTrips(t *testing.T) {
	for _, mode := range cachingModes {
		proxy := testdb.NewProxy(t, testdb.URL(t, "postgres"))
		db, accounts := oneConnection(t, proxy.URL, "default_query_exec_mode="+mode)
		read := func(ctx context.Context) error { return assert.ErrOf(accounts.Read(ctx, 1)) }
		create := func(ctx context.Context) error { return assert.ErrOf(accounts.Create(ctx, &account{})) }
		inTx := func(fn func(context.Context) error, opts ...dao.TxOption) func(context.Context) error {
			return func(ctx context.Context) error { return db.InTx(ctx, fn, opts...) }
		}
		for _, job := range []struct {
			name  string
			trips int
			run   func(context.Context) error
		}{
			{"read one", 1, read},
			{"list 100", 1, func(ctx context.Context) error {
				return assert.ErrOf(dao.Collect(accounts.Find(ctx, dao.Query[account]{Limit: 100})))
			}},
			{"read one in a read-only transaction", 2, inTx(read, dao.ReadOnly())},
			{"create one in a transaction", 2, inTx(create)},
			{"insert 1,000 and get their keys", 2, func(ctx context.Context) error { return accounts.CreateAll(ctx, make([]account, 1000)) }},
			{"a hand-written query", 2, func(ctx context.Context) error {
				return assert.ErrOf(dao.Collect(sqldao.Select[int](ctx, db, "SELECT 1")))
			}},
		} {
			assert.Equal(t, proxy.Trips(func() { assert.OK(t, job.run(t.Context())) }), job.trips, mode, job.name)
		}
	}
}

func TestACommitThatIsUnderWayOutlastsItsContext(t *testing.T) {
	proxy := testdb.NewProxy(t, testdb.URL(t, "postgres"))
	db, accounts := oneConnection(t, proxy.URL, "application_name=test")
	for _, opts := range [][]dao.TxOption{nil, {dao.ReadOnly()}} {
		ctx, cancel := context.WithCancel(t.Context())
		assert.OK(t, db.InTx(ctx, func(ctx context.Context) error {
			_, err := accounts.Read(ctx, 1)
			proxy.Delay(50 * time.Millisecond) // for the driver to see the context end
			proxy.AtNextTrip(cancel)
			return err
		}, opts...))
		assert.Is(t, ctx.Err(), context.Canceled)
		proxy.Delay(0)
	}
}

// A rawValue keeps what the driver gave.
type rawValue struct{ v any }

func (r *rawValue) Scan(src any) error { r.v = src; return nil }

func TestAFieldIsGivenWhatPackageSQLWouldGiveIt(t *testing.T) {
	values := []string{
		"true", "'-32768'::int2", "'-2147483648'::int4", "'-9223372036854775808'::int8", "4294967295::oid", "'7'::xid", "'7'::xid8",
		"1.1::float4", "'-infinity'::float8", "1.10::numeric", "'NaN'::numeric", "12.5::money",
		"''::text", "'é'::varchar", "'a'::char(3)", `'a'::"char"`, "'a'::name", `'\x00ff'::bytea`, "''::bytea",
		`'{"a": 1}'::json`, `'"a"'::jsonb`, "'null'::jsonb", "'<a/>'::xml",
		"'0044-03-15 BC'::date", "'infinity'::date", "'2021-02-01 10:30:00.000001'::timestamp", "'-infinity'::timestamp",
		"'2021-02-01 10:30:00+05'::timestamptz", "'24:00'::time", "'10:30+05'::timetz", "'1 year 2 days'::interval",
		"'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'::uuid", "'10.0.0.1/8'::inet", "B'101'", "ARRAY[1, NULL]", "ROW(1, 'a b')",
		"int4range(1, 5)", "point(1, 2)", "NULL::int",
	}
	address := testdb.URL(t, "postgres")
	unpiped := testdb.Connect(t, testdb.With(address, "default_query_exec_mode=describe_exec"))
	for _, mode := range cachingModes {
		db := testdb.Connect(t, testdb.With(address, "default_query_exec_mode="+mode))
		for _, value := range values {
			query := "SELECT " + value + " FROM generate_series(1, 2)"
			got, want := assert.Value(sqldao.Call[rawValue](t.Context(), db, query))(t), assert.Value(sqldao.Call[rawValue](t.Context(), unpiped, query))(t)
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%s: %s gave %#v, and through package sql %#v", mode, value, got, want)
			}
		}
	}
}

func TestTheFirstStatementRunsUnderTheTransactionsOptions(t *testing.T) {
	db := testdb.Open(t, "postgres")
	const query = "SELECT current_setting('transaction_isolation') || ', ' || current_setting('transaction_read_only')"
	firsts := map[string]func(ctx context.Context) (got string){
		"a query": func(ctx context.Context) string { return assert.Value(sqldao.Call[string](ctx, db, query))(t)[0] },
		"a handle": func(ctx context.Context) (got string) {
			assert.OK(t, db.Handle().QueryRowContext(ctx, query).Scan(&got))
			return got
		},
		"a prepared statement": func(ctx context.Context) (got string) {
			assert.OK(t, assert.Value(db.Handle().PrepareContext(ctx, query))(t).QueryRow().Scan(&got))
			return got
		},
	}
	for want, opts := range map[string][]dao.TxOption{
		"read committed, off": nil,
		"repeatable read, on": {dao.ReadOnly()},
		"serializable, off":   {dao.Isolation(sql.LevelLinearizable)},
	} {
		for name, first := range firsts {
			for _, second := range firsts {
				assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
					assert.Equal(t, first(ctx), want, name)
					assert.Equal(t, second(ctx), want, "after", name)
					return nil
				}, opts...))
			}
		}
	}
}

func TestWhatAHandleLeavesOpenEndsWithItsTransaction(t *testing.T) {
	db, accounts := oneConnection(t, testdb.URL(t, "postgres"), "application_name=test")
	h := db.Handle()
	for i, leave := range []func(context.Context) error{
		func(ctx context.Context) error { return h.QueryRowContext(ctx, "SELECT 1").Err() },
		func(ctx context.Context) error { return h.QueryRowxContext(ctx, "SELECT 1").Err() },
		func(ctx context.Context) error { return assert.ErrOf(h.QueryContext(ctx, "SELECT id FROM account")) },
		func(ctx context.Context) error {
			return assert.ErrOf(assert.Value(h.PrepareContext(ctx, "SELECT id FROM account"))(t).Query())
		},
	} {
		assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
			assert.OK(t, accounts.Delete(ctx, int64(i+1)))
			return leave(ctx)
		}))
		assert.Is(t, assert.ErrOf(accounts.Read(t.Context(), int64(i+1))), dao.ErrNotFound)
	}
}

func TestAFailureThatOnlyAHandlesRowsSawFailsTheCommit(t *testing.T) {
	db, accounts := oneConnection(t, testdb.URL(t, "postgres"), "application_name=test")
	err := db.InTx(t.Context(), func(ctx context.Context) error {
		assert.OK(t, accounts.Delete(ctx, 1))
		_ = assert.Value(db.Handle().QueryContext(ctx, "SELECT 1 / n FROM generate_series(-1, 0) n"))(t).Close()
		return nil
	})
	if assert.Is(t, err, pgx.ErrTxCommitRollback); errors.Is(err, dao.ErrCommitUnknown) {
		t.Errorf("%v: it is known", err)
	}
	assert.OK(t, assert.ErrOf(accounts.Read(t.Context(), 1)))
}

func TestRememberedStatementsFollowTheSchemaAndTheServer(t *testing.T) {
	for _, mode := range cachingModes {
		db, accounts := oneConnection(t, testdb.URL(t, "postgres"), "default_query_exec_mode="+mode)
		ctx, rich := t.Context(), account{Cents: 1 << 40}
		assert.OK(t, assert.ErrOf(accounts.Read(ctx, 1)))
		assert.Kind(t, assert.ErrOf(accounts.Create(ctx, &rich)), fault.Invalid)
		testdb.Exec(t, db, "ALTER TABLE account ALTER cents TYPE bigint")
		id := assert.Value(accounts.Create(ctx, &rich))(t)
		assert.Equal(t, assert.Value(accounts.Read(ctx, id))(t), rich)

		testdb.Exec(t, db, "DEALLOCATE ALL")
		if _, err := accounts.Read(ctx, id); mode == "cache_statement" {
			assert.Says(t, err, "cache_describe")
		}
		assert.OK(t, assert.ErrOf(accounts.Create(ctx, &account{})))
	}
}

func TestTheServerKeepsNoMoreStatementsThanTheCacheHolds(t *testing.T) {
	db, _ := oneConnection(t, testdb.URL(t, "postgres"), "statement_cache_capacity=3")
	for i := range 20 {
		assert.Equal(t, assert.Value(sqldao.Call[int](t.Context(), db, fmt.Sprint("SELECT ", i%7)))(t), []int{i % 7})
	}
	testdb.Exec(t, db, "SELECT 1")
	var kept int
	assert.OK(t, db.SQL().QueryRow("SELECT count(*) FROM pg_prepared_statements WHERE name LIKE 'tierkit%'").Scan(&kept))
	assert.Equal(t, kept, 3)
}

type queryCounter struct{ n atomic.Int32 }

func (c *queryCounter) TraceQueryStart(ctx context.Context, _ *pgx.Conn, data pgx.TraceQueryStartData) context.Context {
	if data.SQL == "SELECT 42" {
		c.n.Add(1)
	}
	return ctx
}

func (*queryCounter) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}

func TestAWrappedPoolsTracerMissesNoStatement(t *testing.T) {
	cfg, tracer := assert.Value(pgx.ParseConfig(testdb.URL(t, "postgres")))(t), new(queryCounter)
	cfg.Tracer = tracer
	db := assert.Value(postgres.Wrap(stdlib.OpenDB(*cfg)))(t)
	defer db.Close()
	assert.Equal(t, assert.Value(dao.Collect(sqldao.Select[int](t.Context(), db, "SELECT 42")))(t), []int{42})
	assert.Equal(t, tracer.n.Load(), 1)
}
