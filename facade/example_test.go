package facade_test

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

type Order struct {
	ID       int64  `db:"id,key,auto" json:"id"`
	Item     string `db:"item" json:"item"`
	Quantity int    `db:"quantity" json:"quantity"`
}

func Example() {
	// What callers and the implementation share.
	quantity := attr.Of(func(o *Order) *int { return &o.Quantity })
	placeOrder := facade.NewOp[Order, int64]("orders.place",
		facade.Roles("customer"), facade.Rules(rule.Field(quantity, rule.Min(1))))

	// The implementation. A SQL database would take the place of memdao.
	db := memdao.New()
	orders, err := memdao.NewTable[Order, int64](db, "orders")
	if err != nil {
		log.Fatal(err)
	}
	f := facade.New(facade.WithTransactor(db))
	placeOrder.Handle(f, func(ctx context.Context, o Order) (int64, error) {
		id, err := orders.Create(ctx, &o)
		if o.Item == "unicorn" { // the error undoes the write
			return 0, fault.New(fault.Conflict, "sold_out", "the item is sold out")
		}
		return id, err
	})

	// A caller.
	ctx := facade.ContextWithPrincipal(context.Background(), facade.Principal{ID: "ada", Roles: []string{"customer"}})
	for _, o := range []Order{{Item: "goldfish", Quantity: 2}, {Item: "goldfish"}, {Item: "unicorn", Quantity: 1}} {
		fmt.Println(placeOrder.Call(ctx, f, o))
	}
	fmt.Println(dao.Collect(orders.Find(ctx, dao.Query[Order]{})))
	// Output:
	// 1 <nil>
	// 0 facade: operation "orders.place": invalid input: quantity: must be at least 1
	// 0 the item is sold out
	// [{1 goldfish 2}] <nil>
}

func ExampleNewOp() {
	price := facade.NewOp[string, int]("catalog.price", facade.ReadOnly(), facade.Timeout(time.Minute))

	f := facade.New()
	price.Handle(f, func(_ context.Context, item string) (int, error) {
		return map[string]int{"goldfish": 550}[item], nil
	})

	fmt.Println(price.Call(context.Background(), f, "goldfish"))
	fmt.Println("safe to repeat:", price.Info().Repeatable())
	// Output:
	// 550 <nil>
	// safe to repeat: true
}

func ExampleTransaction() {
	db := memdao.New()
	orders, _ := memdao.NewTable[Order, int64](db, "orders")
	f := facade.New(facade.WithTransactor(db))

	// The operation may fail without ruining the transaction of its caller.
	addGift := facade.NewOp[string, int64]("orders.add-gift", facade.Transaction(dao.Nested))
	addGift.Handle(f, func(ctx context.Context, item string) (int64, error) {
		if _, err := orders.Create(ctx, &Order{Item: item}); err != nil {
			return 0, err
		}
		return 0, errors.New("the gifts have run out")
	})
	placeOrder := facade.NewOp[Order, int64]("orders.place")
	placeOrder.Handle(f, func(ctx context.Context, o Order) (int64, error) {
		id, err := orders.Create(ctx, &o)
		if err != nil {
			return 0, err
		}
		if _, err := addGift.Call(ctx, f, "fish food"); err != nil {
			fmt.Println(err)
		}
		return id, nil
	})

	ctx := context.Background()
	fmt.Println(placeOrder.Call(ctx, f, Order{Item: "goldfish", Quantity: 2}))
	fmt.Println(dao.Collect(orders.Find(ctx, dao.Query[Order]{})))
	// Output:
	// the gifts have run out
	// 1 <nil>
	// [{1 goldfish 2}] <nil>
}

func ExampleDeduplicated() {
	db := memdao.New()
	orders, _ := memdao.NewTable[Order, int64](db, "orders")
	keys, _ := memdao.NewTable[facade.DedupRow, string](db, "facade_dedup")
	f := facade.New(facade.WithTransactor(db), facade.WithDeduplication(keys, 24*time.Hour))

	placeOrder := facade.NewOp[Order, int64]("orders.place", facade.Deduplicated())
	placeOrder.Handle(f, func(ctx context.Context, o Order) (int64, error) {
		fmt.Println("placing an order for a", o.Item)
		return orders.Create(ctx, &o)
	})

	// The key is made when the form is shown, and the form is submitted twice.
	ctx := facade.ContextWithIdempotencyKey(context.Background(), rand.Text())
	fmt.Println(placeOrder.Call(ctx, f, Order{Item: "goldfish"}))
	fmt.Println(placeOrder.Call(ctx, f, Order{Item: "goldfish"}))

	_, err := placeOrder.Call(ctx, f, Order{Item: "parrot"})
	fmt.Println("key reused:", errors.Is(err, facade.ErrKeyReused))
	// Output:
	// placing an order for a goldfish
	// 1 <nil>
	// 1 <nil>
	// key reused: true
}

func ExampleContextWithDerivedKey() {
	newService := func() *facade.Facade {
		db := memdao.New()
		keys, _ := memdao.NewTable[facade.DedupRow, string](db, "facade_dedup")
		return facade.New(facade.WithTransactor(db), facade.WithDeduplication(keys, 24*time.Hour))
	}
	shop, bank := newService(), newService()

	charge := facade.NewOp[int, string]("cards.charge", facade.Deduplicated())
	charge.Handle(bank, func(_ context.Context, cents int) (string, error) {
		fmt.Println("charging", cents)
		return "receipt 1", nil
	})

	tries := 0
	checkOut := facade.NewOp[int, string]("cart.check-out", facade.Deduplicated())
	checkOut.Handle(shop, func(ctx context.Context, cents int) (string, error) {
		receipt, err := charge.Call(facade.ContextWithDerivedKey(ctx, "charge"), bank, cents)
		if tries++; tries == 1 {
			return "", errors.New("the shop fails after the charge")
		}
		return receipt, err
	})

	ctx := facade.ContextWithIdempotencyKey(context.Background(), rand.Text())
	_, err := checkOut.Call(ctx, shop, 1650)
	fmt.Println(err)
	fmt.Println(checkOut.Call(ctx, shop, 1650))
	// Output:
	// charging 1650
	// the shop fails after the charge
	// receipt 1 <nil>
}

func ExampleSessions() {
	type Cart struct{ Items []string }

	db := memdao.New()
	rows, _ := memdao.NewTable[facade.SessionRow, string](db, "facade_sessions")
	carts, err := facade.NewSessions[Cart](db, rows, "cart", 30*time.Minute)
	if err != nil {
		log.Fatal(err)
	}

	f := facade.New(facade.WithTransactor(db))
	add := facade.NewOp[string, struct{}]("cart.add", facade.Stateful())
	add.Handle(f, func(ctx context.Context, item string) (struct{}, error) {
		return struct{}{}, carts.Upsert(ctx, func(_ context.Context, c *Cart) error {
			c.Items = append(c.Items, item)
			return nil
		})
	})
	view := facade.NewOp[struct{}, Cart]("cart.view", facade.Stateful(), facade.ReadOnly())
	view.Handle(f, func(ctx context.Context, _ struct{}) (Cart, error) { return carts.Get(ctx) })

	// The first call starts a session, and gives the caller its handle.
	var session facade.Session
	if _, err := add.Call(facade.ContextWithSession(context.Background(), &session), f, "goldfish"); err != nil {
		log.Fatal(err)
	}

	// Later, in any process, the handle is all that it takes.
	ctx := facade.ContextWithSession(context.Background(), facade.NewSession(session.Handle()))
	fmt.Println(view.Call(ctx, f, struct{}{}))
	// Output: {[goldfish]} <nil>
}

func ExampleSessions_ChangeHandle() {
	db := memdao.New()
	rows, _ := memdao.NewTable[facade.SessionRow, string](db, "facade_sessions")
	carts, _ := facade.NewSessions[[]string](db, rows, "cart", 30*time.Minute)

	var session facade.Session
	ctx := facade.ContextWithSession(context.Background(), &session)
	if err := carts.Create(ctx, []string{"goldfish"}); err != nil {
		log.Fatal(err)
	}
	before := facade.ContextWithSession(ctx, facade.NewSession(session.Handle()))

	// The visitor signs on, and keeps the cart.
	if err := carts.ChangeHandle(ctx); err != nil {
		log.Fatal(err)
	}
	fmt.Println(carts.Get(ctx))
	fmt.Println(carts.Get(before))
	// Output:
	// [goldfish] <nil>
	// [] facade: sessions "cart": there is no session, or it has ended
}

func ExampleWithInterceptors() {
	audit := func(next facade.Caller) facade.Caller {
		return facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
			err := next.Call(ctx, op, in, out)
			p, _ := facade.PrincipalFrom(ctx)
			fmt.Printf("%s called %s: %v\n", p.ID, op.Name(), fault.KindOf(err))
			return err
		})
	}
	f := facade.New(facade.WithInterceptors(audit))
	approve := facade.NewOp[int64, bool]("orders.approve", facade.Roles("admin"))
	approve.Handle(f, func(context.Context, int64) (bool, error) { return true, nil })

	ctx := facade.ContextWithPrincipal(context.Background(), facade.Principal{ID: "bob"})
	approved, _ := approve.Call(ctx, f, 1001)
	fmt.Println(approved)
	// Output:
	// bob called orders.approve: forbidden
	// false
}

func ExampleFacade_Check() {
	cancelOrder := facade.NewOp[int64, struct{}]("orders.cancel")
	f := facade.New()
	fmt.Println(f.Check(context.Background(), cancelOrder.Info()))
	// Output: facade: operation "orders.cancel" is not handled: there is no such operation
}

func ExampleSchema() {
	statements, err := facade.Schema("postgres") // or db.Dialect().Name
	if err != nil {
		log.Fatal(err)
	}
	for _, statement := range statements {
		// A program would give each to db.Exec.
		fmt.Println(strings.Join(strings.Fields(statement)[:6], " "))
	}
	// Output:
	// CREATE TABLE IF NOT EXISTS facade_sessions
	// CREATE INDEX IF NOT EXISTS facade_sessions_expires_at
	// CREATE TABLE IF NOT EXISTS facade_dedup
	// CREATE INDEX IF NOT EXISTS facade_dedup_expires_at
}

func ExampleSweep() {
	db := memdao.New()
	rows, _ := memdao.NewTable[facade.SessionRow, string](db, "facade_sessions")
	visits, _ := facade.NewSessions[int](db, rows, "visit", time.Millisecond)
	ctx := context.Background()
	if err := visits.Create(facade.ContextWithSession(ctx, new(facade.Session)), 1); err != nil {
		log.Fatal(err)
	}

	time.Sleep(2 * time.Millisecond) // a program would sweep on a ticker
	fmt.Println(facade.Sweep(ctx, rows))
	// Output: 1 <nil>
}
