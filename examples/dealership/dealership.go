// Package dealership shows three ways to move a car's data across a boundary.
//
//   - A domain transfer object, [CarData], mirrors the car. A client edits it
//     and sends it back, and its version catches a concurrent edit.
//   - Custom transfer objects, [Engine] and [Listing], hold just what one screen
//     shows: a part of a car, or a car together with its manufacturer. Each is a
//     projection, so only its own columns are read, in one query.
//   - Attribute access needs no type for each screen, and gives up the
//     compiler's checks for that.
//
// The package is an example to read and copy from.
package dealership

import (
	"context"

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

// A carAndManufacturer has every attribute that a client may ask for by name.
type carAndManufacturer struct {
	Car
	Name    string `json:"manufacturer"`
	Country string `json:"origin"`
}

var (
	carID     = attr.Of(func(c *Car) *int64 { return &c.ID })
	madeBy    = attr.Of(func(c *Car) *int64 { return &c.ManufacturerID })
	model     = attr.Of(func(c *Car) *string { return &c.Model })
	color     = attr.Of(func(c *Car) *string { return &c.Color })
	fuel      = attr.Of(func(c *Car) *string { return &c.Fuel })
	kilowatts = attr.Of(func(c *Car) *int16 { return &c.Kilowatts })
	price     = attr.Of(func(c *Car) *int64 { return &c.Price })

	makerID      = attr.Of(func(m *Manufacturer) *int64 { return &m.ID })
	makerName    = dao.Attr(attr.Of(func(m *Manufacturer) *string { return &m.Name }))
	makerCountry = dao.Attr(attr.Of(func(m *Manufacturer) *string { return &m.Country }))

	listedName   = attr.Of(func(l *Listing) *string { return &l.ManufacturerName })
	listedOrigin = attr.Of(func(l *Listing) *string { return &l.Origin })
	name         = attr.Of(func(b *carAndManufacturer) *string { return &b.Name })
	country      = attr.Of(func(b *carAndManufacturer) *string { return &b.Country })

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
	data          *transfer.Mapper[Car, CarData]
}

// New returns a Dealership. A domain transfer object that no longer fits the domain
// is found here, at start-up.
func New(cars dao.DAO[Car, int64], manufacturers dao.DAO[Manufacturer, int64]) (*Dealership, error) {
	data, err := transfer.NewMapper[Car, CarData](transfer.WithReadOnly("ID", "ManufacturerID"))
	if err == nil {
		err = data.CheckApply()
	}
	if err != nil {
		return nil, err
	}
	return &Dealership{cars, manufacturers, data}, nil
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
	return first[Engine, struct{}](ctx, d.cars, dao.Eq(carID, id))
}

// Listing returns a car together with its manufacturer.
func (d *Dealership) Listing(ctx context.Context, id int64) (Listing, error) {
	maker := dao.Relate(madeBy, d.manufacturers, makerID)
	return first[Listing, struct{}](ctx, d.cars, dao.And(dao.Eq(carID, id), dao.Has(maker)),
		dao.As(listedName, dao.Via(maker, makerName)), dao.As(listedOrigin, dao.Via(maker, makerCountry)))
}

// Attributes returns the named attributes of a car, or all of them. Besides its
// own it has "manufacturer" and "origin", as in a [Listing].
func (d *Dealership) Attributes(ctx context.Context, id int64, names ...string) (map[string]any, error) {
	maker := dao.Relate(madeBy, d.manufacturers, makerID)
	both, err := first[carAndManufacturer, int64](ctx, d.cars, dao.And(dao.Eq(carID, id), dao.Has(maker)),
		dao.As(name, dao.Via(maker, makerName)), dao.As(country, dao.Via(maker, makerCountry)))
	if err != nil {
		return nil, err
	}
	return attr.Get(&both, names...)
}

// first returns the car that matches where, as a V.
func first[V any, ID comparable](ctx context.Context, cars dao.DAO[Car, int64], where dao.Cond[Car], columns ...dao.Column[V, Car]) (v V, err error) {
	projection, err := dao.Project[V, ID](cars, where, columns...)
	if err != nil {
		return v, err
	}
	return dao.First(ctx, projection, dao.Query[V]{})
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
