package dao_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/transfer/attr"
)

type Order struct {
	ID       int64  `db:"id,key,auto"`
	Customer string `db:"customer"`
	Cents    int64  `db:"cents"`
	Version  int    `db:"version,version"`
}

var (
	orderCustomer = attr.Of(func(o *Order) *string { return &o.Customer })
	orderCents    = attr.Of(func(o *Order) *int64 { return &o.Cents })
)

// openOrders returns a store with three orders. With sqlite.Open and
// sqldao.NewTable in their place, the examples would not change.
func openOrders() (dao.Transactor, dao.DAO[Order, int64]) {
	store := memdao.New()
	orders, err := memdao.NewTable[Order, int64](store, "orders")
	if err == nil {
		err = dao.CreateAll(context.Background(), orders, []Order{
			{Customer: "ada", Cents: 1650}, {Customer: "ken", Cents: 500}, {Customer: "ada", Cents: 9900},
		})
	}
	if err != nil {
		log.Fatal(err)
	}
	return store, orders
}

func ExampleDAO() {
	ctx := context.Background()
	_, orders := openOrders()

	mine, err := orders.Read(ctx, 1)
	if err != nil {
		log.Fatal(err)
	}
	theirs := mine

	mine.Cents = 1500
	fmt.Println(orders.Update(ctx, &mine), mine.Version)
	fmt.Println(errors.Is(orders.Update(ctx, &theirs), dao.ErrStale))
	// Output:
	// <nil> 2
	// true
}

func ExampleQuery() {
	ctx := context.Background()
	_, orders := openOrders()

	q := dao.Query[Order]{
		Where:   dao.Or(dao.Eq(orderCustomer, "ken"), dao.Gt(orderCents, 5000)),
		OrderBy: []dao.Order[Order]{dao.Desc(orderCents)},
	}
	for order, err := range orders.Find(ctx, q) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(order.Customer, order.Cents)
	}
	// Output:
	// ada 9900
	// ken 500
}

func ExampleByExample() {
	ctx := context.Background()
	_, orders := openOrders()

	like := dao.ByExample(&Order{Customer: "AD", Cents: 2000},
		dao.Criterion[Order]{Field: orderCustomer, Op: dao.OpContainsFold},
		dao.Criterion[Order]{Field: orderCents, Op: dao.OpLt})
	fmt.Println(dao.Collect(orders.Find(ctx, dao.Query[Order]{Where: like})))
	// Output: [{1 ada 1650 1}] <nil>
}

func ExampleReadAll() {
	_, orders := openOrders()
	fmt.Println(dao.ReadAll(context.Background(), orders, []int64{2, 3, 99}))
	// Output: map[2:{2 ken 500 1} 3:{3 ada 9900 1}] <nil>
}

func ExampleCreateAll() {
	_, orders := openOrders()

	batch := []Order{{Customer: "rob", Cents: 100}, {Customer: "rob", Cents: 200}}
	err := dao.CreateAll(context.Background(), orders, batch)
	fmt.Println(batch, err)
	// Output: [{4 rob 100 1} {5 rob 200 1}] <nil>
}

func ExampleCount() {
	ctx := context.Background()
	_, orders := openOrders()

	fmt.Println(dao.Count(ctx, orders, dao.Eq(orderCustomer, "ada")))
	fmt.Println(dao.Exists(ctx, orders, dao.Eq(orderCustomer, "rob")))
	// Output:
	// 2 <nil>
	// false <nil>
}

func ExampleUpsert() {
	_, orders := openOrders()

	for _, order := range []Order{{ID: 2, Customer: "ken", Cents: 550}, {ID: 9, Customer: "rob", Cents: 100}} {
		err := dao.Upsert(context.Background(), orders, &order)
		fmt.Println(order.ID, "has version", order.Version, err)
	}
	// Output:
	// 2 has version 2 <nil>
	// 9 has version 1 <nil>
}

func ExamplePatch() {
	ctx := context.Background()
	_, orders := openOrders()

	if err := dao.Patch(ctx, orders, &Order{ID: 2, Version: 1, Cents: 450}, orderCents); err != nil {
		log.Fatal(err)
	}
	fmt.Println(orders.Read(ctx, 2))
	// Output: {2 ken 450 2} <nil>
}

func ExampleDeleteWhere() {
	ctx := context.Background()
	_, orders := openOrders()

	fmt.Println(dao.DeleteWhere(ctx, orders, dao.Eq(orderCustomer, "ada")))
	fmt.Println(dao.Count(ctx, orders, dao.Cond[Order]{}))
	// Output:
	// 2 <nil>
	// 1 <nil>
}

func ExampleTransactor() {
	ctx := context.Background()
	store, orders := openOrders()

	err := store.InTx(ctx, func(ctx context.Context) error {
		if err := orders.Delete(ctx, 1); err != nil {
			return err
		}
		return errors.New("the refund was declined")
	})
	fmt.Println(err)
	fmt.Println(orders.Read(ctx, 1))
	// Output:
	// the refund was declined
	// {1 ada 1650 1} <nil>
}

// Only the attempt that commits has any effect, and only its hooks run.
func ExampleRetry() {
	ctx := context.Background()
	store, orders := openOrders()

	attempt := 0
	err := store.InTx(ctx, func(ctx context.Context) error {
		attempt++
		order, err := orders.Read(ctx, 2)
		if err != nil {
			return err
		}
		order.Cents -= 50
		if err := orders.Update(ctx, &order); err != nil {
			return err
		}
		dao.AfterCommit(ctx, func(context.Context) { fmt.Println("attempt", attempt, "left", order.Cents) })
		if attempt == 1 {
			return dao.ErrSerialization // as a server does to end a deadlock
		}
		return nil
	}, dao.Retry(3))
	if err != nil {
		log.Fatal(err)
	}
	// Output: attempt 2 left 450
}

// A Nested call may fail without ruining the transaction around it.
func ExamplePropagation() {
	ctx := context.Background()
	store, orders := openOrders()

	err := store.InTx(ctx, func(ctx context.Context) error {
		for _, order := range []Order{{ID: 3}, {ID: 4}} {
			err := store.InTx(ctx, func(ctx context.Context) error {
				dao.AfterCommit(ctx, func(context.Context) { fmt.Println("confirm order", order.ID) })
				_, err := orders.Create(ctx, &order)
				return err
			}, dao.Nested)
			if errors.Is(err, dao.ErrDuplicate) {
				fmt.Println("skip order", order.ID)
			} else if err != nil {
				return err
			}
		}
		fmt.Println("commit")
		return nil
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// skip order 3
	// commit
	// confirm order 4
}
