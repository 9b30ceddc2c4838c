package transfer_test

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"time"

	"github.com/tierkit/tierkit/transfer"
)

func ExampleList() {
	pets := transfer.NewList("Bulldog", "Manx")
	for i, pet := range pets.All() {
		fmt.Println(i, pet)
	}
	fmt.Println(pets.Contains("Finch"))
	// Output:
	// 0 Bulldog
	// 1 Manx
	// false
}

func ExampleMapper() {
	type Manufacturer struct{ Name, Country string }
	type Car struct {
		Model        string
		Cost         int
		Manufacturer Manufacturer
	}
	type Summary struct{ Model, ManufacturerName, Origin string }

	summaries, err := transfer.NewMapper[Car, Summary](transfer.WithRename("Origin", "Manufacturer.Country"))
	if err != nil {
		log.Fatal(err)
	}
	summary, err := summaries.Map(Car{"240", 9000, Manufacturer{"Volvo", "SE"}})
	fmt.Printf("%+v %v\n", summary, err)
	// Output: {Model:240 ManufacturerName:Volvo Origin:SE} <nil>
}

func ExampleMapper_Apply() {
	type Line struct{ ID, Quantity, Price int }
	type Order struct{ Lines []Line }
	type LineForm struct{ ID, Quantity int }
	type OrderForm struct{ Lines []LineForm }

	forms, err := transfer.NewMapper[Order, OrderForm](transfer.WithKey("Lines.ID"))
	if err != nil {
		log.Fatal(err)
	}
	order := Order{[]Line{{ID: 1, Quantity: 1, Price: 10}, {ID: 2, Quantity: 1, Price: 25}}}
	err = forms.Apply(OrderForm{[]LineForm{{ID: 2, Quantity: 3}}}, &order)
	fmt.Printf("%+v %v\n", order, err)
	// Output: {Lines:[{ID:2 Quantity:3 Price:25}]} <nil>
}

func ExampleOptional() {
	type Customer struct {
		Name   string
		Phone  *string
		Points int
	}
	type Patch struct {
		Name   transfer.Optional[string] `json:"name,omitzero"`
		Phone  transfer.Optional[string] `json:"phone,omitzero"`
		Points transfer.Optional[int]    `json:"points,omitzero"`
	}
	patches, err := transfer.NewMapper[Customer, Patch]()
	if err != nil {
		log.Fatal(err)
	}

	var patch Patch
	if err := json.Unmarshal([]byte(`{"phone": null, "points": 0}`), &patch); err != nil {
		log.Fatal(err)
	}
	customer := Customer{"Ann", new("555-0100"), 40}
	err = patches.Apply(patch, &customer)
	fmt.Println(patch)
	fmt.Printf("%+v %v\n", customer, err)
	// Output:
	// {<absent> <null> 0}
	// {Name:Ann Phone:<nil> Points:0} <nil>
}

func ExampleAssembler() {
	type Customer struct {
		ID   int
		Name string
	}
	type Order struct {
		CustomerID int
		Customer   Customer
	}
	customers := transfer.NewSource(func(_ context.Context, ids []int) ([]Customer, error) {
		fmt.Println("loading customers", ids)
		return []Customer{{1, "Ann"}, {2, "Bo"}}, nil
	}, func(c Customer) int { return c.ID })

	assembler, err := transfer.NewAssembler(transfer.One("customer", customers,
		func(o Order) int { return o.CustomerID },
		func(o *Order, c Customer) { o.Customer = c }))
	if err != nil {
		log.Fatal(err)
	}
	orders, err := assembler.Assemble(context.Background(), []Order{{CustomerID: 2}, {CustomerID: 1}, {CustomerID: 2}}, "customer")
	fmt.Println(orders, err)
	// Output:
	// loading customers [2 1]
	// [{2 {2 Bo}} {1 {1 Ann}} {2 {2 Bo}}] <nil>
}

func ExampleNewMapper() {
	type Car struct {
		Model string
		Year  int
	}
	type Summary struct{ Model, Year, Color string }

	_, err := transfer.NewMapper[Car, Summary]()
	fmt.Println(err)
	// Output:
	// transfer: cannot map transfer_test.Car to transfer_test.Summary:
	// 	Year: int does not map to string; use WithConverter
	// 	Color: transfer_test.Car has no such field; use WithRename, WithComputed or WithIgnore
}

func ExampleWithConverter() {
	type Job struct{ Timeout time.Duration }
	type JobForm struct{ Timeout string }

	forms, err := transfer.NewMapper[Job, JobForm](
		transfer.WithConverter(func(d time.Duration) (string, error) { return d.String(), nil }),
		transfer.WithConverter(time.ParseDuration))
	if err != nil {
		log.Fatal(err)
	}
	var job Job
	fmt.Println(forms.Apply(JobForm{"90s"}, &job))
	fmt.Println(forms.Map(job))
	// Output:
	// <nil>
	// {1m30s} <nil>
}

func ExampleWithComputed() {
	type Line struct{ Quantity, Price int }
	type LineView struct{ Quantity, Total int }

	views, err := transfer.NewMapper[Line, LineView](
		transfer.WithComputed("Total", func(l Line) int { return l.Quantity * l.Price }))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(views.Map(Line{Quantity: 3, Price: 20}))
	// Output: {3 60} <nil>
}
