package banking

import (
	"context"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/rule"
)

// A withdrawal holds the facts that the rules judge, so that they need no store.
type withdrawal struct {
	Amount int64 `json:"amount"`
	by     int64
	from   Arrangement
}

var (
	positive = rule.Field(attr.Of(func(w *withdrawal) *int64 { return &w.Amount }), rule.Min[int64](1))

	owner = rule.New("not_owner", "only the holder may withdraw",
		func(w withdrawal) bool { return w.by == w.from.PartyID })
	enoughBalance = rule.New("low_balance", "the balance is too low",
		func(w withdrawal) bool { return w.Amount <= w.from.Balance })
	enoughCredit = rule.New("low_credit", "the credit is too low",
		func(w withdrawal) bool { return w.Amount-w.from.CreditLimit <= w.from.Balance })

	// When keeps a stranger from learning anything about the funds.
	mayWithdraw = rule.And(positive, owner, rule.When(rule.And(positive, owner), rule.Or(enoughBalance, enoughCredit)))
)

// Withdraw takes an amount from an arrangement on behalf of a party, and returns
// the new balance. A refusal matches [rule.ErrViolated] and lists its reasons.
// The error is dao.ErrStale if another withdrawal came between the check and
// the write, so two can never spend the same money.
func (b *Bank) Withdraw(ctx context.Context, partyID, arrangementID, amount int64) (int64, error) {
	from, err := b.arrangements.Read(ctx, arrangementID)
	if err != nil {
		return 0, err
	}
	return withdraw(ctx, b.arrangements, withdrawal{amount, partyID, from})
}

func withdraw(ctx context.Context, arrangements dao.DAO[Arrangement, int64], w withdrawal) (int64, error) {
	if err := mayWithdraw.Check(w); err != nil {
		return 0, err
	}
	w.from.Balance -= w.Amount
	if err := arrangements.Update(ctx, &w.from); err != nil {
		return 0, err
	}
	return w.from.Balance, nil
}
