// Package dealership shows three ways to move a car's data across a boundary.
//
//   - A domain transfer object, [CarData], mirrors the car. A client edits it
//     and sends it back, and its version catches a concurrent edit.
//   - Custom transfer objects, [Engine] and [Listing], hold just what one screen
//     shows: a part of a car, or a car together with its manufacturer.
//   - Attribute access needs no type for each screen, and gives up the
//     compiler's checks for that.
//
// The package is an example to read and copy from.
package dealership

import (
	"context"
	"errors"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/rule"
)

// A Car is a car in stock, as it is stored.
type Car struct {
	ID             int64  `db:"id,key,auto" json:"id"`
	Version        int64  `db:"version,version" json:"version"`
	ManufacturerID int64  `db:"manufacturer_id" json:"manufacturerId"`
	Model          string `db:"model" json:"model"`
	Color          string `db:"color" json:"color"`
	Fuel           string `db:"fuel" json:"fuel"`
	Kilowatts      int16  `db:"kilowatts" json:"kilowatts"`
	Price          int64  `db:"price" json:"price"` // in cents
	Cost           int64  `db:"cost" json:"-"`      // what the dealer paid; no client sees it
}

// A Manufacturer makes cars.
type Manufacturer struct {
	ID      int64  `db:"id,key,auto" json:"-"`
	Name    string `db:"name" json:"manufacturer"`
	Country string `db:"country" json:"origin"`
}

// CarData is all that a client may know of a [Car].
type CarData struct {
	ID             int64  `json:"id"`
	Version        int64  `json:"version"`
	ManufacturerID int64  `json:"manufacturerId"` // read-only
	Model          string `json:"model"`
	Color          string `json:"color"`
	Fuel           string `json:"fuel"`
	Kilowatts      int16  `json:"kilowatts"`
	Price          int64  `json:"price"`
}

// An Engine is the part of a [Car] that a workshop asks for.
type Engine struct {
	Fuel      string `json:"fuel"`
	Kilowatts int    `json:"kilowatts"`
}

// A Listing is a [Car] and its [Manufacturer], flattened for an advertisement.
type Listing struct {
	Model            string `json:"model"`
	Price            int64  `json:"price"`
	ManufacturerName string `json:"manufacturer"`
	Origin           string `json:"origin"`
}

type carAndManufacturer struct {
	Car
	Manufacturer
	ID int64 `json:"id"` // the car's, since both have one
}

var (
	model     = attr.Of(func(c *Car) *string { return &c.Model })
	color     = attr.Of(func(c *Car) *string { return &c.Color })
	fuel      = attr.Of(func(c *Car) *string { return &c.Fuel })
	kilowatts = attr.Of(func(c *Car) *int16 { return &c.Kilowatts })
	price     = attr.Of(func(c *Car) *int64 { return &c.Price })

	editable = attr.Allow(model, color, fuel, kilowatts, price)
	validCar = rule.And(
		rule.Field(model, rule.Required[string]()),
		rule.Field(kilowatts, rule.Min[int16](1)),
		rule.Field(price, rule.Min[int64](0)))
)

// A Dealership serves the cars in stock. It is safe for concurrent use.
type Dealership struct {
	cars          dao.DAO[Car, int64]
	manufacturers dao.DAO[Manufacturer, int64]

	data     *transfer.Mapper[Car, CarData]
	engines  *transfer.Mapper[Car, Engine]
	listings *transfer.Mapper[carAndManufacturer, Listing]
}

// New returns a Dealership. A transfer object that no longer fits the domain is
// found here, at start-up.
func New(cars dao.DAO[Car, int64], manufacturers dao.DAO[Manufacturer, int64]) (*Dealership, error) {
	data, errData := transfer.NewMapper[Car, CarData](transfer.WithReadOnly("ID", "ManufacturerID"))
	engines, errEngines := transfer.NewMapper[Car, Engine]()
	listings, errListings := transfer.NewMapper[carAndManufacturer, Listing](transfer.WithRename("Origin", "Manufacturer.Country"))
	if err := errors.Join(errData, errEngines, errListings); err != nil {
		return nil, err
	}
	if err := data.CheckApply(); err != nil {
		return nil, err
	}
	return &Dealership{cars, manufacturers, data, engines, listings}, nil
}

// Car returns the domain transfer object of a car.
func (d *Dealership) Car(ctx context.Context, id int64) (CarData, error) {
	car, err := d.cars.Read(ctx, id)
	if err != nil {
		return CarData{}, err
	}
	return d.data.Map(car)
}

// UpdateCar stores an edited result of [Dealership.Car], and returns it with its
// new version. If the car has changed in between, the error is [dao.ErrStale].
func (d *Dealership) UpdateCar(ctx context.Context, edited CarData) (CarData, error) {
	car, err := d.edit(ctx, edited.ID, func(car *Car) error { return d.data.Apply(edited, car) })
	if err != nil {
		return CarData{}, err
	}
	return d.data.Map(car)
}

// Engine returns the engine of a car.
func (d *Dealership) Engine(ctx context.Context, id int64) (Engine, error) {
	car, err := d.cars.Read(ctx, id)
	if err != nil {
		return Engine{}, err
	}
	return d.engines.Map(car)
}

// Listing returns a car together with its manufacturer.
func (d *Dealership) Listing(ctx context.Context, id int64) (Listing, error) {
	both, err := d.withManufacturer(ctx, id)
	if err != nil {
		return Listing{}, err
	}
	return d.listings.Map(both)
}

func (d *Dealership) withManufacturer(ctx context.Context, id int64) (both carAndManufacturer, err error) {
	if both.Car, err = d.cars.Read(ctx, id); err == nil {
		both.ID = id
		both.Manufacturer, err = d.manufacturers.Read(ctx, both.ManufacturerID)
	}
	return both, err
}

// Attributes returns the named attributes of a car, or all of them. Besides its
// own it has "manufacturer" and "origin", as in a [Listing].
func (d *Dealership) Attributes(ctx context.Context, id int64, names ...string) (map[string]any, error) {
	both, err := d.withManufacturer(ctx, id)
	if err != nil {
		return nil, err
	}
	return attr.Get(&both, names...)
}

// SetAttributes changes the same attributes that [Dealership.UpdateCar] can, all
// or none. The values may have come through JSON or a form.
func (d *Dealership) SetAttributes(ctx context.Context, id int64, values map[string]any) error {
	_, err := d.edit(ctx, id, func(car *Car) error { return editable.Set(car, values) })
	return err
}

// edit needs no transaction, as the version guards its one write.
func (d *Dealership) edit(ctx context.Context, id int64, change func(*Car) error) (Car, error) {
	car, err := d.cars.Read(ctx, id)
	if err != nil {
		return Car{}, err
	}
	if err := change(&car); err != nil {
		return Car{}, err
	}
	if err := validCar.Check(car); err != nil {
		return Car{}, err
	}
	err = d.cars.Update(ctx, &car)
	return car, err
}
