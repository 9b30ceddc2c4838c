package dao_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
)

func ExampleNewCache() {
	type Price struct {
		Item  string `db:"item,key"`
		Cents int
	}
	ctx := context.Background()
	table, err := memdao.NewTable[Price, string](memdao.New(), "prices")
	if err != nil {
		log.Fatal(err)
	}
	prices, err := dao.NewCache(table, 10_000, time.Minute)
	if err != nil {
		log.Fatal(err)
	}
	set := func(d dao.DAO[Price, string], cents int) {
		if err := dao.Upsert(ctx, d, &Price{"EST-1", cents}); err != nil {
			log.Fatal(err)
		}
	}

	set(prices, 1650)
	fmt.Println(prices.Read(ctx, "EST-1"))
	set(prices, 1700)
	fmt.Println(prices.Read(ctx, "EST-1"))

	set(table, 1800) // behind the cache's back
	fmt.Println(prices.Read(ctx, "EST-1"))
	prices.Invalidate("EST-1")
	fmt.Println(prices.Read(ctx, "EST-1"))
	// Output:
	// {EST-1 1650} <nil>
	// {EST-1 1700} <nil>
	// {EST-1 1700} <nil>
	// {EST-1 1800} <nil>
}
