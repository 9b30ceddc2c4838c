package daotest_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/daotest"
	"github.com/tierkit/tierkit/dao/memdao"
)

type Order struct {
	Number string `db:"number,key"`
	Status string
	Total  int
}

var orderSamples = []Order{{"A-1", "pending", 1650}, {"A-2", "Shipped", 0}, {"B-1", "100% paid", 99}}

func ExampleTestDAO() {
	store := memdao.New()
	orders, err := memdao.NewTable[Order, string](store, "orders")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(daotest.TestDAO(context.Background(), orders, daotest.Config[Order]{
		Samples:    orderSamples,
		Transactor: store,
	}))
	// Output: <nil>
}

// This DAO's Update inserts a row that is missing, which the contract forbids.
func ExampleTestDAO_failure() {
	table, err := memdao.NewTable[Order, string](memdao.New(), "orders")
	if err != nil {
		log.Fatal(err)
	}
	orders := dao.FromFuncs(dao.Funcs[Order, string]{
		Create: table.Create,
		Read:   table.Read,
		Update: table.Upsert,
		Delete: table.Delete,
	})
	fmt.Println(daotest.TestDAO(context.Background(), orders, daotest.Config[Order]{
		Samples: orderSamples,
		NoFind:  true,
	}))
	// Output:
	// daotest: Update/missing row: Update of a missing row: got no error, want dao.ErrNotFound
}
