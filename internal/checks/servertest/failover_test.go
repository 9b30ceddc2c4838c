package servertest_test

import (
	"context"
	"fmt"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/dbserver"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/locator"
)

// delegateTo returns a delegate for a service.
func delegateTo[T any](t *testing.T, service T, opts ...delegate.Option) *delegate.Proxy[T] {
	names := locator.NewRegistry()
	names.Bind("service", service)
	return delegate.New[T](names, "service", opts...)
}

// overHTTP returns a client of a server for f.
func overHTTP(t *testing.T, f *facade.Facade) facade.Caller {
	web := httptest.NewServer(remote.NewHandler(f))
	t.Cleanup(web.Close)
	return assert.Value(remote.NewClient(web.URL))(t)
}

type transfer struct {
	ID       int64 `db:"id,key,auto"`
	Number   int64 // which nothing makes unique
	From, To int64
	Cents    int64
}

type balance struct{ ID, Cents int64 }

func TestTransfersTakeEffectOnceThroughAFailover(t *testing.T) {
	const transfers, accounts, clients = 1000, 10, 12
	primary, ctx := dbserver.Start(t, "postgres"), t.Context()
	standby := primary.Replica(t)
	primary.Exec(t, "ALTER SYSTEM SET synchronous_standby_names = '*'", "SELECT pg_reload_conf()")
	dbserver.Await(t, "the standby is synchronous", func() bool {
		return len(assert.Value(dao.Collect(sqldao.Select[int](ctx, primary.Admin, "SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'")))(t)) == 1
	})

	db := testdb.Connect(t, primary.URL(standby))
	createFacadeTables(t, db)
	testdb.Exec(t, db, `CREATE TABLE transfer (id {auto}, number BIGINT NOT NULL, "from" BIGINT NOT NULL, "to" BIGINT NOT NULL, cents BIGINT NOT NULL)`,
		fmt.Sprintf("CREATE TABLE account AS SELECT id, 0::bigint AS cents FROM generate_series(0, %d) AS id", accounts-1))
	ledger := testdb.Table[transfer, int64](t, db, "transfer")
	f := facade.New(facade.WithTransactor(db), facade.WithDeduplication(testdb.Table[facade.DedupRow, string](t, db, "facade_dedup"), time.Hour))
	op := facade.NewOp[transfer, int64]("transfer", facade.Deduplicated())
	var (
		runs   atomic.Int64
		amid   = make(chan struct{})
		killed = make(chan struct{})
	)
	op.Handle(f, func(ctx context.Context, tr transfer) (int64, error) {
		for _, change := range []balance{{min(tr.From, tr.To), 0}, {tr.From, -tr.Cents}, {tr.To, tr.Cents}} { // the first orders the locks
			if _, err := db.Exec(ctx, "UPDATE account SET cents = cents + ? WHERE id = ?", change.Cents, change.ID); err != nil {
				return 0, err
			}
		}
		if runs.Add(1) == transfers/2 { // this one is half done, and the others are wherever they are
			close(amid)
			<-killed
		}
		return ledger.Create(ctx, &tr)
	})
	send := delegate.Op(delegateTo(t, overHTTP(t, f), delegate.WithAttempts(2000), delegate.WithBreaker(0, 0),
		delegate.WithBackoff(10*time.Millisecond, 200*time.Millisecond)), op)

	want, wantBalances := make([]transfer, transfers), make([]balance, accounts)
	for i := range wantBalances {
		wantBalances[i].ID = int64(i)
	}
	for i := range int64(transfers) {
		tr := transfer{Number: i, From: i % accounts, To: (i + 1 + i/accounts%(accounts-1)) % accounts, Cents: i + 1}
		want[i] = tr
		wantBalances[tr.From].Cents -= tr.Cents
		wantBalances[tr.To].Cents += tr.Cents
	}
	var (
		wg   sync.WaitGroup
		next atomic.Int64
	)
	for range clients {
		wg.Go(func() {
			for i := next.Add(1) - 1; i < transfers && !t.Failed(); i = next.Add(1) - 1 {
				var err error
				if want[i].ID, err = send(ctx, want[i]); err != nil {
					t.Errorf("transfer %d: %v", i, err)
				}
			}
		})
	}
	done := make(chan struct{})
	go func() { wg.Wait(); close(done) }()
	select {
	case <-amid:
	case <-done:
		t.Fatal("the transfers ended before the failover")
	}
	primary.Kill()
	close(killed)
	standby.Promote(t)
	<-done

	assert.Equal(t, assert.Value(whereAmI(ctx, db))(t), standby.Addr)
	assert.Equal(t, assert.Value(dao.Collect(sqldao.Select[transfer](ctx, db, "SELECT * FROM transfer ORDER BY number")))(t), want)
	assert.Equal(t, assert.Value(dao.Collect(sqldao.Select[balance](ctx, db, "SELECT * FROM account ORDER BY id")))(t), wantBalances)
	if runs.Load() <= transfers {
		t.Error("no transfer was interrupted")
	}
}

// fillPool leaves every connection that db may have idle in its pool, after
// running the statements on each.
func fillPool(t *testing.T, db *sqldao.DB, statements ...string) {
	for range db.SQL().Stats().MaxOpenConnections {
		conn := assert.Value(db.SQL().Conn(t.Context()))(t)
		defer conn.Close() //nolint:errcheck // it only returns the connection to the pool
		for _, s := range statements {
			assert.Value(conn.ExecContext(t.Context(), s))(t)
		}
	}
}

func (c cluster) switchOver(t *testing.T) {
	ctx := t.Context()
	db := testdb.Connect(t, c.replica.URL(c.primary))
	assert.Equal(t, runsOn(t, db), c.primary.Addr, "with the replica listed first")
	fillPool(t, db)
	c.primary.Demote(t)
	idle := testdb.Connect(t, c.primary.URL())
	dbserver.Await(t, "the old primary refuses writes", func() bool { return assert.ErrOf(idle.Exec(ctx, "DELETE FROM note WHERE id < 0")) != nil })
	c.replica.Promote(t)

	notes := delegateTo(t, testdb.Table[note, int64](t, db, "note"))
	var wg sync.WaitGroup
	for id := range int64(16) {
		wg.Go(func() {
			err := notes.Do(ctx, func(ctx context.Context, notes *sqldao.Table[note, int64]) error {
				return assert.ErrOf(notes.Create(ctx, &note{100 + id, "moved"}))
			})
			if err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	moved := sqldao.Select[int](ctx, testdb.Connect(t, c.replica.URL()), "SELECT count(*) FROM note WHERE text = 'moved'")
	assert.Equal(t, assert.Value(dao.Collect(moved))(t), []int{16})
}
