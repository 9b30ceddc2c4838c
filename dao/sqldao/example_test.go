package sqldao_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/transfer/attr"
)

type Pet struct {
	ID      int64  `db:"id,key,auto"`
	Name    string `db:"name"`
	Species string `db:"species"`
}

// openShop returns a database with three pets.
func openShop(ctx context.Context, opts ...sqldao.Option) *sqldao.DB {
	db, err := sqlite.Open(ctx, ":memory:", opts...)
	if err != nil {
		log.Fatal(err)
	}
	_, err = db.Exec(ctx, `
		CREATE TABLE pets (id INTEGER PRIMARY KEY, name TEXT NOT NULL, species TEXT NOT NULL);
		INSERT INTO pets (name, species) VALUES ('Rex', 'dog'), ('Tom', 'cat'), ('Fido', 'dog')`)
	if err != nil {
		log.Fatal(err)
	}
	return db
}

func ExampleNewTable() {
	ctx := context.Background()
	db := openShop(ctx)
	defer db.Close()

	pets, err := sqldao.NewTable[Pet, int64](db, "pets")
	if err != nil {
		log.Fatal(err)
	}
	if _, err := pets.Create(ctx, &Pet{Name: "Felix", Species: "cat"}); err != nil {
		log.Fatal(err)
	}
	species := attr.Of(func(p *Pet) *string { return &p.Species })
	for pet, err := range pets.Find(ctx, dao.Query[Pet]{Where: dao.Eq(species, "cat")}) {
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(pet.ID, pet.Name)
	}
	// Output:
	// 2 Tom
	// 4 Felix
}

func ExampleTable_Check() {
	ctx := context.Background()
	db := openShop(ctx)
	defer db.Close()

	type AgedPet struct {
		Pet
		Age int `db:"age"`
	}
	pets, err := sqldao.NewTable[AgedPet, int64](db, "pets")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(pets.Check(ctx))
	// Output: sqldao: table "pets": check: field Age has no column "age"
}

func ExampleSelect() {
	ctx := context.Background()
	db := openShop(ctx)
	defer db.Close()

	type tally struct {
		Species string
		Pets    int
	}
	const query = `SELECT species, count(*) AS pets FROM pets WHERE species IN (?) GROUP BY species ORDER BY species`
	fmt.Println(dao.Collect(sqldao.Select[tally](ctx, db, query, []string{"cat", "dog"})))
	// Output: [{cat 1} {dog 2}] <nil>
}

func ExampleDB_Handle() {
	ctx := context.Background()
	db := openShop(ctx)
	defer db.Close()

	h := db.Handle() // give it to sqlx's functions, or to the New that sqlc generates
	err := db.InTx(ctx, func(ctx context.Context) error {
		var name string
		if err := sqlx.GetContext(ctx, h, &name, "DELETE FROM pets WHERE id = ? RETURNING name", 1); err != nil {
			return err
		}
		return fmt.Errorf("%s is not for sale", name)
	})
	fmt.Println(err)
	fmt.Println(dao.Collect(sqldao.Select[string](ctx, db, "SELECT name FROM pets ORDER BY id")))
	// Output:
	// Rex is not for sale
	// [Rex Tom Fido] <nil>
}

func ExampleWithObserver() {
	ctx := context.Background()
	db := openShop(ctx, sqldao.WithObserver(func(_ context.Context, st sqldao.Statement) {
		if st.Kind == sqldao.KindRead {
			fmt.Println(st.SQL, st.Args, st.Rows) // and st.Duration
		}
	}))
	defer db.Close()

	pets, err := sqldao.NewTable[Pet, int64](db, "pets")
	if err != nil {
		log.Fatal(err)
	}
	if _, err := pets.Read(ctx, 2); err != nil {
		log.Fatal(err)
	}
	// Output: SELECT `id`, `name`, `species` FROM `pets` WHERE `id` = ? [2] 1
}

func ExampleCall() {
	ctx := context.Background()
	db, err := sqlite.Open(ctx, ":memory:")
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Exec(ctx, "CREATE TABLE stock (item TEXT, units INT); INSERT INTO stock VALUES ('koi', 5)"); err != nil {
		log.Fatal(err)
	}

	// On a server this could be "CALL take_stock(?, ?)".
	left, err := sqldao.Call[int](ctx, db, "UPDATE stock SET units = units - ? WHERE item = ? RETURNING units", 2, "koi")
	fmt.Println(left, err)
	// Output: [3] <nil>
}

func ExampleWithLocalTimes() {
	ctx := context.Background()
	db := openShop(ctx)
	defer db.Close()
	_, err := db.Exec(ctx, `
		CREATE TABLE visits (id INTEGER PRIMARY KEY, arrived DATETIME NOT NULL, due DATE NOT NULL);
		INSERT INTO visits VALUES (1, '2024-03-10 08:30:00', '2024-09-10')`)
	if err != nil {
		log.Fatal(err)
	}

	type Visit struct {
		ID      int64     `db:"id,key"`
		Arrived time.Time `db:"arrived"`
		Due     time.Time `db:"due,date"` // a calendar day, in no zone
	}
	tokyo := time.FixedZone("JST", 9*60*60)
	visits, err := sqldao.NewTable[Visit, int64](db, "visits", sqldao.WithLocalTimes(tokyo))
	if err != nil {
		log.Fatal(err)
	}
	visit, err := visits.Read(ctx, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(visit.Arrived)
	fmt.Println(visit.Due)
	// Output:
	// 2024-03-09 23:30:00 +0000 UTC
	// 2024-09-10 00:00:00 +0000 UTC
}
