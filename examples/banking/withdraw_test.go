package banking_test

import (
	"errors"
	"math"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/rule"
)

func TestExtremeAmountsAreRefused(t *testing.T) {
	bank := open(t.Context())
	for _, amount := range []int64{0, -1, 151, math.MinInt64, math.MaxInt64} {
		if _, err := bank.Withdraw(t.Context(), ann, checking, amount); !errors.Is(err, rule.ErrViolated) {
			t.Errorf("withdrawing %d: got %v", amount, err)
		}
	}
}

func TestConcurrentWithdrawalsNeverPassTheCreditLimit(t *testing.T) {
	bank := open(t.Context())
	var (
		wg   sync.WaitGroup
		paid atomic.Int64
	)
	for range 40 {
		wg.Go(func() {
			err := error(dao.ErrStale)
			for errors.Is(err, dao.ErrStale) {
				_, err = bank.Withdraw(t.Context(), ann, checking, 10)
			}
			if err == nil {
				paid.Add(10)
			}
		})
	}
	wg.Wait()
	balance := must(bank.Portfolio(t.Context(), ann, "arrangements")).Arrangements.At(0).Balance
	if paid.Load() != 150 || balance != -50 {
		t.Errorf("paid out %d, and the balance is %d", paid.Load(), balance)
	}
}
