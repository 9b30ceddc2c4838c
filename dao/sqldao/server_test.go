package sqldao_test

import (
	"context"
	"database/sql"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/fault"
)

// eachServer runs fn on each server, reached through a proxy.
func eachServer(t *testing.T, fn func(*testing.T, *sqldao.DB, *orderTable, *testdb.Proxy)) {
	for _, dialect := range []string{"postgres", "mysql"} {
		t.Run(dialect, func(t *testing.T) {
			proxy := testdb.NewProxy(t, testdb.URL(t, dialect))
			db := testdb.Connect(t, proxy.URL)
			fn(t, db, newOrders(t, db), proxy)
		})
	}
}

func TestCommitWhoseOutcomeIsUnknownSaysSo(t *testing.T) {
	eachServer(t, func(t *testing.T, db *sqldao.DB, orders *orderTable, proxy *testdb.Proxy) {
		runs := 0
		err := db.InTx(t.Context(), func(ctx context.Context) error {
			runs++
			dao.AfterCommit(ctx, func(context.Context) { t.Error("the commit hook ran") })
			dao.AfterRollback(ctx, func(context.Context) { t.Error("the rollback hook ran") })
			_, err := orders.Create(ctx, &Order{})
			proxy.LoseReplyTo("commit")
			return err
		}, dao.Retry(3))
		assert.Is(t, err, dao.ErrCommitUnknown)
		assert.Equal(t, runs, 1)

		fill(t, orders, 1) // PostgreSQL prepares the statement
		proxy.LoseReplyTo("marker")
		_, err = orders.Create(t.Context(), &Order{Group: "marker"})
		assert.Is(t, err, dao.ErrCommitUnknown)
		assert.Equal(t, count(t, orders, dao.Cond[Order]{}), 3) // each took effect once
	})
}

func TestOutageIsUnavailableAndPasses(t *testing.T) {
	eachServer(t, func(t *testing.T, db *sqldao.DB, orders *orderTable, proxy *testdb.Proxy) {
		fill(t, orders, 1)
		err := db.InTx(t.Context(), func(ctx context.Context) error {
			proxy.Down()
			return orders.Delete(ctx, 1)
		})
		_, readErr := orders.Read(t.Context(), 1)
		for _, err := range []error{err, readErr, orders.Delete(t.Context(), 1), db.Ping(t.Context()),
			db.InTx(t.Context(), func(context.Context) error { return nil })} {
			if assert.Is(t, err, fault.Unavailable); errors.Is(err, dao.ErrCommitUnknown) {
				t.Errorf("%v: nothing was committed", err)
			}
		}
		proxy.Up()
		assert.Equal(t, count(t, orders, dao.Cond[Order]{}), 1)
	})
}

func TestSilentServerCannotHoldACaller(t *testing.T) {
	eachServer(t, func(t *testing.T, db *sqldao.DB, orders *orderTable, proxy *testdb.Proxy) {
		t.Parallel()
		short := func() context.Context {
			ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
			t.Cleanup(cancel)
			return ctx
		}
		for _, end := range []error{nil, errors.New("roll back")} {
			if err := db.InTx(short(), func(context.Context) error { proxy.Silence(); return end }); err == nil {
				t.Error("the transaction succeeded")
			}
			proxy.Up()
		}
		fill(t, orders, 1)
		proxy.Silence()
		_, err := orders.Read(short(), 1)
		assert.Is(t, err, fault.Timeout)
		assert.Is(t, db.InTx(short(), func(context.Context) error { return nil }), fault.Timeout)
		proxy.Up()
	})
}

func TestRetryResolvesDeadlocksAndConflicts(t *testing.T) {
	eachServer(t, func(t *testing.T, db *sqldao.DB, orders *orderTable, _ *testdb.Proxy) {
		fill(t, orders, 2)
		var (
			runs     atomic.Int32
			met, all sync.WaitGroup
		)
		met.Add(2)
		for id := range int64(2) {
			meet := sync.OnceFunc(func() { met.Done(); met.Wait() })
			all.Go(func() {
				err := db.InTx(t.Context(), func(ctx context.Context) error {
					runs.Add(1)
					rows, err := dao.Collect(orders.Find(ctx, everything))
					if meet(); err != nil {
						return err
					}
					rows[id].Group = "after " + rows[1-id].Group
					return orders.Update(ctx, &rows[id])
				}, dao.Isolation(sql.LevelSerializable), dao.Retry(10))
				if err != nil {
					t.Error(err)
				}
			})
		}
		all.Wait()
		if runs.Load() < 3 {
			t.Error("neither transaction was repeated")
		}
		assert.Equal(t, count(t, orders, dao.Eq(group, "after after ")), 1)
	})
}

func TestForUpdateHoldsOtherWriters(t *testing.T) {
	eachServer(t, func(t *testing.T, db *sqldao.DB, orders *orderTable, _ *testdb.Proxy) {
		fill(t, orders, 2)
		assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
			q := dao.Query[Order]{OrderBy: []dao.Order[Order]{dao.Desc(note)}, After: []any{"z", 1}, ForUpdate: true}
			rows, err := dao.Collect(orders.Find(ctx, q))
			assert.Equal(t, len(rows), 2)
			other, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
			defer cancel()
			assert.Is(t, orders.Delete(other, 1), fault.Timeout)
			return err
		}))
	})
}
