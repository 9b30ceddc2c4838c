package manual_test

import (
	"context"
	"fmt"
	"log"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/transfer/attr"
)

type Pet struct {
	ID    int64  `db:"id,key,auto"`
	Name  string `db:"name"`
	Cents int    `db:"cents"`
}

var cents = attr.Of(func(p *Pet) *int { return &p.Cents })

func Example() {
	ctx := context.Background()
	db, err := sqlite.Open(ctx, ":memory:") // or postgres.Open, mysql.Open
	check(err)
	defer db.Close()
	_, err = db.Exec(ctx, "CREATE TABLE pets (id INTEGER PRIMARY KEY, name TEXT, cents INT)")
	check(err)

	pets, err := sqldao.NewTable[Pet, int64](db, "pets")
	check(err)
	check(dao.CreateAll(ctx, pets, []Pet{{Name: "Koi", Cents: 1850}, {Name: "Finch", Cents: 950}}))
	for pet, err := range pets.Find(ctx, dao.Query[Pet]{Where: dao.Lt(cents, 1000)}) {
		check(err)
		fmt.Println(pet.ID, pet.Name)
	}
	// Output:
	// 2 Finch
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
