package query

import (
	"cmp"
	"reflect"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A Form is what an [Expr] does. Each is named after the function or method of
// package dao that makes it.
type Form uint8

// The forms.
const (
	Attr Form = iota
	Is
	Via
	Rows
	Sum
	Min
	Max
	Avg
	Plus
	Minus
	Times
)

var formNames = [...]string{"Attr", "Is", "Via", "Rows", "Sum", "Min", "Max", "Avg", "Plus", "Minus", "Times"}

func (f Form) String() string { return formNames[f] }

// A Number is a sort of number. Arithmetic on two sorts gives the later one.
type Number uint8

// The sorts of number.
const (
	NoNumber Number = iota
	Integer         // an int64, or a bool that counts as 0 or 1
	Decimal         // exact, and a string as a driver value
	Float
)

// An Expr is a checked expression: a value for each row of a table, or for each
// group of them. It is not changed once made.
type Expr struct {
	Form     Form
	Cond     Cond    // of Is
	Links    []*Link // of Via
	Operands []*Expr

	// Origin is the column of an Attr, and that from which a Via, Min or Max takes
	// its value unchanged. It is nil for a value that is computed.
	Origin *mapping.Column

	Class     mapping.Class
	Number    Number
	Nullable  bool
	Aggregate bool // it has a value for a group of the table's own rows
}

// NewAttr returns the expression for a column.
func NewAttr(c *mapping.Column) *Expr {
	return &Expr{Form: Attr, Origin: c, Class: c.Class, Number: numberIn(c), Nullable: c.Nullable}
}

// numberIn returns the sort of number that c holds, if it holds numbers.
func numberIn(c *mapping.Column) (n Number) {
	switch c.Class {
	case mapping.Int, mapping.Bool:
		return Integer
	case mapping.Float:
		return Float
	case mapping.String:
		return Decimal
	case mapping.Custom:
		// What the type makes of 1 shows whether it is a number, and which.
		defer func() { _ = recover() }()
		one := reflect.New(c.Type).Elem()
		if c.Encode == nil || c.Decode(one, int64(1)) != nil && c.Decode(one, "1") != nil {
			return NoNumber
		}
		switch x, _ := c.Encode(one); x.(type) {
		case int64:
			return Integer
		case float64:
			return Float
		case string, []byte:
			return Decimal
		}
	}
	return NoNumber
}

// NewIs returns the expression that is true where c holds, and false elsewhere.
func NewIs(c Cond) *Expr { return &Expr{Form: Is, Cond: c, Class: mapping.Bool, Number: Integer} }

// NewVia returns e of the rows that p leads to.
func NewVia(p Path, e *Expr) *Expr {
	return &Expr{Form: Via, Links: p.Links, Operands: []*Expr{e}, Origin: e.Origin, Class: e.Class, Number: e.Number, Nullable: e.Nullable || !e.Aggregate}
}

// NewRows returns the number of rows in a group.
func NewRows() *Expr { return &Expr{Form: Rows, Class: mapping.Int, Number: Integer, Aggregate: true} }

var numberClasses = [...]mapping.Class{Integer: mapping.Int, Decimal: mapping.Custom, Float: mapping.Float}

// NewAggregate returns the Sum, Min, Max or Avg of e.
func NewAggregate(f Form, e *Expr) (*Expr, error) {
	a := &Expr{Form: f, Operands: []*Expr{e}, Class: e.Class, Number: e.Number, Nullable: f != Sum, Aggregate: true}
	switch {
	case e.Aggregate:
		return nil, mapping.Invalidf("%v is given an aggregate of the same rows; put that in a Via, or in a projection of its own", f)
	case f == Min || f == Max:
		if a.Origin = e.Origin; e.Class == mapping.JSON {
			return nil, mapping.Invalidf("%s has no order, and so no %v", e.Origin.Name, f)
		}
		return a, nil
	case f == Avg:
		a.Number = Float
	}
	a.Class = numberClasses[a.Number]
	return a, needNumber(f, e)
}

// NewArithmetic returns a Plus, Minus or Times b.
func NewArithmetic(f Form, a, b *Expr) (*Expr, error) {
	if a.Aggregate != b.Aggregate {
		return nil, mapping.Invalidf("%v is given an aggregate and a value of one row; aggregate both or neither, as in Sum(a.%[1]v(b))", f)
	}
	n := max(a.Number, b.Number)
	e := &Expr{Form: f, Operands: []*Expr{a, b}, Class: numberClasses[n], Number: n, Nullable: a.Nullable || b.Nullable, Aggregate: a.Aggregate}
	return e, cmp.Or(needNumber(f, a), needNumber(f, b))
}

func needNumber(f Form, e *Expr) error {
	if e.Number == NoNumber {
		return mapping.Invalidf("%v needs a number, and %s is of type %s", f, e.Origin.Name, e.Origin.Type)
	}
	return nil
}

// IsArithmetic reports whether e adds, subtracts or multiplies its operands' values.
func (e *Expr) IsArithmetic() bool { return e.Form == Sum || e.Form >= Avg }

// describe names the sort of value that e gives.
func (e *Expr) describe() string {
	switch {
	case e.Origin != nil:
		return e.Origin.Name + " of type " + e.Origin.Type.String()
	case e.Class == mapping.Bool:
		return "a bool"
	}
	return [...]string{Integer: "an integer", Decimal: "a decimal", Float: "a float"}[e.Number]
}

// fits reports whether the field of c can hold the values of e, in their order.
func (e *Expr) fits(c *mapping.Column) bool {
	switch {
	case c.Class == e.Class || c.Class == mapping.Custom:
		return true
	case e.Class == mapping.Custom && e.Origin == nil: // a computed decimal
		return c.Class == mapping.Float || c.Class == mapping.String
	}
	return e.Class == mapping.Custom || e.Class == mapping.Int && c.Class == mapping.Float
}
