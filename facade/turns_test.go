package facade_test

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A countingTransactor counts the calls of InTx that are under way.
type countingTransactor struct {
	dao.Transactor
	open atomic.Int32
}

func (c *countingTransactor) InTx(ctx context.Context, fn func(context.Context) error, opts ...dao.TxOption) error {
	c.open.Add(1)
	defer c.open.Add(-1)
	return c.Transactor.InTx(ctx, fn, opts...)
}

func TestRepeatsWaitForTheFirstCallWithoutATransaction(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := memStore()
		tx := &countingTransactor{Transactor: s.tx}
		s.tx = tx
		f, op, finish := s.facade(), facade.NewOp[string, int64]("write", facade.Deduplicated()), make(chan struct{})
		op.Handle(f, func(ctx context.Context, text string) (int64, error) {
			<-finish
			return s.write(ctx, text)
		})
		ctx := keyed(t.Context(), "k")
		go parallel(16, func(int) {
			if id, err := op.Call(ctx, f, "x"); id != 1 || err != nil {
				t.Errorf("got %d, %v; want the first result", id, err)
			}
		})
		synctest.Wait()
		assert.Equal(t, tx.open.Load(), 1, "transactions")

		impatient, cancel := context.WithTimeout(ctx, 1)
		defer cancel()
		assert.Kind(t, assert.ErrOf(op.Call(impatient, f, "x")), fault.Timeout)
		close(finish)
		synctest.Wait()
		assert.Equal(t, len(all(s.entries)), 1, "entries")
	})
}
