package dao_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/transfer/attr"
)

type Stock struct {
	ID      int64 `db:"id,key,auto"`
	SKU     string
	Count   int
	Version int `db:"version,version"`
}

var (
	stockSKU   = attr.Of(func(s *Stock) *string { return &s.SKU })
	stockCount = attr.Of(func(s *Stock) *int { return &s.Count })
)

// newStock returns a table that holds three of EST-1.
func newStock(ctx context.Context) dao.DAO[Stock, int64] {
	stock, err := memdao.NewTable[Stock, int64](memdao.New(), "stock", memdao.WithUnique(stockSKU))
	if err != nil {
		log.Fatal(err)
	}
	if _, err := stock.Create(ctx, &Stock{SKU: "EST-1", Count: 3}); err != nil {
		log.Fatal(err)
	}
	return stock
}

func ExampleUpdateWhere() {
	ctx := context.Background()
	stock := newStock(ctx)

	enough := dao.And(dao.Eq(stockSKU, "EST-1"), dao.Ge(stockCount, 2))
	for range 2 {
		n, err := dao.UpdateWhere(ctx, stock, enough, dao.Add(stockCount, -2))
		fmt.Println("sold:", n == 1, err)
	}
	fmt.Println(stock.Read(ctx, 1))
	// Output:
	// sold: true <nil>
	// sold: false <nil>
	// {1 EST-1 1 2} <nil>
}

func ExampleCreateIfAbsent() {
	ctx := context.Background()
	stock := newStock(ctx)

	for _, sku := range []string{"EST-1", "EST-2"} {
		s := Stock{SKU: sku}
		created, err := dao.CreateIfAbsent(ctx, stock, &s, stockSKU)
		fmt.Println(s, created, err)
	}
	// Output:
	// {1 EST-1 3 1} false <nil>
	// {2 EST-2 0 1} true <nil>
}

func ExampleUpsertAll() {
	ctx := context.Background()
	stock := newStock(ctx)

	counted := []Stock{{SKU: "EST-2", Count: 8}, {SKU: "EST-1", Count: 5}}
	err := dao.UpsertAll(ctx, stock, counted, stockSKU)
	fmt.Println(counted, err)
	// Output: [{2 EST-2 8 1} {1 EST-1 5 2}] <nil>
}
