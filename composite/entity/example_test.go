package entity_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/transfer/attr"
)

type Order struct {
	ID      int64               `db:"id,key,auto" json:"id"`
	Version int                 `db:"version,version" json:"version"`
	Lines   []Line              `db:"-" json:"lines"`
	Notes   entity.Lazy[[]Note] `db:"-" json:"notes,omitzero"`
}

type Line struct {
	ID       int64  `db:"id,key,auto" json:"id"`
	OrderID  int64  `db:"order_id" json:"-"`
	Product  string `db:"product" json:"product"` // refers to a product, and does not own it
	Quantity int    `db:"quantity" json:"quantity"`
}

type Note struct {
	ID      int64  `db:"id,key,auto" json:"id"`
	OrderID int64  `db:"order_id" json:"-"`
	Text    string `db:"text" json:"text"`
}

// newOrders returns a repository in memory that holds order 1.
func newOrders(ctx context.Context) *entity.Repository[Order, int64] {
	db := memdao.New()
	orderTable, err1 := memdao.NewTable[Order, int64](db, "orders")
	lineTable, err2 := memdao.NewTable[Line, int64](db, "lines")
	noteTable, err3 := memdao.NewTable[Note, int64](db, "notes")
	orders, err4 := entity.New(db, orderTable,
		entity.Many(
			attr.Of(func(o *Order) *[]Line { return &o.Lines }),
			lineTable,
			attr.Of(func(l *Line) *int64 { return &l.OrderID })),
		entity.LazyMany(
			attr.Of(func(o *Order) *entity.Lazy[[]Note] { return &o.Notes }),
			noteTable,
			attr.Of(func(n *Note) *int64 { return &n.OrderID })))
	if err := errors.Join(err1, err2, err3, err4); err != nil {
		log.Fatal(err)
	}
	_, err := orders.Create(ctx, Order{
		Lines: []Line{{Product: "finch", Quantity: 2}, {Product: "koi", Quantity: 5}},
		Notes: entity.NewLazy([]Note{{Text: "ring twice"}}),
	})
	if err != nil {
		log.Fatal(err)
	}
	return orders
}

func Example() {
	ctx := context.Background()
	db := memdao.New() // or a database, with sqldao.NewTable
	orderTable, err1 := memdao.NewTable[Order, int64](db, "orders")
	lineTable, err2 := memdao.NewTable[Line, int64](db, "lines")
	orders, err3 := entity.New(db, orderTable, entity.Many(
		attr.Of(func(o *Order) *[]Line { return &o.Lines }),
		lineTable,
		attr.Of(func(l *Line) *int64 { return &l.OrderID })))
	if err := errors.Join(err1, err2, err3); err != nil {
		log.Fatal(err)
	}

	order, err := orders.Create(ctx, Order{Lines: []Line{{Product: "finch", Quantity: 2}}})
	if err != nil {
		log.Fatal(err)
	}
	order.Value.Lines = append(order.Value.Lines, Line{Product: "koi", Quantity: 5})
	if err := orders.Store(ctx, order); err != nil {
		log.Fatal(err)
	}

	again, err := orders.Load(ctx, order.Value.ID)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("version", again.Value.Version)
	for _, line := range again.Value.Lines {
		fmt.Printf("%+v\n", line)
	}
	// Output:
	// version 2
	// {ID:1 OrderID:1 Product:finch Quantity:2}
	// {ID:2 OrderID:1 Product:koi Quantity:5}
}

// Two writers change different lines. The second is turned away, reloads, and
// makes its change again.
func ExampleRepository_Store() {
	ctx := context.Background()
	orders := newOrders(ctx)
	first, err1 := orders.Load(ctx, 1)
	second, err2 := orders.Load(ctx, 1)
	if err := errors.Join(err1, err2); err != nil {
		log.Fatal(err)
	}

	first.Value.Lines[0].Quantity = 3
	fmt.Println(orders.Store(ctx, first))

	second.Value.Lines[1].Quantity = 6
	fmt.Println(errors.Is(orders.Store(ctx, second), dao.ErrStale))

	if err := orders.Reload(ctx, second); err != nil {
		log.Fatal(err)
	}
	second.Value.Lines[1].Quantity = 6
	fmt.Println(orders.Store(ctx, second), second.Value.Lines)
	// Output:
	// <nil>
	// true
	// <nil> [{1 1 finch 3} {2 1 koi 6}]
}

func ExampleRepository_Changes() {
	ctx := context.Background()
	orders := newOrders(ctx)
	order, err := orders.Load(ctx, 1)
	if err != nil {
		log.Fatal(err)
	}
	order.Value.Lines[0].Quantity++
	order.Value.Lines[1] = Line{Product: "manx", Quantity: 1}

	changes, err := orders.Changes(ctx, order)
	if err != nil {
		log.Fatal(err)
	}
	for _, c := range changes {
		fmt.Println(c.Action, c.Path, c.Key, c.Fields)
	}
	// Output:
	// delete Lines 2 []
	// update Lines 1 [Quantity]
	// insert Lines 0 []
}

func ExampleRepository_Merge() {
	ctx := context.Background()
	orders := newOrders(ctx)

	// The client has changed one line, dropped one and added one.
	var edited Order
	err := json.Unmarshal([]byte(`{"id": 1, "version": 1, "lines": [
		{"id": 1, "product": "finch", "quantity": 3},
		{"product": "manx", "quantity": 1}]}`), &edited)
	if err != nil {
		log.Fatal(err)
	}
	order, err := orders.Merge(ctx, edited)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(order.Value.Version, order.Value.Lines)

	edited.Version, edited.Lines[1].ID = 2, 99
	_, err = orders.Merge(ctx, edited)
	fmt.Println(errors.Is(err, entity.ErrForeignDependent))
	// Output:
	// 2 [{1 1 finch 3} {3 1 manx 1}]
	// true
}

func ExampleRepository_Snapshot() {
	ctx := context.Background()
	orders := newOrders(ctx)
	order, err1 := orders.Load(ctx, 1)
	notesOnly, err2 := orders.Only("Notes")
	if err := errors.Join(err1, err2); err != nil {
		log.Fatal(err)
	}
	for _, repo := range []*entity.Repository[Order, int64]{orders, notesOnly} {
		v, err := repo.Snapshot(ctx, order)
		if err != nil {
			log.Fatal(err)
		}
		text, err := json.Marshal(v)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s\n", text)
	}
	// Output:
	// {"id":1,"version":1,"lines":[{"id":1,"product":"finch","quantity":2},{"id":2,"product":"koi","quantity":5}],"notes":[{"id":1,"text":"ring twice"}]}
	// {"id":1,"version":1,"lines":null,"notes":[{"id":1,"text":"ring twice"}]}
}

// A list of orders with their notes takes two queries, where lazy loading would
// take some for each order.
func ExampleRepository_Only() {
	ctx := context.Background()
	withNotes, err := newOrders(ctx).Only("Notes")
	if err != nil {
		log.Fatal(err)
	}
	found, err := withNotes.Find(ctx, dao.Query[Order]{Limit: 20})
	if err != nil {
		log.Fatal(err)
	}
	for _, order := range found {
		fmt.Println(order.Value.ID, len(order.Value.Lines), order.Value.Notes.Loaded())
	}
	// Output: 1 0 true
}

func ExampleRepository_Remove() {
	ctx := context.Background()
	orders := newOrders(ctx)
	fmt.Println(orders.Remove(ctx, 1)) // with its lines and notes
	_, err := orders.Load(ctx, 1)
	fmt.Println(errors.Is(err, dao.ErrNotFound))
	// Output:
	// <nil>
	// true
}

func ExampleLazy() {
	ctx := context.Background()
	orders := newOrders(ctx)
	order, err := orders.Load(ctx, 1)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(order.Value.Notes.Loaded())

	notes, err := order.Value.Notes.Get(ctx)
	if err != nil {
		log.Fatal(err)
	}
	order.Value.Notes.Set(append(notes, Note{Text: "mind the dog"}))
	if err := orders.Store(ctx, order); err != nil {
		log.Fatal(err)
	}
	fmt.Println(order.Value.Notes.Get(ctx))
	// Output:
	// false
	// [{1 1 ring twice} {2 1 mind the dog}] <nil>
}

func ExampleMany_containsItself() {
	type Menu struct {
		ID       int64  `db:"id,key,auto"`
		ParentID *int64 `db:"parent_id"`
		Title    string `db:"title"`
		Entries  []Menu `db:"-"`
	}
	ctx, db := context.Background(), memdao.New()
	table, err1 := memdao.NewTable[Menu, int64](db, "menus")
	menus, err2 := entity.New(db, table, entity.Many(
		attr.Of(func(m *Menu) *[]Menu { return &m.Entries }),
		table,
		attr.Of(func(m *Menu) **int64 { return &m.ParentID }),
		entity.OrderBy(dao.Asc(attr.Of(func(m *Menu) *string { return &m.Title })))))
	if err := errors.Join(err1, err2); err != nil {
		log.Fatal(err)
	}
	menu, err := menus.Create(ctx, Menu{Title: "Pets", Entries: []Menu{
		{Title: "Fish", Entries: []Menu{{Title: "Koi"}}},
		{Title: "Birds"},
	}})
	if err != nil {
		log.Fatal(err)
	}
	if err := menus.Reload(ctx, menu); err != nil {
		log.Fatal(err)
	}

	var show func(indent string, m Menu)
	show = func(indent string, m Menu) {
		fmt.Println(indent + m.Title)
		for _, entry := range m.Entries {
			show(indent+"  ", entry)
		}
	}
	show("", menu.Value)
	// Output:
	// Pets
	//   Birds
	//   Fish
	//     Koi
}
