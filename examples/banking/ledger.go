package banking

import (
	"context"
	"errors"
	"math"
	"strconv"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Transfer moves an amount from an arrangement in one [Ledger] to one in the
// other.
type Transfer struct {
	From   int64 `json:"from"`
	To     int64 `json:"to"`
	Amount int64 `json:"amount"`
}

// ledgerRole is that of one ledger when it calls the other. No party has it, so
// none can credit an arrangement with money that was taken from nowhere.
const ledgerRole = "ledger"

var (
	// Pay begins a transfer for the holder of its From, whose principal has the
	// party's ID. It refuses what [Bank.Withdraw] would. When it returns the
	// money has left, and will either arrive or come back.
	Pay = facade.NewOp[Transfer, struct{}]("ledger.pay", facade.Authenticated(), facade.Deduplicated())

	// These work in another database than their messages are in, so they may be
	// called twice, and are deduplicated.
	credit = facade.NewOp[Transfer, struct{}]("ledger.credit", facade.Roles(ledgerRole), facade.Deduplicated())
	refund = facade.NewOp[Transfer, struct{}]("ledger.refund", facade.Roles(ledgerRole), facade.Deduplicated())

	errCannotTake = fault.New(fault.Conflict, "cannot_take", "the arrangement does not exist, or cannot hold so much")

	balance = attr.Of(func(a *Arrangement) *int64 { return &a.Balance })
)

// A Ledger is one of two databases that hold arrangements. No transaction spans
// both, so a transfer is up to three, each of which stores the message for the
// next with its own change of balance:
//
//	here: pay ──▶ there: credit ──if that is refused──▶ here: refund
//
// A Ledger is the [facade.Caller] for [Pay], and for the other's messages.
type Ledger struct {
	*facade.Facade

	// Outbox holds the messages for the other ledger. Run it with that ledger as
	// its Caller, or with a remote client that signs for the principal.
	Outbox *message.Queue

	arrangements dao.DAO[Arrangement, int64]
}

// NewLedger returns a Ledger. All three DAOs must belong to the store of tx.
func NewLedger(tx dao.Transactor, arrangements dao.DAO[Arrangement, int64], dedup dao.DAO[facade.DedupRow, string],
	messages dao.DAO[message.Row, int64], opts ...message.Option) (*Ledger, error) {
	outbox, err := message.NewQueue(tx, messages, opts...)
	if err != nil {
		return nil, err
	}
	// A key must outlast its message, which may lie dead for weeks.
	f := facade.New(facade.WithTransactor(tx), facade.WithDeduplication(dedup, 365*24*time.Hour))
	l := &Ledger{f, outbox, arrangements}
	Pay.Handle(f, l.pay)
	credit.Handle(f, l.credit)
	refund.Handle(f, l.refund)
	return l, nil
}

func (l *Ledger) pay(ctx context.Context, t Transfer) (none struct{}, err error) {
	p, _ := facade.PrincipalFrom(ctx)
	party, err := strconv.ParseInt(p.ID, 10, 64)
	if err != nil {
		return none, fault.New(fault.Forbidden, "not_a_party", "only a party may pay")
	}
	from, err := dao.First(ctx, l.arrangements, dao.Query[Arrangement]{Where: dao.Eq(arrangementID, t.From), ForUpdate: true})
	if err != nil {
		return none, err
	}
	if _, err := withdraw(ctx, l.arrangements, withdrawal{t.Amount, party, from}); err != nil {
		return none, err
	}
	return none, l.send(ctx, credit, t)
}

// credit succeeds even when it refuses the money. An error would roll back the
// message that returns it.
func (l *Ledger) credit(ctx context.Context, t Transfer) (none struct{}, err error) {
	if err = l.deposit(ctx, t.To, t.Amount); errors.Is(err, errCannotTake) {
		err = l.send(ctx, refund, t)
	}
	return none, err
}

// refund fails if the payer's arrangement has gone meanwhile. Its message is
// then dead, and stands for the money until someone sees to it.
func (l *Ledger) refund(ctx context.Context, t Transfer) (none struct{}, err error) {
	return none, l.deposit(ctx, t.From, t.Amount)
}

func (l *Ledger) deposit(ctx context.Context, id, amount int64) error {
	n, err := dao.UpdateWhere(ctx, l.arrangements, dao.And(dao.Eq(arrangementID, id), dao.Le(balance, math.MaxInt64-amount)), dao.Add(balance, amount))
	if err == nil && n == 0 {
		return errCannotTake
	}
	return err
}

func (l *Ledger) send(ctx context.Context, op facade.Op[Transfer, struct{}], t Transfer) error {
	return message.Send(facade.ContextWithPrincipal(ctx, facade.Principal{ID: "ledger", Roles: []string{ledgerRole}}), l.Outbox, op, t)
}
