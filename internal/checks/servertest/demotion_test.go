package servertest_test

import (
	"context"
	"database/sql"
	"net"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/mysql"
	"github.com/tierkit/tierkit/dao/postgres"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/fault"
)

// demote makes the connections that db has now refuse writes, as they would if
// its address had moved on to a new primary.
func demote(t *testing.T, db *sqldao.DB) {
	fillPool(t, db, map[string]string{"postgres": "SET default_transaction_read_only = on", "mysql": "SET SESSION TRANSACTION READ ONLY"}[db.Dialect().Name])
}

func eachSharedServer(t *testing.T, fn func(*testing.T, *sqldao.DB, *sqldao.Table[note, int64])) {
	for _, dialect := range []string{"postgres", "mysql"} {
		t.Run(dialect, func(t *testing.T) {
			db := testdb.Open(t, dialect)
			db.SQL().SetMaxOpenConns(4)
			testdb.Exec(t, db, noteSchema)
			fn(t, db, testdb.Table[note, int64](t, db, "note"))
		})
	}
}

func TestOneRefusalDropsEveryConnection(t *testing.T) {
	eachSharedServer(t, func(t *testing.T, db *sqldao.DB, notes *sqldao.Table[note, int64]) {
		ctx := t.Context()
		demote(t, db)
		// One connection is in use at the time.
		assert.OK(t, db.InTx(ctx, func(context.Context) error {
			assert.Kind(t, assert.ErrOf(notes.Create(ctx, &note{})), fault.Unavailable, dao.ErrReadOnly)
			return nil
		}))
		fillPool(t, db, "DELETE FROM note")
	})
}

func TestWriteInAReadOnlyTransactionIsNoDemotion(t *testing.T) {
	eachSharedServer(t, func(t *testing.T, db *sqldao.DB, _ *sqldao.Table[note, int64]) {
		fillPool(t, db)
		err := db.InTx(t.Context(), func(ctx context.Context) error {
			return assert.ErrOf(dao.Collect(sqldao.Select[int](ctx, db, "SELECT id FROM note FOR UPDATE")))
		}, dao.ReadOnly())
		assert.Kind(t, err, fault.Unsupported, dao.ErrReadOnly)
		assert.Equal(t, db.SQL().Stats().Idle, 4)
	})
}

func TestPoolThatAsksToBeReadOnlyIsNotDemoted(t *testing.T) {
	address := testdb.URL(t, "postgres")
	testdb.Exec(t, testdb.Connect(t, address), noteSchema)
	db := testdb.Connect(t, testdb.With(address, "default_transaction_read_only=on"))
	assert.Kind(t, assert.ErrOf(db.Exec(t.Context(), "DELETE FROM note")), fault.Unsupported, dao.ErrReadOnly)
}

func TestWrappedPoolLeavesADemotedServer(t *testing.T) {
	eachSharedServer(t, func(t *testing.T, opened *sqldao.DB, _ *sqldao.Table[note, int64]) {
		wrap := map[string]func(*sql.DB, ...sqldao.Option) (*sqldao.DB, error){"postgres": postgres.Wrap, "mysql": mysql.Wrap}[opened.Dialect().Name]
		db := assert.Value(wrap(opened.SQL()))(t)
		defer db.Close()
		demote(t, db)
		assert.Kind(t, assert.ErrOf(db.Handle().ExecContext(t.Context(), "DELETE FROM note")), fault.Unavailable, dao.ErrReadOnly)
		fillPool(t, db, "DELETE FROM note")
	})
}

func TestDelegateRepeatsARefusedCallOnlyIfItHadNoEffect(t *testing.T) {
	eachSharedServer(t, func(t *testing.T, db *sqldao.DB, notes *sqldao.Table[note, int64]) {
		other := testdb.Open(t, "sqlite")
		testdb.Exec(t, other, noteSchema)
		var runs int
		work := func(ctx context.Context, twoWrites bool) (struct{}, error) {
			if runs++; twoWrites {
				if _, err := other.Exec(ctx, "INSERT INTO note SELECT count(*), '' FROM note"); err != nil {
					return struct{}{}, err
				}
			}
			return struct{}{}, assert.ErrOf(notes.Create(ctx, &note{}))
		}
		f, op := facade.New(facade.WithTransactor(db)), facade.NewOp[bool, struct{}]("work")
		op.Handle(f, work)
		strict := delegate.WithBreaker(1, time.Hour) // a refusal must not open it
		plain, client := delegateTo(t, work, strict), overHTTP(t, f)
		for name, call := range map[string]func(context.Context, bool) (struct{}, error){
			"local":  delegate.Op(delegateTo[facade.Caller](t, f, strict), op),
			"remote": delegate.Op(delegateTo(t, client), op),
			"plain": func(ctx context.Context, twoWrites bool) (struct{}, error) {
				return struct{}{}, plain.Do(ctx, func(ctx context.Context, work func(context.Context, bool) (struct{}, error)) error {
					return assert.ErrOf(work(ctx, twoWrites))
				})
			},
		} {
			demote(t, db)
			runs = 0
			assert.Value(call(t.Context(), false))(t)
			assert.Equal(t, runs, 2, name)
			assert.OK(t, notes.Delete(t.Context(), 0))

			demote(t, db)
			runs = 0
			assert.Kind(t, assert.ErrOf(call(t.Context(), true)), fault.Unavailable)
			assert.Equal(t, runs, 1, name)
		}

		// A remote call that has succeeded is an effect too.
		runs = 0
		err := delegateTo(t, client).Do(t.Context(), func(ctx context.Context, c facade.Caller) error {
			assert.Value(op.Call(ctx, c, false))(t)
			demote(t, db)
			return assert.ErrOf(op.Call(ctx, c, false))
		})
		assert.Kind(t, err, fault.Unavailable, dao.ErrReadOnly)
		assert.Equal(t, runs, 2)
	})
}

// viaHosts returns address with its host replaced by several, and with time enough
// for connecting that a test cannot pass by waiting for it to run out.
func viaHosts(t *testing.T, address string, hosts ...string) string {
	u := assert.Value(url.Parse(address))(t)
	patient := map[string]string{"postgres": "connect_timeout=3600", "mysql": "timeout=1h"}[u.Scheme]
	return testdb.With(strings.Replace(address, u.Host, strings.Join(hosts, ","), 1), patient)
}

func TestSilentHostDoesNotUseUpTheDeadline(t *testing.T) {
	for _, dialect := range []string{"postgres", "mysql"} {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			address := testdb.URL(t, dialect)
			first, second := testdb.NewProxy(t, address), testdb.NewProxy(t, address)
			host := func(p *testdb.Proxy) string { return assert.Value(url.Parse(p.URL))(t).Host }
			mute := assert.Value(net.Listen("tcp", "127.0.0.1:0"))(t)
			defer mute.Close()
			second.Down()
			db := testdb.Connect(t, viaHosts(t, first.URL, mute.Addr().String(), host(first), host(second)))
			db.SQL().SetMaxOpenConns(4)
			fillPool(t, db)

			second.Up()
			first.Silence()
			time.Sleep(1100 * time.Millisecond) // a connection is pinged once it has been idle for a second
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			for range 4 {
				assert.Value(db.Exec(ctx, "SELECT 1"))(t)
			}
		})
	}
}
