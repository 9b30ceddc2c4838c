package memdao_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/transfer/attr"
)

type Customer struct {
	ID    int64  `db:"id,key,auto"`
	Email string `db:"email"`
}

type Order struct {
	ID       int64  `db:"id,key,auto"`
	Customer int64  `db:"customer"`
	Status   string `db:"status"`
	Version  int    `db:"version,version"`
}

var (
	email    = attr.Of(func(c *Customer) *string { return &c.Email })
	customer = attr.Of(func(o *Order) *int64 { return &o.Customer })
	status   = attr.Of(func(o *Order) *string { return &o.Status })
)

func Example() {
	ctx := context.Background()
	orders, err := memdao.NewTable[Order, int64](memdao.New(), "orders")
	if err != nil {
		log.Fatal(err)
	}
	err = dao.CreateAll(ctx, orders, []Order{{Status: "pending"}, {Status: "shipped"}, {Status: "pending"}})
	if err != nil {
		log.Fatal(err)
	}
	for order, err := range orders.Find(ctx, dao.Query[Order]{Where: dao.Eq(status, "pending")}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(order.ID, order.Status)
	}
	// Output:
	// 1 pending
	// 3 pending
}

func ExampleStore_InTx() {
	ctx := context.Background()
	store := memdao.New()
	orders, err := memdao.NewTable[Order, int64](store, "orders")
	if err != nil {
		log.Fatal(err)
	}
	count := func(ctx context.Context, when string) {
		n, err := dao.Count(ctx, orders, dao.Cond[Order]{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(when, n)
	}

	err = store.InTx(ctx, func(tx context.Context) error {
		if _, err := orders.Create(tx, &Order{Status: "pending"}); err != nil {
			return err
		}
		count(tx, "inside:")
		count(ctx, "outside:")
		return errors.New("the card was declined")
	})
	fmt.Println(err)
	count(ctx, "afterwards:")
	// Output:
	// inside: 1
	// outside: 0
	// the card was declined
	// afterwards: 0
}

func ExampleWithUnique() {
	ctx := context.Background()
	customers, err := memdao.NewTable[Customer, int64](memdao.New(), "customers", memdao.WithUnique(email))
	if err != nil {
		log.Fatal(err)
	}
	for range 2 {
		_, err := customers.Create(ctx, &Customer{Email: "buyer@example.com"})
		fmt.Println(errors.Is(err, dao.ErrDuplicate), err)
	}
	// Output:
	// false <nil>
	// true memdao: table "customers": already exists: constraint customers.email
}

func ExampleWithReference() {
	ctx := context.Background()
	store := memdao.New()
	customers, err := memdao.NewTable[Customer, int64](store, "customers")
	if err != nil {
		log.Fatal(err)
	}
	orders, err := memdao.NewTable[Order, int64](store, "orders", memdao.WithReference("customers", customer))
	if err != nil {
		log.Fatal(err)
	}

	id, err := customers.Create(ctx, &Customer{Email: "buyer@example.com"})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := orders.Create(ctx, &Order{Customer: id}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(customers.Delete(ctx, id))
	// Output:
	// memdao: table "customers": would break a reference between records: constraint orders.customer
}
