package mysql_test

import (
	"fmt"
	"log"

	"github.com/jmoiron/sqlx"

	"github.com/tierkit/tierkit/dao/mysql"
)

func ExampleWrap() {
	// The pool that the application already has. It connects on first use.
	x, err := sqlx.Open("mysql", "shop@tcp(127.0.0.1:3306)/shop")
	if err != nil {
		log.Fatal(err)
	}
	db, err := mysql.Wrap(x.DB)
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()

	fmt.Println(db.Dialect().Name, db.SQL() == x.DB)
	// Output: mysql true
}
