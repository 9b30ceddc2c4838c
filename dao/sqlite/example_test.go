//go:build cgo

package sqlite_test

import (
	"context"
	"database/sql"
	"fmt"
	"log"

	"github.com/tierkit/tierkit/dao/sqlite"
)

func ExampleOpen() {
	ctx := context.Background()
	db, err := sqlite.Open(ctx, ":memory:") // or "shop.db"
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()

	if _, err := db.Exec(ctx, "CREATE TABLE pets (name TEXT PRIMARY KEY)"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(db.Exec(ctx, "INSERT INTO pets VALUES (?), (?)", "Rex", "Tom"))
	// Output: 2 <nil>
}

func ExampleWrap() {
	// The pool that the application already has.
	pool, err := sql.Open("sqlite3", ":memory:?_foreign_keys=on")
	if err != nil {
		log.Fatal(err)
	}
	pool.SetMaxOpenConns(1) // another connection would be another database
	if _, err := pool.Exec("CREATE TABLE pets (name TEXT PRIMARY KEY)"); err != nil {
		log.Fatal(err)
	}

	db, err := sqlite.Wrap(pool)
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	fmt.Println(db.Exec(context.Background(), "INSERT INTO pets VALUES (?)", "Rex"))
	// Output: 1 <nil>
}
