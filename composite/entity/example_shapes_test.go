package entity_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"slices"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A customer holds the key of its address, and the address goes with it.
func ExampleHeld() {
	type Address struct {
		ID   int64  `db:"id,key,auto"`
		City string `db:"city"`
	}
	type Customer struct {
		ID        int64    `db:"id,key,auto"`
		AddressID int64    `db:"address_id"`
		Address   *Address `db:"-"`
	}
	ctx, db := context.Background(), memdao.New()
	addressTable, err1 := memdao.NewTable[Address, int64](db, "addresses")
	customerTable, err2 := memdao.NewTable[Customer, int64](db, "customers")
	customers, err3 := entity.New(db, customerTable, entity.Held(
		attr.Of(func(c *Customer) **Address { return &c.Address }),
		addressTable,
		attr.Of(func(c *Customer) *int64 { return &c.AddressID })))
	if err := errors.Join(err1, err2, err3); err != nil {
		log.Fatal(err)
	}

	customer, err := customers.Create(ctx, Customer{Address: &Address{City: "Oslo"}})
	if err != nil {
		log.Fatal(err)
	}
	customer.Value.Address = &Address{City: "Bergen"}
	if err := customers.Store(ctx, customer); err != nil {
		log.Fatal(err)
	}
	fmt.Println(customer.Value.AddressID, *customer.Value.Address)

	_, err = addressTable.Read(ctx, 1)
	fmt.Println("the old address is gone:", errors.Is(err, dao.ErrNotFound))
	// Output:
	// 2 {2 Bergen}
	// the old address is gone: true
}

// The steps of a recipe are stored in the order of their slice.
func ExamplePosition() {
	type Step struct {
		ID       int64  `db:"id,key,auto"`
		RecipeID int64  `db:"recipe_id"`
		Number   int    `db:"number"`
		Text     string `db:"text"`
	}
	type Recipe struct {
		ID    int64  `db:"id,key,auto"`
		Steps []Step `db:"-"`
	}
	stepRecipe := attr.Of(func(s *Step) *int64 { return &s.RecipeID })
	stepNumber := attr.Of(func(s *Step) *int { return &s.Number })

	ctx, db := context.Background(), memdao.New()
	recipeTable, err1 := memdao.NewTable[Recipe, int64](db, "recipes")
	stepTable, err2 := memdao.NewTable[Step, int64](db, "steps", memdao.WithUnique(stepRecipe, stepNumber))
	recipes, err3 := entity.New(db, recipeTable, entity.Many(
		attr.Of(func(r *Recipe) *[]Step { return &r.Steps }), stepTable, stepRecipe,
		entity.Position(stepNumber, 1)))
	if err := errors.Join(err1, err2, err3); err != nil {
		log.Fatal(err)
	}

	recipe, err := recipes.Create(ctx, Recipe{Steps: []Step{{Text: "bake"}, {Text: "knead"}}})
	if err != nil {
		log.Fatal(err)
	}
	slices.Reverse(recipe.Value.Steps)
	recipe.Value.Steps = slices.Insert(recipe.Value.Steps, 0, Step{Text: "mix"})
	if err := recipes.Store(ctx, recipe); err != nil {
		log.Fatal(err)
	}

	again, err := recipes.Load(ctx, recipe.Value.ID)
	if err != nil {
		log.Fatal(err)
	}
	for _, step := range again.Value.Steps {
		fmt.Println(step.Number, step.Text)
	}
	// Output:
	// 1 mix
	// 2 knead
	// 3 bake
}

// A film lists the keys of its actors, which a link table stores.
func ExampleLinks() {
	type Film struct {
		ID     int64   `db:"id,key,auto"`
		Actors []int64 `db:"-"`
	}
	type FilmActor struct {
		FilmID  int64 `db:"film_id,key"`
		ActorID int64 `db:"actor_id,key"`
	}
	ctx, db := context.Background(), memdao.New()
	filmTable, err1 := memdao.NewTable[Film, int64](db, "film")
	linkTable, err2 := memdao.NewTable[FilmActor, FilmActor](db, "film_actor")
	films, err3 := entity.New(db, filmTable, entity.Links(
		attr.Of(func(f *Film) *[]int64 { return &f.Actors }),
		linkTable,
		attr.Of(func(l *FilmActor) *int64 { return &l.FilmID }),
		attr.Of(func(l *FilmActor) *int64 { return &l.ActorID })))
	if err := errors.Join(err1, err2, err3); err != nil {
		log.Fatal(err)
	}

	film, err := films.Create(ctx, Film{Actors: []int64{10, 20, 30}})
	if err != nil {
		log.Fatal(err)
	}
	film.Value.Actors = []int64{10, 30, 40}
	changes, err := films.Changes(ctx, film)
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range changes {
		fmt.Printf("%s %+v\n", c.Action, c.Key)
	}
	// Output:
	// delete {FilmID:1 ActorID:20}
	// insert {FilmID:1 ActorID:40}
}
