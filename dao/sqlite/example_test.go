//go:build cgo

package sqlite_test

import (
	"context"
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
