package reltest

import (
	"testing"
	"time"

	"github.com/shopspring/decimal"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/sakila"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

type (
	Film struct {
		ID     int `db:"film_id,key"`
		Rating *string
	}
	Actor struct {
		ID int `db:"actor_id,key"`
	}
	FilmActor struct {
		Actor int `db:"actor_id,key"`
		Film  int `db:"film_id,key"`
	}
	Category struct {
		ID   int `db:"category_id,key"`
		Name string
	}
	FilmCategory struct {
		Film     int `db:"film_id,key"`
		Category int `db:"category_id,key"`
	}
	Inventory struct {
		ID   int `db:"inventory_id,key"`
		Film int `db:"film_id"`
	}
	Customer struct {
		ID int `db:"customer_id,key"`
	}
	Rental struct {
		ID        int        `db:"rental_id,key"`
		Inventory int        `db:"inventory_id"`
		Customer  int        `db:"customer_id"`
		Returned  *time.Time `db:"return_date"`
	}
	Payment struct {
		ID     int  `db:"payment_id,key"`
		Rental *int `db:"rental_id"`
		Amount decimal.Decimal
	}
)

// sakilaTable returns a table of db, or if mem is set a copy of it there.
func sakilaTable[T any, ID comparable](t *testing.T, db *sqldao.DB, mem *memdao.Store, name string) dao.DAO[T, ID] {
	table := testdb.Table[T, ID](t, db, name)
	if mem == nil {
		return table
	}
	copied := assert.Must(memdao.NewTable[T, ID](mem, name))
	assert.OK(t, copied.CreateAll(t.Context(), all(t.Context(), t, table, dao.Query[T]{})))
	return copied
}

func relate[T, U any, ID comparable](from string, to dao.DAO[U, ID], on string) dao.Rel[T, U] {
	return dao.Relate(field[T](from), to, field[U](on))
}

func TestSakilaAcrossTables(t *testing.T) {
	sakila.Each(t, func(t *testing.T, db *sqldao.DB) {
		if db.Dialect().Family == sqldao.PostgreSQL {
			testdb.Exec(t, db, "ANALYZE film, film_actor, film_category, category, inventory, customer, rental, payment")
			t.Run("in memory", func(t *testing.T) { askSakila(t, db, memdao.New()) })
		}
		askSakila(t, db, nil)
	})
}

func askSakila(t *testing.T, db *sqldao.DB, mem *memdao.Store) {
	var (
		ctx        = t.Context()
		films      = sakilaTable[Film, int](t, db, mem, "film")
		actors     = sakilaTable[Actor, int](t, db, mem, "actor")
		roles      = sakilaTable[FilmActor, FilmActor](t, db, mem, "film_actor")
		categories = sakilaTable[Category, int](t, db, mem, "category")
		genres     = sakilaTable[FilmCategory, FilmCategory](t, db, mem, "film_category")
		copies     = sakilaTable[Inventory, int](t, db, mem, "inventory")
		customers  = sakilaTable[Customer, int](t, db, mem, "customer")
		rentals    = sakilaTable[Rental, int](t, db, mem, "rental")
		payments   = sakilaTable[Payment, int](t, db, mem, "payment")
	)
	castOf := dao.Through(relate[Film]("ID", roles, "Film"), relate[FilmActor]("Actor", actors, "ID"))
	assert.Equal(t, assert.Value(dao.Count(ctx, films, dao.Not(dao.Has(castOf))))(t), 3, "films with no actor")
	assert.Equal(t, assert.Value(dao.Count(ctx, films, dao.Not(dao.Has(relate[Film]("ID", copies, "Film")))))(t), 42, "films with no inventory")
	late := relate[Customer]("ID", rentals, "Customer").Where(dao.IsNull(field[Rental]("Returned")))
	assert.Equal(t, assert.Value(dao.Count(ctx, customers, dao.Has(late)))(t), 159, "customers with a rental not returned")

	type Career struct {
		ID    int `db:"id,key"`
		Films int
	}
	filmsOf := dao.Through(relate[Actor]("ID", roles, "Actor"), relate[FilmActor]("Film", films, "ID"))
	careers := assert.Value(dao.Project[Career, int](actors, dao.Cond[Actor]{}, dao.As(field[Career]("Films"), dao.Via(filmsOf, dao.Rows[Film]()))))(t)
	longest := dao.Query[Career]{OrderBy: []dao.Order[Career]{dao.Desc(field[Career]("Films"))}}
	assert.Equal(t, assert.Value(dao.First(ctx, careers, longest))(t), Career{107, 42}, "the actor with most films")

	type Rated struct {
		Rating string `db:"rating,key"`
		Films  int
	}
	rated := assert.Value(dao.Project[Rated, string](films, dao.Cond[Film]{}, dao.As(field[Rated]("Films"), dao.Rows[Film]())))(t)
	want := []Rated{{"G", 178}, {"PG", 194}, {"PG-13", 223}, {"R", 195}, {"NC-17", 210}}
	if mem != nil { // which knows no enum
		want = applied(want, dao.Query[Rated]{})
	}
	equalRows(t, all(ctx, t, rated, dao.Query[Rated]{}), want, "films by rating")

	type Revenue struct {
		Name string `db:"name,key"`
		Sum  decimal.Decimal
	}
	name, sum, amount := field[Revenue]("Name"), field[Revenue]("Sum"), dao.Sum(dao.Attr(field[Payment]("Amount")))
	paymentsOf := dao.Through(dao.Through(relate[Category]("ID", genres, "Category"), relate[FilmCategory]("Film", copies, "Film")),
		dao.Through(relate[Inventory]("ID", rentals, "Inventory"), relate[Rental]("ID", payments, "Rental")))
	categoryOf := dao.Through(dao.Through(relate[Payment]("Rental", rentals, "ID"), relate[Rental]("Inventory", copies, "ID")),
		dao.Through(relate[Inventory]("Film", genres, "Film"), relate[FilmCategory]("Category", categories, "ID")))
	money := decimal.RequireFromString
	for how, revenues := range map[string]dao.DAO[Revenue, string]{
		"summed over a relation": assert.Value(dao.Project[Revenue, string](categories, dao.Cond[Category]{}, dao.As(sum, dao.Via(paymentsOf, amount))))(t),
		"grouped": assert.Value(dao.Project[Revenue, string](payments, dao.Cond[Payment]{},
			dao.As(name, dao.Via(categoryOf, dao.Attr(field[Category]("Name")))), dao.As(sum, amount)))(t),
	} {
		equalRows(t, all(ctx, t, revenues, dao.Query[Revenue]{OrderBy: []dao.Order[Revenue]{dao.Desc(sum)}, Limit: 3}),
			[]Revenue{{"Sports", money("5314.21")}, {"Sci-Fi", money("4756.98")}, {"Animation", money("4656.30")}}, "the categories with most revenue, "+how)
	}
}
