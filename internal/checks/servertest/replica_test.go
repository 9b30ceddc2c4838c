package servertest_test

import (
	"context"
	"database/sql"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/postgres"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/dbserver"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// whereAmI returns the address of the server that runs the statements of ctx.
func whereAmI(ctx context.Context, db *sqldao.DB) (addr string, err error) {
	port := map[string]string{"postgres": "inet_server_port()", "mysql": "@@port"}[db.Dialect().Name]
	for addr, err = range sqldao.Select[string](ctx, db, "SELECT concat('127.0.0.1:', "+port+")") {
		break
	}
	return addr, err
}

// runsOn returns the address of the server that a transaction is given to.
func runsOn(t *testing.T, db *sqldao.DB, opts ...dao.TxOption) (addr string) {
	t.Helper()
	assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) (err error) {
		addr, err = whereAmI(ctx, db)
		return err
	}, opts...))
	return addr
}

// awaitRoute waits until a transaction that may lag is given to a server.
func awaitRoute(t *testing.T, db *sqldao.DB, to *dbserver.Server) {
	t.Helper()
	dbserver.Await(t, "a read goes to "+to.Addr, func() bool { return runsOn(t, db, dao.MayLag()) == to.Addr })
}

func createFacadeTables(t *testing.T, db *sqldao.DB) {
	testdb.Exec(t, db, assert.Value(facade.Schema(db.Dialect().Name))(t)...)
}

func TestRouting(t *testing.T) {
	eachDialect(t, func(t *testing.T, dialect string, primary *dbserver.Server) {
		setUp := testdb.Connect(t, primary.URL())
		testdb.Exec(t, setUp, noteSchema, "INSERT INTO note VALUES (1, 'first')")
		createFacadeTables(t, setUp)
		c := cluster{primary, primary.Replica(t)}
		t.Run("only what may lag goes to the replica", c.onlyWhatMayLag)
		t.Run("caches and sessions read their own writes", c.ownWrites)
		t.Run("a replica that is behind is passed over", c.behind)
		t.Run("a replica that is silent is passed over", c.silent)
		t.Run("replicas take turns, and one that is down is passed over", c.down)
		if dialect == "postgres" {
			t.Run("target_session_attrs has its say", c.sessionAttrs)
		}
		t.Run("writes follow a switch of roles", c.switchOver)
	})
}

type cluster struct{ primary, replica *dbserver.Server }

func (c cluster) open(t *testing.T, maxLag time.Duration) *sqldao.DB {
	db := testdb.Connect(t, c.primary.URL(), sqldao.WithReplicas(maxLag, c.replica.URL()))
	awaitRoute(t, db, c.replica)
	return db
}

func (c cluster) onlyWhatMayLag(t *testing.T) {
	db := c.open(t, time.Hour)
	assert.Equal(t, assert.Value(whereAmI(t.Context(), db))(t), c.primary.Addr)
	for _, opts := range [][]dao.TxOption{nil, {dao.ReadOnly()}, {dao.MayLag(), dao.NotSupported}, {dao.MayLag(), dao.Isolation(sql.LevelSerializable)}} {
		assert.Equal(t, runsOn(t, db, opts...), c.primary.Addr)
	}
	for _, nest := range []struct {
		outer, inner []dao.TxOption
		want         *dbserver.Server
	}{
		{nil, []dao.TxOption{dao.MayLag()}, c.primary},
		{nil, []dao.TxOption{dao.MayLag(), dao.RequiresNew}, c.replica},
		{[]dao.TxOption{dao.MayLag()}, []dao.TxOption{dao.Nested}, c.replica},
		{[]dao.TxOption{dao.MayLag()}, []dao.TxOption{dao.ReadOnly(), dao.RequiresNew}, c.primary},
		{[]dao.TxOption{dao.MayLag()}, []dao.TxOption{dao.NotSupported}, c.primary},
	} {
		dbserver.Await(t, "a nested call goes to "+nest.want.Addr, func() bool {
			var addr string
			assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
				return db.InTx(ctx, func(ctx context.Context) (err error) { addr, err = whereAmI(ctx, db); return err }, nest.inner...)
			}, nest.outer...))
			if addr == c.replica.Addr && nest.want != c.replica {
				t.Fatalf("%v within %v ran on the replica", nest.inner, nest.outer)
			}
			return addr == nest.want.Addr
		})
	}
	notes := testdb.Table[note, int64](t, db, "note")
	assert.Is(t, db.InTx(t.Context(), func(ctx context.Context) error { return notes.Delete(ctx, 1) }, dao.MayLag()), dao.ErrReadOnly)
}

func (c cluster) ownWrites(t *testing.T) {
	db, ctx := c.open(t, time.Hour), t.Context()
	c.replica.Pause(t, true)
	defer c.replica.Pause(t, false)
	notes := testdb.Table[note, int64](t, db, "note")
	cache := assert.Value(dao.NewCache(notes, 10, time.Hour))(t)
	assert.OK(t, cache.Update(ctx, &note{1, "second"}))

	f := facade.New(facade.WithTransactor(db))
	read := facade.NewOp[int64, string]("read", facade.ReadOnly(), facade.Transaction(dao.MayLag()))
	read.Handle(f, func(ctx context.Context, id int64) (string, error) {
		n, err := cache.Read(ctx, id)
		return n.Text, err
	})
	for _, caller := range []facade.Caller{f, overHTTP(t, f)} {
		call := func(ctx context.Context, id int64) (string, error) { return read.Call(ctx, caller, id) }
		dbserver.Await(t, "the operation reads the old row", func() bool { return assert.Value(call(ctx, 1))(t) == "first" })
		assert.Equal(t, assert.Value(assert.Value(delegate.NewCache(call, 10, time.Hour))(t).Call(ctx, 1))(t), "second")
	}
	assert.Equal(t, assert.Value(cache.Read(ctx, 1))(t).Text, "second")

	sessions := assert.Value(facade.NewSessions[int](db, testdb.Table[facade.SessionRow, string](t, db, "facade_sessions"), "cart", time.Hour))(t)
	visitor := facade.ContextWithSession(ctx, facade.NewSession(""))
	assert.OK(t, sessions.Create(visitor, 7))
	assert.OK(t, db.InTx(visitor, func(ctx context.Context) error { return assert.ErrOf(sessions.Get(ctx)) }, dao.MayLag()))
}

func (c cluster) behind(t *testing.T) {
	const maxLag = 500 * time.Millisecond
	db, ctx := c.open(t, maxLag), t.Context()
	notes := testdb.Table[note, int64](t, db, "note")
	c.replica.Pause(t, true)
	assert.Value(notes.Create(ctx, &note{2, "new"}))(t)
	due := time.Now().Add(maxLag)
	dbserver.Await(t, "the bound has passed", func() bool {
		late := time.Now().After(due)
		err := db.InTx(ctx, func(ctx context.Context) error { return assert.ErrOf(notes.Read(ctx, 2)) }, dao.MayLag())
		if late {
			assert.OK(t, err)
		}
		return late
	})
	assert.Equal(t, runsOn(t, db, dao.MayLag()), c.primary.Addr)
	c.replica.Pause(t, false)
	awaitRoute(t, db, c.replica)
}

func (c cluster) silent(t *testing.T) {
	proxy := testdb.NewProxy(t, c.replica.URL())
	db := testdb.Connect(t, c.primary.URL(), sqldao.WithReplicas(time.Hour, testdb.Connect(t, proxy.URL).SQL()))
	awaitRoute(t, db, c.replica)
	proxy.Silence()
	assert.Equal(t, runsOn(t, db, dao.MayLag()), c.primary.Addr)
	proxy.Up()
	awaitRoute(t, db, c.replica)
}

func (c cluster) down(t *testing.T) {
	other := c.primary.Replica(t)
	other.Kill()
	var reported atomic.Bool
	db := testdb.Connect(t, c.primary.URL(), sqldao.WithReplicas(time.Hour, other.URL(), c.replica.URL()),
		sqldao.WithObserver(func(_ context.Context, st sqldao.Statement) {
			if st.Err != nil {
				reported.Store(true)
			}
		}))
	awaitRoute(t, db, c.replica)
	dbserver.Await(t, "the failure is reported", reported.Load)
	other.Restart(t)
	awaitRoute(t, db, other)
	awaitRoute(t, db, c.replica)
	other.Kill()
	dbserver.Await(t, "the connections of the dead replica have ended", func() bool { return other.Admin.Ping(t.Context()) != nil })
	for range 10 {
		if runsOn(t, db, dao.MayLag()) == other.Addr {
			t.Fatal("a transaction ran on the replica that was killed")
		}
	}
}

func (c cluster) sessionAttrs(t *testing.T) {
	for attrs, want := range map[string]*dbserver.Server{"prefer-standby": c.replica, "standby": c.replica, "read-write": c.primary} {
		assert.Equal(t, runsOn(t, testdb.Connect(t, testdb.With(c.primary.URL(c.replica), "target_session_attrs="+attrs))), want.Addr, attrs)
	}
	assert.Equal(t, runsOn(t, testdb.Connect(t, testdb.With(c.primary.URL(c.primary), "target_session_attrs=prefer-standby"))), c.primary.Addr)
}

func TestReplicasThatCannotWorkAreRefused(t *testing.T) {
	assert.Says(t, assert.ErrOf(sqlite.Open(t.Context(), ":memory:", sqldao.WithReplicas(time.Second, "copy.db"))), "postgres or mysql")
	pool := assert.Value(sql.Open("pgx", "postgres://127.0.0.1/unused"))(t) // nothing connects
	defer pool.Close()
	for want, opt := range map[string]sqldao.Option{
		"positive":  sqldao.WithReplicas(0, pool),
		"nil":       sqldao.WithReplicas(time.Second, (*sql.DB)(nil)),
		"empty":     sqldao.WithReplicas(time.Second, ""),
		"replica 2": sqldao.WithReplicas(time.Second, "postgres://127.0.0.1/unused", "postgres://127.0.0.1:port/unused"),
	} {
		assert.Says(t, assert.ErrOf(postgres.Wrap(pool, opt)), want)
	}
}

func TestWithoutReplicasMayLagIsReadOnly(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		testdb.Exec(t, db, noteSchema, "INSERT INTO note VALUES (1, 'first')")
		notes := testdb.Table[note, int64](t, db, "note")
		assert.Is(t, db.InTx(t.Context(), func(ctx context.Context) error {
			assert.Equal(t, assert.Value(notes.Read(ctx, 1))(t).Text, "first")
			return notes.Delete(ctx, 1)
		}, dao.MayLag()), dao.ErrReadOnly)
	})
}
