package sqldao_test

import (
	"context"
	"database/sql"
	"iter"
	"sync"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

// many is more rows than are read ahead.
const many = 700

var everything dao.Query[Order]

func TestLoopBodyMayUseTheOnlyConnection(t *testing.T) {
	each(t, func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		db.SQL().SetMaxOpenConns(1)
		fill(t, orders, many)
		loop := func(ctx context.Context, rows iter.Seq2[Order, error]) error {
			want, seen := count(t, orders, dao.Cond[Order]{}), 0
			for o, err := range rows {
				assert.OK(t, err)
				if seen++; o.ID != int64(seen) {
					t.Fatalf("row %d has key %d", seen, o.ID)
				}
				if seen%300 == 1 {
					_, err := orders.Read(ctx, o.ID)
					assert.OK(t, err)
					assert.OK(t, orders.Update(ctx, &o))
				}
			}
			assert.Equal(t, seen, want)
			return nil
		}
		assert.OK(t, loop(t.Context(), orders.Find(t.Context(), everything)))
		assert.OK(t, loop(t.Context(), sqldao.Select[Order](t.Context(), db, "SELECT * FROM "+quoted(db, "order")+" ORDER BY id")))
	})
}

func TestLoopInATransactionKeepsItsRows(t *testing.T) {
	each(t, func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		fill(t, orders, many)
		assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
			want := many
			for _, rows := range []iter.Seq2[Order, error]{
				orders.Find(ctx, everything),
				sqldao.Select[Order](ctx, db, "SELECT * FROM "+quoted(db, "order")),
			} {
				seen := 0
				for _, err := range rows {
					assert.OK(t, err)
					if seen++; seen == 1 || seen == 400 {
						assert.OK(t, db.InTx(ctx, func(ctx context.Context) error { return orders.CreateAll(ctx, make([]Order, 1)) }, dao.Nested))
					}
				}
				assert.Equal(t, seen, want)
				want += 2
			}
			return nil
		}))
		assert.Equal(t, count(t, orders, dao.Cond[Order]{}), many+4)
	})
}

func TestGoroutinesShareATransaction(t *testing.T) {
	each(t, func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		fill(t, orders, many)
		assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
			var wg sync.WaitGroup
			for i := range 8 {
				wg.Go(func() {
					for o, err := range orders.Find(ctx, everything) {
						if err == nil && o.ID == int64(300+i) {
							err = orders.Update(ctx, &o)
						}
						if err != nil {
							t.Error(err)
						}
					}
				})
			}
			wg.Wait()
			return nil
		}))
	})
}

func TestLeavingALoopFreesTheConnection(t *testing.T) {
	each(t, func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		fill(t, orders, many)
		inUse := func() int { return db.SQL().Stats().InUse }
		for _, err := range orders.Find(t.Context(), dao.Query[Order]{Limit: 100}) {
			assert.OK(t, err)
			assert.Equal(t, inUse(), 0)
		}
		for _, err := range orders.Find(t.Context(), everything) {
			assert.OK(t, err)
			assert.Equal(t, inUse(), 1)
			break
		}
		assert.Equal(t, inUse(), 0)

		func() {
			defer func() { assert.Equal(t, recover(), "body") }()
			for _, err := range orders.Find(t.Context(), everything) {
				assert.OK(t, err)
				panic("body")
			}
		}()
		assert.Equal(t, inUse(), 0)

		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		var last error
		for _, last = range orders.Find(ctx, everything) {
			cancel()
		}
		assert.Is(t, last, fault.Canceled)
	})
}

func TestRowsDoNotOutliveTheirTransaction(t *testing.T) {
	each(t, func(t *testing.T, db *sqldao.DB, orders *orderTable) {
		fill(t, orders, many)
		var next func() (Order, error, bool)
		assert.OK(t, db.InTx(t.Context(), func(ctx context.Context) error {
			next, _ = iter.Pull2(orders.Find(ctx, everything))
			_, err, _ := next()
			return err
		}))
		var last error
		for _, err, ok := next(); ok; _, err, ok = next() {
			last = err
		}
		assert.Is(t, last, sql.ErrTxDone)
	})
}

type panicky struct{}

func (*panicky) Scan(any) error { panic("scan") }

func TestPanicInAScannerFreesTheConnection(t *testing.T) {
	each(t, func(t *testing.T, db *sqldao.DB, _ *orderTable) {
		_, err := selectAll[panicky](t.Context(), db, "SELECT 1")
		assert.Says(t, err, "panicked: scan")
	})
}
