package attr_test

import (
	"fmt"
	"log"

	"github.com/tierkit/tierkit/transfer/attr"
)

type Car struct {
	Color string `json:"color"`
	Doors uint8  `json:"doors"`
	Price int    `json:"price"`
}

func ExampleOf() {
	color := attr.Of(func(c *Car) *string { return &c.Color })

	var car Car
	color.Set(&car, "red")
	fmt.Println(color.Name(), color.Get(&car))
	// Output: Color red
}

func ExampleGet() {
	car := Car{Color: "red", Doors: 4, Price: 9000}
	fmt.Println(attr.Get(&car, "color", "doors"))
	// Output: map[color:red doors:4] <nil>
}

func ExampleSet() {
	var car Car
	fmt.Println(attr.Set(&car, map[string]any{"color": "red", "doors": "4"}))
	fmt.Println(attr.Set(&car, map[string]any{"color": "blue", "doors": 2.5}))
	fmt.Println(car)
	// Output:
	// <nil>
	// attr: invalid attributes: doors: must be a whole number from 0 to 255
	// {red 4 0}
}

func ExampleAllow() {
	editable := attr.Allow(attr.Of(func(c *Car) *string { return &c.Color }))

	var car Car
	fmt.Println(editable.Set(&car, map[string]any{"color": "red", "price": 1}))
	// Output: attr: invalid attributes: price: is not allowed
}

func ExampleDiff() {
	fmt.Printf("%+v\n", attr.Diff(&Car{Color: "red", Doors: 4}, &Car{Color: "blue", Doors: 4}))
	// Output: [{Name:color Old:red New:blue}]
}

func ExampleBag() {
	var extras attr.Bag
	extras.Add("sunroof", false)
	fmt.Println(extras.Set(map[string]any{"sunroof": "on"}))
	fmt.Println(extras.Get())
	// Output:
	// <nil>
	// map[sunroof:true] <nil>
}

func ExampleNamed() {
	column, err := attr.Named[Car]("price") // as from ?column=price
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(column.Name(), column.Value(&Car{Price: 9000}))
	// Output: Price 9000
}
