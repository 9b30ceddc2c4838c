package postgres_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/jmoiron/sqlx"

	"github.com/tierkit/tierkit/dao/postgres"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Open connects before it returns, so a server that is not there stops a program
// at start-up. This one is told to stop before it has begun.
func ExampleOpen() {
	ctx, stop := context.WithCancel(context.Background())
	stop()

	db, err := postgres.Open(ctx, "postgres://shop@127.0.0.1/shop")
	if err != nil {
		fmt.Println("canceled:", errors.Is(err, fault.Canceled))
		return
	}
	defer db.Close()
	// Output: canceled: true
}

func ExampleWrap() {
	// The pool that the application already has. It connects on first use.
	x, err := sqlx.Open("pgx", "postgres://shop@127.0.0.1/shop")
	if err != nil {
		log.Fatal(err)
	}
	db, err := postgres.Wrap(x.DB)
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()

	fmt.Println(db.Dialect().Name, db.SQL() == x.DB)
	// Output: postgres true
}
