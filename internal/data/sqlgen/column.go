package sqlgen

import (
	"errors"
	"reflect"
	"strings"
	"sync"
	"time"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// A Column is a field's column in one table. Whatever is selected, sorted by,
// compared or written goes through it.
type Column struct {
	*mapping.Column
	Stored string // its name in this table
	Quoted string

	// Live is nil if the catalog has not been read, or does not list the column.
	Live *mapping.LiveColumn
	Pair mapping.Pairing

	// The SQL that goes around the column's name when it is selected, tested for
	// equality, compared for order, and sorted by.
	read, equal, order, sort around
	// The SQL that goes around an operand of a test for equality, and for order.
	equalTo, orderTo around

	// start, if set, goes around long text to give the part that it is sorted by.
	start around

	longText  bool // sorting looks only at a little of it, unless told otherwise
	readOnly  bool // it is in a view that cannot be written
	confirmed bool // see [Table.Knowing]
	zone      *time.Location
	watch     *mapping.Watch // nil unless Pair has a Layout
	search    *search        // of its table

	repeats *sync.Map // of a table's own column: from a [repeat] to its *Column
}

// NewColumn pairs any field with the place in a table that from has, or with an
// expression of which nothing is known if from is nil. If the two do not go
// together, it returns an error as well as the column.
func (d *Dialect) NewColumn(field *mapping.Column, from *Column) (*Column, error) {
	c := &Column{Column: field}
	if from != nil {
		c.Stored, c.Quoted, c.Live = from.Stored, from.Quoted, from.Live
		c.readOnly, c.confirmed, c.zone, c.watch, c.search = from.readOnly, from.confirmed, from.zone, from.watch, from.search
	}
	times := mapping.Times{Layout: d.TimeLayout, Zone: c.zone, Watch: c.watch}
	if d.assume(c); c.Live != nil {
		c.Pair = mapping.Pair(field, c.Live, times)
		d.pair(c)
	} else if c.zone != nil || field.Day {
		c.Pair = mapping.Pair(field, &mapping.LiveColumn{Name: c.Stored}, times)
	}
	if c.Pair.Layout == "" {
		c.watch = nil
	}
	if field.Version && !field.Nullable && c.Live != nil && c.Live.Nullable {
		c.compareAs(orZero) // as the field reads NULL
	}
	if c.Pair.ReadsAnyway {
		return c, nil
	}
	return c, c.Pair.Refusal
}

// selected writes an entry of a select list.
func (b *Builder) selected(r Ref) { b.within(r, r.read) }

// An around is the SQL before and after a name or a parameter.
type around struct{ before, after string }

// again stands, in the SQL before a column, for a further use of that column.
const again = "\x00"

// compareAs has the column compared and sorted as the given expression.
func (c *Column) compareAs(a around) { c.equal, c.order, c.sort = a, a, a }

// operandsAs has every operand written as the given expression.
func (c *Column) operandsAs(a around) { c.equalTo, c.orderTo = a, a }

// forms returns the SQL around the column and around the operand for an operator.
func (c *Column) forms(op query.Op) (column, operand around) {
	if op == query.Eq || op == query.Ne {
		return c.equal, c.equalTo
	}
	return c.order, c.orderTo
}

// refAs writes a column that is compared or sorted, within the given SQL.
func (b *Builder) refAs(r Ref, a around) {
	b.relyOn(r.Column)
	b.within(r, a)
}

// within writes a column within the given SQL.
func (b *Builder) within(r Ref, a around) {
	for part := range strings.SplitSeq(a.before, again) {
		b.Write(part)
		b.ref(r)
	}
	b.Write(a.after)
}

// inside returns the SQL that is a with outer around it.
func (a around) inside(outer around) around {
	return around{outer.before + a.before, a.after + outer.after}
}

// valueAs writes a driver value within the given SQL.
func (b *Builder) valueAs(v any, a around) {
	b.Write(a.before)
	b.value(v)
	b.Write(a.after)
}

// ErrUnsure fails a statement that would give a wrong answer, with no error, if
// the table had been altered, or held times in a form not yet seen. Read the catalog again,
// and see [Table.Knowing].
var ErrUnsure = errors.New("the statement needs the catalog to be read again")

// accept returns arg, having recorded whatever speaks against using it.
func (b *Builder) accept(c *Column, arg mapping.Arg, err error) mapping.Arg {
	if err == nil && arg.Unsure && !c.confirmed {
		err = ErrUnsure
	}
	if err != nil {
		b.Fail(err)
	}
	return arg
}

// Written returns the driver value that is written to c for v, a value of its
// field, and records any error.
func (b *Builder) Written(c *Column, v reflect.Value) any {
	x, err := c.ValueOf(v)
	if err != nil {
		b.Fail(err)
		return nil
	}
	if x != nil && c.watch != nil && c.Live.LacksUnit(c.Column) {
		b.Fail(c.searched())
	}
	arg, err := c.Pair.Stored(v, x)
	return b.accept(c, arg, err).Value
}

// AddKey appends the argument that finds v, a value of the field, in the column c.
func (b *Builder) AddKey(c *Column, v reflect.Value) {
	x, err := c.Encode(v)
	if err != nil {
		b.Add(nil, mapping.Invalidf("%s: %v", c.Name, err))
		return
	}
	arg, err := c.Pair.Sought(v, x)
	b.Add(b.accept(c, arg, err).Value, nil)
}

// compared returns what c is compared with by op, for the operand v.
func (b *Builder) compared(c *Column, op query.Op, v query.Value) mapping.Arg {
	arg, err := c.Pair.Compared(v.Field, v.Arg, op != query.Eq && op != query.Ne)
	return b.accept(c, arg, err)
}

// shifted returns the operator that says of a value in the column what op says of
// an operand just above or below that value. A test for equality becomes one
// against NULL, which holds for every value or for none.
func shifted(op query.Op, arg mapping.Arg) (query.Op, any) {
	switch less := op == query.Lt || op == query.Le; {
	case arg.Place == mapping.At:
		return op, arg.Value
	case op == query.Eq:
		return query.Lt, nil
	case op == query.Ne:
		return query.Ne, nil
	case less && arg.Place == mapping.Above:
		return query.Le, arg.Value
	case less:
		return query.Lt, arg.Value
	case arg.Place == mapping.Above:
		return query.Gt, arg.Value
	}
	return query.Ge, arg.Value
}

// readsRounded lets a float64 read a decimal of any length from a view that cannot
// be written, such as an average, and reports whether it has. The column must then
// be compared as a float too.
func (c *Column) readsRounded() bool {
	if !c.readOnly || c.Class != mapping.Float || c.Base.Kind() != reflect.Float64 || c.Live.Kind != mapping.KindDecimal || c.Pair.Loader() == nil {
		return false
	}
	c.Pair = mapping.Pairing{}
	return true
}
