package fastlane_test

import (
	"context"
	"fmt"
	"log"
	"strings"
	"testing/fstest"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/fastlane"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/valuelist"
)

func openShop(ctx context.Context) *sqldao.DB {
	db, err := sqlite.Open(ctx, ":memory:")
	if err != nil {
		log.Fatal(err)
	}
	_, err = db.Exec(ctx, `
		CREATE TABLE invoices (id INTEGER PRIMARY KEY, country TEXT, reference TEXT, cents INTEGER);
		INSERT INTO invoices VALUES
			(1, 'Japan', '007', 1950), (2, 'Chile', '=A1', 500), (3, 'Japan', 'gift', -300), (4, 'Kenya', NULL, 75)`)
	if err != nil {
		log.Fatal(err)
	}
	return db
}

func Example() {
	ctx := context.Background()
	db := openShop(ctx)
	defer db.Close()

	type Sale struct {
		Country string `db:"country"`
		Cents   int64  `db:"cents"`
	}
	sales, err := fastlane.New[Sale](db, `
		SELECT country, SUM(cents) AS cents FROM invoices
		GROUP BY country HAVING SUM(cents) >= ? ORDER BY country`)
	if err != nil {
		log.Fatal(err)
	}
	for sale, err := range sales.Rows(ctx, 100) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(sale.Country, sale.Cents)
	}

	_, err = fastlane.New[Sale](db, "DELETE FROM invoices")
	fmt.Println(err)
	// Output:
	// Chile 500
	// Japan 1650
	// fastlane: query "DELETE FROM invoices": writing is not allowed here: the SQL holds "DELETE"
}

func ExampleQuery_One() {
	ctx := context.Background()
	db := openShop(ctx)
	defer db.Close()

	total, err := fastlane.New[int64](db, "SELECT SUM(cents) FROM invoices WHERE country IN (?)")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(total.One(ctx, []string{"Chile", "Kenya"}))
	// Output: 575 <nil>
}

func ExampleQuery_Source() {
	ctx := context.Background()
	db := openShop(ctx)
	defer db.Close()

	largest, err := fastlane.New[int](db, "SELECT cents FROM invoices WHERE cents > ? ORDER BY cents DESC, id")
	if err != nil {
		log.Fatal(err)
	}
	list, err := largest.Source([]any{0})
	if err != nil {
		log.Fatal(err)
	}
	page, err := list.Fetch(ctx, valuelist.Request{Count: 2, Total: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(page.Items, "of", *page.Total)
	page, err = list.Fetch(ctx, valuelist.Request{Count: 2, Cursor: page.Next})
	fmt.Println(page.Items, err)
	// Output:
	// [1950 500] of 3
	// [75] <nil>
}

func ExampleLoadStatements() {
	ctx := context.Background()
	db := openShop(ctx)
	defer db.Close()

	files := fstest.MapFS{"sql/invoices.sql": {Data: []byte(`
-- name: in_countries
SELECT id FROM invoices WHERE country LIKE ?
-- repeat
   OR country LIKE ?
-- end repeat
ORDER BY id;
`)}} // usually an embed.FS
	statements, err := fastlane.LoadStatements(files, "sql/*.sql", db.Dialect().Name)
	if err != nil {
		log.Fatal(err)
	}
	inCountries, err := fastlane.Named[int](db, statements, "in_countries")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(dao.Collect(inCountries.Rows(ctx, "J%")))
	fmt.Println(dao.Collect(inCountries.Rows(ctx, "J%", "K%")))

	_, err = fastlane.Named[int](db, statements, "overdue")
	fmt.Println(err)
	// Output:
	// [1 3] <nil>
	// [1 3 4] <nil>
	// fastlane: sql/*.sql has no statement "overdue", only [in_countries]
}

func ExampleWriteCSV() {
	ctx := context.Background()
	db := openShop(ctx)
	defer db.Close()

	type Invoice struct {
		Reference *string
		Cents     int64
	}
	invoices, err := fastlane.New[Invoice](db, "SELECT reference, cents FROM invoices ORDER BY id")
	if err != nil {
		log.Fatal(err)
	}
	var file strings.Builder
	if err := fastlane.WriteCSV(&file, invoices.Rows(ctx)); err != nil {
		log.Fatal(err)
	}
	fmt.Print(strings.TrimPrefix(file.String(), "\ufeff"))
	// Output:
	// reference,cents
	// '007,1950
	// '=A1,500
	// gift,-300
	// ,75
}
