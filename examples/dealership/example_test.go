package dealership_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/examples/dealership"
)

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

// stock returns a dealership that has one car, whose key is 1.
func stock(ctx context.Context) (*dealership.Dealership, dao.DAO[dealership.Car, int64]) {
	store := memdao.New()
	manufacturers := must(memdao.NewTable[dealership.Manufacturer, int64](store, "manufacturers"))
	cars := must(memdao.NewTable[dealership.Car, int64](store, "cars"))
	volvo := must(manufacturers.Create(ctx, &dealership.Manufacturer{ID: 7, Name: "Volvo", Country: "Sweden"}))
	must(cars.Create(ctx, &dealership.Car{
		ManufacturerID: volvo, Model: "240", Color: "red", Fuel: "petrol", Kilowatts: 85, Price: 900_000, Cost: 650_000,
	}))
	return must(dealership.New(cars, manufacturers)), cars
}

// A domain transfer object goes to the client and comes back edited.
func Example() {
	ctx := context.Background()
	shop, cars := stock(ctx)

	car := must(shop.Car(ctx, 1))
	car.Color, car.ManufacturerID = "blue", 8 // the second is read-only
	fmt.Printf("%+v\n", must(shop.UpdateCar(ctx, car)))
	fmt.Println("the cost is kept:", must(cars.Read(ctx, 1)).Cost)

	_, err := shop.UpdateCar(ctx, car)
	fmt.Println("the old copy is stale:", errors.Is(err, dao.ErrStale))
	// Output:
	// {ID:1 Version:2 ManufacturerID:7 Model:240 Color:blue Fuel:petrol Kilowatts:85 Price:900000}
	// the cost is kept: 650000
	// the old copy is stale: true
}

func Example_customTransferObjects() {
	ctx := context.Background()
	shop, _ := stock(ctx)

	fmt.Printf("%+v\n", must(shop.Engine(ctx, 1)))
	fmt.Printf("%+v\n", must(shop.Listing(ctx, 1)))
	// Output:
	// {Fuel:petrol Kilowatts:85}
	// {Model:240 Price:900000 ManufacturerName:Volvo Origin:Sweden}
}

// One method serves the screens that needed a type each.
func ExampleDealership_Attributes() {
	ctx := context.Background()
	shop, _ := stock(ctx)

	fmt.Println(shop.Attributes(ctx, 1, "fuel", "kilowatts"))
	fmt.Println(shop.Attributes(ctx, 1, "id", "model", "manufacturer", "origin"))
	fmt.Println(shop.Attributes(ctx, 1, "Cost"))
	// Output:
	// map[fuel:petrol kilowatts:85] <nil>
	// map[id:1 manufacturer:Volvo model:240 origin:Sweden] <nil>
	// map[] attr: invalid attributes: Cost: is not an attribute
}

func ExampleDealership_SetAttributes() {
	ctx := context.Background()
	shop, _ := stock(ctx)

	fmt.Println(shop.SetAttributes(ctx, 1, map[string]any{"color": "blue", "kilowatts": "100"}))
	fmt.Println(shop.SetAttributes(ctx, 1, map[string]any{"color": "green", "manufacturerId": 8}))
	fmt.Println(shop.SetAttributes(ctx, 1, map[string]any{"color": "green", "price": -1}))
	fmt.Println(shop.Attributes(ctx, 1, "color", "kilowatts"))
	// Output:
	// <nil>
	// attr: invalid attributes: manufacturerId: is not allowed
	// invalid input: price: must be at least 0
	// map[color:blue kilowatts:100] <nil>
}
