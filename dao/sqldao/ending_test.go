package sqldao_test

import (
	"context"
	"errors"
	"testing"

	"go.uber.org/goleak"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestNoEndOfATransactionLeavesAConnectionOrAGoroutine(t *testing.T) {
	undo := errors.New("undo")
	each(t, func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		db.SQL().SetMaxOpenConns(1)
		fill(t, orders, many)
		// The MySQL driver has a goroutine for each connection of the pool.
		idle := []goleak.Option{goleak.IgnoreCurrent(), goleak.IgnoreAnyFunction("github.com/go-sql-driver/mysql.(*mysqlConn).startWatcher.func1")}
		for _, c := range []struct {
			name string
			end  func(cancel func()) error
			want error
		}{
			{"error", func(func()) error { return undo }, undo},
			{"panic", func(func()) error { panic(undo) }, undo},
			{"cancellation", func(cancel func()) error { cancel(); return nil }, fault.Canceled},
			{"commit", func(func()) error { return nil }, nil},
		} {
			// The context lives on, so nothing can count on it to clean up.
			ctx, cancel := context.WithCancel(t.Context())
			t.Cleanup(cancel)
			err := func() (err error) {
				defer func() {
					if r := recover(); r != nil {
						err = r.(error)
					}
				}()
				return db.InTx(ctx, func(ctx context.Context) error {
					assert.OK(t, orders.Delete(ctx, 1)) // which fails if an earlier case committed
					for _, err := range orders.Find(ctx, everything) {
						assert.OK(t, err)
						return c.end(cancel) // with rows still to come
					}
					return errors.New("no rows")
				})
			}()
			if !errors.Is(err, c.want) {
				t.Errorf("%s: got %v, want %v", c.name, err, c.want)
			}
			if err := goleak.Find(idle...); err != nil {
				t.Errorf("%s: %v", c.name, err)
			}
			if n := db.SQL().Stats().InUse; n != 0 {
				t.Fatalf("%s: the connection is still in use", c.name)
			}
		}
		assert.Equal(t, count(t, orders, dao.Cond[Order]{}), many-1)
	})
}

func TestOneDatabaseNeverReceivesAnothersTransaction(t *testing.T) {
	undo := errors.New("undo")
	each(t, func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		otherDB := testdb.Open(t, db.Dialect().Name)
		others := newOrders(t, otherDB)
		assert.Is(t, db.InTx(t.Context(), func(ctx context.Context) error {
			assert.OK(t, others.CreateAll(ctx, make([]Order, 1)))
			assert.OK(t, otherDB.InTx(ctx, func(ctx context.Context) error {
				assert.OK(t, orders.CreateAll(ctx, make([]Order, 5))) // in the outer transaction
				return others.CreateAll(ctx, make([]Order, 2))
			}))
			return undo
		}), undo)
		assert.Equal(t, count(t, orders, dao.Cond[Order]{}), 0)
		assert.Equal(t, count(t, others, dao.Cond[Order]{}), 3)
	})
}

func TestAWriteThatWouldWaitForItsOwnCallerIsRefusedOnSQLite(t *testing.T) {
	each(t, func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		want := 1
		assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
			for _, p := range []dao.Propagation{dao.RequiresNew, dao.NotSupported} {
				err := db.InTx(ctx, func(ctx context.Context) error { return orders.CreateAll(ctx, make([]Order, 1)) }, p)
				if db.Dialect().Family == sqldao.SQLite {
					assert.Is(t, err, fault.Unsupported, "its own caller")
				} else {
					assert.OK(t, err)
					want++
				}
			}
			return orders.CreateAll(ctx, make([]Order, 1))
		}))
		assert.Equal(t, count(t, orders, dao.Cond[Order]{}), want)
	})
}
