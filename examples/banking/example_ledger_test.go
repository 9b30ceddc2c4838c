package banking_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/examples/banking"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
)

// ledger returns a database of its own, with one arrangement.
func ledger(ctx context.Context, a banking.Arrangement) (*banking.Ledger, dao.DAO[banking.Arrangement, int64]) {
	store := memdao.New()
	arrangements := must(memdao.NewTable[banking.Arrangement, int64](store, "arrangements"))
	must(arrangements.Create(ctx, &a))
	return must(banking.NewLedger(store, arrangements,
		must(memdao.NewTable[facade.DedupRow, string](store, "facade_dedup")),
		must(memdao.NewTable[message.Row, int64](store, "facade_messages")))), arrangements
}

// Money moves between two databases, and comes back if it cannot be credited.
func ExampleLedger() {
	ctx := context.Background()
	east, inEast := ledger(ctx, banking.Arrangement{ID: 10, PartyID: ann, Balance: 100})
	west, inWest := ledger(ctx, banking.Arrangement{ID: 20, PartyID: bo})
	after := func(step string, err error) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(step, must(inEast.Read(ctx, 10)).Balance, must(inWest.Read(ctx, 20)).Balance)
	}
	pay := func(key string, t banking.Transfer) error {
		ctx := facade.ContextWithPrincipal(ctx, facade.Principal{ID: fmt.Sprint(ann)})
		_, err := banking.Pay.Call(facade.ContextWithIdempotencyKey(ctx, key), east, t)
		return err
	}

	after("paid to Bo:    ", pay("first", banking.Transfer{From: 10, To: 20, Amount: 30}))
	after("paid to nobody:", pay("second", banking.Transfer{From: 10, To: 99, Amount: 50}))
	after("credited:      ", east.Outbox.Drain(ctx, west))
	after("refunded:      ", west.Outbox.Drain(ctx, east))
	fmt.Println(pay("third", banking.Transfer{From: 10, To: 20, Amount: 71}))
	// Output:
	// paid to Bo:     70 0
	// paid to nobody: 20 0
	// credited:       20 30
	// refunded:       70 30
	// invalid input: the balance is too low; the credit is too low
}
