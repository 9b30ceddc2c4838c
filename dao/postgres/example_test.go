package postgres_test

import (
	"fmt"
	"log"

	"github.com/jmoiron/sqlx"

	"github.com/tierkit/tierkit/dao/postgres"
)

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
