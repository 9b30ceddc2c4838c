package mapping

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/tierkit/tierkit/transfer/fault"
)

// A Pairing is the way in which one field's values pass to and from one live
// column, so that each is exact or is refused. It holds the conversions that are
// the same on every database; package sqlgen adds the SQL around them.
//
// The zero Pairing converts nothing, and is that of most columns.
type Pairing struct {
	field *Column
	live  *LiveColumn
	uuid  bool // the field is one
	wide  bool // the column may take a uint64 from 2⁶³ on

	// Refusal, if set, says why the two do not go together. With ReadsAnyway the
	// column can still be read.
	Refusal     error
	ReadsAnyway bool
	// Doubtful says that the column's type is not meant for such a field, so that
	// only some values will pass.
	Doubtful bool
	// Spelled says that a number is stored as text, and must be cast to be ordered.
	Spelled bool
	// Layout, if set, is the table's own for a time in a column of SQLite, which may
	// hold other [TimeForms] too.
	Layout string
	// Unit, if set, says that such a column holds them as counts of it since 1970.
	Unit time.Duration

	// Each of these may be nil.
	load  func(src any) (any, error) // readies what the driver gives for Decode
	fit   fitter                     // finds the column's value for that of a field
	store fitter                     // replaces fit for a write
	rank  fitter                     // replaces fit for a comparison of order
}

// A fitter converts the driver value x, which is not nil, of the field v.
type fitter func(v reflect.Value, x any) (Arg, error)

// An Arg is what a column is given for a value of its field.
type Arg struct {
	Value any
	Place Place
	// Unsure says that Value would be wrong, with no error, if the column had been
	// altered since the catalog was read.
	Unsure bool
}

// A Place says where a field's value lies among those that its column can hold.
type Place uint8

// The places.
const (
	At      Place = iota
	Above         // between Value and the next larger one
	Below         // between Value and the next smaller one
	Nowhere       // it equals none, and has no order among them
)

func at(x any) (Arg, error) { return Arg{Value: x}, nil }

func unchanged(_ reflect.Value, x any) (Arg, error) { return at(x) }

// overflows reports whether x is a uint64 that no such column holds.
func (p *Pairing) overflows(x any) bool {
	_, big := x.(uint64)
	return big && !p.wide && p.live != nil
}

func tooWide(_ reflect.Value, x any) (Arg, error) {
	return Arg{}, fmt.Errorf("%d does not fit a signed 64-bit integer", x)
}

// ErrMisfit is in the tree of each error that comes from a [Pairing]. The
// catalog may have changed since it was read.
var ErrMisfit = errors.New("a field does not fit its column")

type misfit struct{ error }

func (m misfit) Unwrap() []error { return []error{m.error, ErrMisfit} }

// Misfit returns err with the names and types of the field and of its column.
func (p *Pairing) Misfit(err error) error {
	if p.live == nil {
		return err
	}
	return misfit{fmt.Errorf("field %s (%s) and column %q (%s): %w", p.field.Name, p.field.Type, p.live.Name, p.live.Type, err)}
}

// Times says how a table holds times in columns that have no zone.
type Times struct {
	Layout string         // if they are text
	Zone   *time.Location // nil for UTC
	Watch  *Watch         // is told of the other forms that are read; may be nil
}

// Pair returns the pairing of a field and a column.
func Pair(c *Column, live *LiveColumn, times Times) Pairing {
	p := Pairing{field: c, live: live, uuid: c.isUUID()}
	times.Layout = cmp.Or(times.Layout, TimeLayout)
	switch k := live.Kind; {
	case k == KindUnknown && c.Class != Array:
	case k == KindArray:
		p.pairArray()
	case k == KindSet || k == KindEnum:
		p.pairLabels()
	case c.Class == Array:
		p.Refuse(`tag the field db:",json", or use an array of PostgreSQL`)
	case k >= KindPrefersInteger:
		p.pairUntyped(times)
	case k <= KindBits:
		p.pairNumber()
	case k == KindText:
		p.pairText(times)
	case k == KindBytes:
		p.pairBytes(times)
	case k <= KindInstant:
		p.pairTime()
	case k <= KindInterval:
		p.pairDuration()
	default:
		p.pairSpelled()
	}
	if times.Zone != nil && p.Refusal == nil && live.Kind != KindInstant && live.Kind != KindDate && !c.Day {
		fit, store := p.fit, p.store
		if p.inZone(times.Zone); p.Unit != 0 { // which is in no zone
			p.fit, p.store = fit, store
		} else if p.Layout != "" && live.Times&ZonedTimes != 0 {
			p.Refuse("some of its times are not local, so leave it out of WithLocalTimes")
			p.ReadsAnyway = true
		}
	}
	return p
}

// Refuse has every use of the pairing fail, with advice on how to mend it.
func (p *Pairing) Refuse(mend string) {
	p.Refusal = misfit{fmt.Errorf("column %q is of type %s, which cannot hold field %s of type %s; %s", p.live.Name, p.live.Type, p.field.Name, p.field.Type, mend)}
}

// Loader returns the function that readies a value from the driver, other than
// NULL, for the field's Decode. It returns nil if none needs it.
func (p *Pairing) Loader() func(src any) (any, error) { return p.load }

// Stored returns what is written for the field v, whose driver value is x.
func (p *Pairing) Stored(v reflect.Value, x any) (Arg, error) {
	fit := p.store
	if fit == nil {
		fit = p.fit
	}
	if p.overflows(x) {
		fit = tooWide
	}
	if p.Refusal != nil || fit == nil || x == nil {
		return Arg{Value: x}, p.Refusal
	}
	arg, err := fit(v, x)
	if err == nil && arg.Place != At {
		err = fmt.Errorf("the column cannot hold %s exactly", abridged(x))
	}
	if err != nil {
		return arg, invalidValue(p.field, p.Misfit(err))
	}
	return arg, nil
}

// Compared returns what the column is compared with for the field v, whose
// driver value is x: for equality, or if ordered is set for order.
func (p *Pairing) Compared(v reflect.Value, x any, ordered bool) (Arg, error) {
	fit := p.fit
	if ordered && p.rank != nil {
		fit = p.rank
	}
	if p.overflows(x) {
		fit = tooWide
	}
	if fit == nil && p.Refusal == nil || x == nil {
		return Arg{Value: x}, nil
	} else if p.Refusal != nil {
		return Arg{}, p.Refusal
	}
	arg, err := fit(v, x)
	if err == nil && ordered && arg.Place == Nowhere {
		err = fmt.Errorf("%s has no place in the column's order", abridged(x))
	}
	if err != nil {
		return arg, fault.New(fault.Invalid, "invalid_query", p.field.Name+" cannot be compared with the value").Wrap(p.Misfit(err))
	}
	arg.Unsure = arg.Unsure || arg.Place != At && !p.field.Day && p.live.Kind != KindInteger && p.live.Kind < KindPrefersInteger
	return arg, nil
}

// Sought returns what finds the row that was written with the key field v, whose
// driver value is x. Its Value is nil, which finds none, if there can be none.
func (p *Pairing) Sought(v reflect.Value, x any) (Arg, error) {
	arg, err := p.Compared(v, x, false)
	if arg.Place != At && p.live.Kind != KindDate {
		arg.Value = nil
	}
	return arg, err
}

// Ambiguous reports whether the field may read a value that it would write as another.
func (p *Pairing) Ambiguous() bool {
	if p.live == nil || p.field.Class != JSON {
		return p.Layout != "" && p.live.MixedTimes()
	}
	return p.live.Kind == KindUnknown || p.live.Kind >= KindText
}

// Unchanged reports whether the field v holds what it would read from stored, a value
// from the driver. If so it returns that value as the column must be given it.
func (p *Pairing) Unchanged(v reflect.Value, stored any) (_ any, ok bool) {
	var (
		src = stored
		err error
	)
	if p.load != nil && src != nil {
		src, err = p.load(src)
	}
	was, readErr := p.field.recode(src)
	is, writeErr := p.field.Encode(v)
	if b, ok := stored.([]byte); ok && p.live.Kind != KindBytes && p.live.Kind < KindPrefersInteger {
		stored = string(b)
	}
	return stored, cmp.Or(err, readErr, writeErr) == nil && reflect.DeepEqual(was, is)
}

// abridged shows a driver value in an error.
func abridged(x any) string {
	if s, ok := text(x); ok {
		return fmt.Sprintf("%.40q", s)
	}
	return fmt.Sprint(x)
}

// then returns the fitter that passes what first gives, if it is exact, to next.
// first may be nil.
func (first fitter) then(next fitter) fitter {
	if first == nil {
		return next
	}
	return func(v reflect.Value, x any) (Arg, error) {
		arg, err := first(v, x)
		if err != nil || arg.Place != At {
			return arg, err
		}
		return next(v, arg.Value)
	}
}

// OnlyIf has a write refuse the values, as converted so far, that ok does not accept.
func (p *Pairing) OnlyIf(ok func(x any) bool) {
	if p.store == nil {
		p.store = p.fit
	}
	p.store = p.store.then(func(_ reflect.Value, x any) (Arg, error) {
		if !ok(x) {
			return Arg{Place: Nowhere}, nil
		}
		return at(x)
	})
}

// errChanged is the error for a stored value that the field would write back as
// another.
func errChanged(src any, mend string) error {
	return fmt.Errorf("%s would not be written back as it is; %s", abridged(src), mend)
}

// roundTrips is a loader that refuses text which the field would write otherwise.
func (p *Pairing) roundTrips(src any) (any, error) {
	x, err := p.field.recode(src)
	if err != nil {
		return nil, err
	}
	if p.fit != nil && x != nil {
		arg, _ := p.fit(reflect.Value{}, x)
		x = arg.Value
	}
	stored, _ := text(src)
	if again, _ := text(x); again != stored {
		return nil, errChanged(src, "make the field a string")
	}
	return src, nil
}

// recode returns the driver value of a field that has read src.
func (c *Column) recode(src any) (x any, err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("decoding a %s panicked: %v", c.Type, r)
		}
	}()
	v := reflect.New(c.Type).Elem()
	if err := c.Decode(v, src); err != nil {
		return nil, err
	}
	return c.Encode(v)
}
