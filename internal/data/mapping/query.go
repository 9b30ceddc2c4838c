package mapping

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tierkit/tierkit/transfer/fault"
)

// MaxSearchText is the longest text, in bytes, that a condition searches for.
// MariaDB cannot compile the pattern for one twice as long.
const MaxSearchText = 1024

// Invalidf returns the fault for a query that no store can run.
func Invalidf(format string, args ...any) error {
	return fault.New(fault.Invalid, "invalid_query", fmt.Sprintf(format, args...))
}

func invalidValue(c *Column, err error) error {
	return fault.New(fault.Invalid, "invalid_value", "the value of "+c.JSONName()+" cannot be stored").Wrap(err)
}

// Operand converts x, which a query compares with the column, to the column's
// type and to a driver value. The driver value is nil for NULL, and then the
// other result has no meaning.
func (c *Column) Operand(x any) (reflect.Value, any, error) {
	if c.Class == JSON || c.Encode == nil {
		return reflect.Value{}, nil, Invalidf("%s cannot be compared", c.Name)
	}
	v := reflect.ValueOf(x)
	var err error
	if !v.IsValid() || v.Type() != c.Type {
		if x, err = Normalize(x); err == nil && x == nil {
			return reflect.Value{}, nil, nil
		}
		if v = reflect.New(c.Type).Elem(); err == nil {
			err = c.Decode(v, x)
		}
	}
	if err == nil {
		x, err = c.Encode(v)
	}
	if err != nil {
		return v, nil, Invalidf("%s: %v", c.Name, err)
	}
	return v, x, nil
}

// SearchText checks that the column can be searched for x, and returns x.
func (c *Column) SearchText(x any) (string, error) {
	s, isText := "", false
	if v, err := Normalize(x); err == nil {
		s, isText = v.(string)
	}
	switch {
	case c.Class != String && (c.Class != Custom || c.Encode == nil):
		return "", Invalidf("%s does not hold text, and cannot be searched", c.Name)
	case !isText:
		return "", Invalidf("%s can be searched for text, not for %T", c.Name, x)
	case len(s) > MaxSearchText:
		return "", Invalidf("the search text is longer than %d bytes", MaxSearchText)
	case !utf8.ValidString(s) || strings.Contains(s, "\x00"):
		return "", Invalidf("the search text is not valid UTF-8, or holds a NUL")
	}
	return s, nil
}

// A Term is one step of a sort order.
type Term struct {
	*Column
	Desc bool
}

// Term returns the term that sorts by the named field.
func (r *Row) Term(field string, desc bool) (Term, error) {
	c, err := r.Named(field)
	if err == nil && (c.Class == JSON || c.Encode == nil) {
		err = Invalidf("%s cannot be sorted by", c.Name)
	}
	return Term{c, desc}, err
}

// Total appends to terms the key columns that it lacks, so that no two rows
// tie. They take the direction of the last term, which lets one index serve
// the whole order.
func (r *Row) Total(terms []Term) []Term {
	desc := len(terms) > 0 && terms[len(terms)-1].Desc
	for _, k := range r.Keys {
		if !slices.ContainsFunc(terms, func(t Term) bool { return t.Column == k }) {
			terms = append(terms, Term{k, desc})
		}
	}
	return terms
}

// A Sort is the checked order of a query, and the place in it to seek past.
type Sort struct {
	Terms []Term          // a total order, if the row has a key
	After []reflect.Value // for the first terms; invalid for NULL
	Args  []any           // After, as driver values
}

// Sort checks the parts of a query that place its window. The function term
// gives the field and direction of each of its n orders.
func (r *Row) Sort(n int, term func(i int) (field interface{ Name() string }, desc bool), after []any, offset, limit int) (Sort, error) {
	if offset < 0 || limit < 0 {
		return Sort{}, Invalidf("the offset %d and limit %d must not be negative", offset, limit)
	}
	s := Sort{Terms: make([]Term, n, n+len(r.Keys))}
	for i := range n {
		f, desc := term(i)
		if f == nil {
			return Sort{}, Invalidf("order %d has no field", i)
		}
		var err error
		if s.Terms[i], err = r.Term(f.Name(), desc); err != nil {
			return Sort{}, err
		}
	}
	s.Terms = r.Total(s.Terms)
	if len(after) > len(s.Terms) {
		return Sort{}, Invalidf("After has %d values, but the order has %d fields", len(after), len(s.Terms))
	}
	for i, x := range after {
		v, arg, err := s.Terms[i].Operand(x)
		if err != nil {
			return Sort{}, err
		}
		if arg == nil {
			v = reflect.Value{}
		}
		s.After, s.Args = append(s.After, v), append(s.Args, arg)
	}
	return s, nil
}

// Tested returns the column of the field that a condition tests.
func (r *Row) Tested(field interface{ Name() string }) (*Column, error) {
	if field == nil {
		return nil, Invalidf("a condition needs a field, a comparing operator, and as many values as the operator takes")
	}
	return r.Named(field.Name())
}
