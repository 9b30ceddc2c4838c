package query

import (
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/transfer/attr"
)

// These constraints describe dao.Cond, dao.Order and dao.Query, which this package
// cannot import.
type (
	condOf[T, C any, O ~uint8] interface {
		Op() O
		Field() attr.Field[T]
		Values() []any
		Operands() []C
	}
	order[T any] = struct {
		Field attr.Field[T]
		Desc  bool
	}
	orderOf[T any]  interface{ ~order[T] }
	query[C, S any] = struct {
		Where         C
		OrderBy       []S
		After         []any
		Offset, Limit int
		ForUpdate     bool
	}
)

// maxSearchText is the longest text, in bytes, that a condition searches for.
// MariaDB cannot compile the pattern for one twice as long.
const maxSearchText = 1024

// Check checks a dao.Query over the given row. Its errors are of kind Invalid.
func Check[T any, Q ~query[C, S], C condOf[T, C, O], S orderOf[T], O ~uint8](row *mapping.Row, of Q) (Select, error) {
	q := query[C, S](of)
	s := Select{Offset: q.Offset, Limit: q.Limit}
	if q.Offset < 0 || q.Limit < 0 {
		return s, mapping.Invalidf("the offset %d and limit %d must not be negative", q.Offset, q.Limit)
	}
	if q.ForUpdate {
		s.Lock = ForUpdate
	}
	var err error
	if s.Order, err = CheckOrder[T](row, q.OrderBy); err != nil {
		return s, err
	}
	if len(q.After) > len(s.Order) {
		return s, mapping.Invalidf("After has %d values, but the order has %d fields", len(q.After), len(s.Order))
	}
	s.After = make([]Value, len(q.After))
	for i, x := range q.After {
		if s.After[i], err = ValueOf(s.Order[i].Column, x); err != nil {
			return s, err
		}
	}
	s.Where, err = CheckCond[T](row, q.Where)
	return s, err
}

// CheckOrder checks a list of dao.Order, and makes it [Total].
func CheckOrder[T any, S orderOf[T]](row *mapping.Row, by []S) ([]Term, error) {
	terms := make([]Term, len(by), len(by)+len(row.Keys))
	for i := range by {
		o := order[T](by[i])
		if o.Field == nil {
			return nil, mapping.Invalidf("order %d has no field", i)
		}
		col, err := Sortable(row, o.Field.Name())
		if err != nil {
			return nil, err
		}
		terms[i] = Term{col, o.Desc}
	}
	return Total(row, terms), nil
}

// Sortable returns the column of the named field, if rows can be sorted by it.
func Sortable(row *mapping.Row, field string) (*mapping.Column, error) {
	c, err := row.Named(field)
	if err == nil && (c.Class == mapping.JSON || c.Encode == nil) {
		err = mapping.Invalidf("%s cannot be sorted by", c.Name)
	}
	return c, err
}

// Total appends to terms the key columns that it lacks, so that no two rows
// tie. They take the direction of the last term, which lets one index serve
// the whole order.
func Total(row *mapping.Row, terms []Term) []Term {
	desc := len(terms) > 0 && terms[len(terms)-1].Desc
	for _, k := range row.Keys {
		if !slices.ContainsFunc(terms, func(t Term) bool { return t.Column == k }) {
			terms = append(terms, Term{k, desc})
		}
	}
	return terms
}

// CheckCond checks a dao.Cond. The result has the same shape.
func CheckCond[T any, C condOf[T, C, O], O ~uint8](row *mapping.Row, c C) (Cond, error) {
	op := Op(c.Op())
	switch {
	case op == Has:
		return c.Values()[0].(Path).Has()
	case op > Not:
		return checkComparison(row, op, c.Field(), c.Values())
	}
	operands := make([]Cond, len(c.Operands()))
	for i, operand := range c.Operands() {
		var err error
		if operands[i], err = CheckCond[T](row, operand); err != nil {
			return Cond{}, err
		}
	}
	return Logic(op, operands...), nil
}

func checkComparison(row *mapping.Row, op Op, field interface{ Name() string }, values []any) (Cond, error) {
	if field == nil {
		return Cond{}, mapping.Invalidf("a condition needs a field, a comparing operator, and as many values as the operator takes")
	}
	col, err := row.Named(field.Name())
	c := Cond{Op: op, Column: col, Values: make([]Value, len(values)), Prefixed: op == HasPrefix}
	for i := 0; i < len(values) && err == nil; i++ {
		if op >= Contains {
			c.Values[i].Arg, err = searchText(col, values[i])
		} else {
			c.Values[i], err = ValueOf(col, values[i])
		}
	}
	return c, err
}

// ValueOf converts x, if nothing is lost, for a comparison with col.
func ValueOf(col *mapping.Column, x any) (Value, error) {
	field, arg, err := col.Operand(x)
	if arg == nil {
		field = reflect.Value{}
	}
	return Value{arg, field}, err
}

// searchText checks that c can be searched for x, and returns x.
func searchText(c *mapping.Column, x any) (string, error) {
	s, isText := "", false
	if v, err := mapping.Normalize(x); err == nil {
		s, isText = v.(string)
	}
	switch {
	case c.Class != mapping.String && (c.Class != mapping.Custom || c.Encode == nil):
		return "", mapping.Invalidf("%s does not hold text, and cannot be searched", c.Name)
	case !isText:
		return "", mapping.Invalidf("%s can be searched for text, not for %T", c.Name, x)
	case len(s) > maxSearchText:
		return "", mapping.Invalidf("the search text is longer than %d bytes", maxSearchText)
	case !utf8.ValidString(s) || strings.Contains(s, "\x00"):
		return "", mapping.Invalidf("the search text is not valid UTF-8, or holds a NUL")
	}
	return s, nil
}
