package query

import (
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A Predicate tests a row.
type Predicate func(row reflect.Value) bool

func (p Predicate) not() Predicate { return func(row reflect.Value) bool { return !p(row) } }

// Match returns the test that c makes of a row in memory. c must not be Linked.
func Match(c Cond) Predicate {
	c = Compact(c)
	return match(&c)
}

func match(c *Cond) Predicate {
	switch col := c.Column; c.Op {
	case And, Or:
		return matchLogic(c)
	case Not:
		return match(&c.Operands[0]).not()
	case IsNull:
		return func(row reflect.Value) bool { return col.IsNull(col.Get(row)) }
	case Eq, In:
		return matchList(col, c.Values)
	case Ne:
		return matchList(col, c.Values).not()
	case Contains, ContainsFold, HasPrefix:
		return matchText(col, c.Op, c.Values[0].Arg.(string))
	}
	return matchRange(c.Column, c.Op, c.Values[0])
}

func matchLogic(c *Cond) Predicate {
	ps := make([]Predicate, len(c.Operands))
	for i := range ps {
		ps[i] = match(&c.Operands[i])
	}
	if c.Op == Or && len(ps) > manyAlternatives {
		ps = indexAlternatives(c.Operands, ps)
	}
	decisive := c.Op == Or
	return func(row reflect.Value) bool {
		for _, p := range ps {
			if p(row) == decisive {
				return decisive
			}
		}
		return !decisive
	}
}

// manyAlternatives is the number of them from which it pays to search an Or.
const manyAlternatives = 16

// indexAlternatives replaces the tests of those alternatives that fix one column,
// as a list of composite keys does, with one test that searches them by its value.
func indexAlternatives(alternatives []Cond, tests []Predicate) []Predicate {
	type entry struct {
		value reflect.Value
		test  Predicate
	}
	var (
		col   *mapping.Column
		index []entry
		rest  []Predicate
	)
	for i := range alternatives {
		var value reflect.Value
		alternatives[i].Conjuncts(func(c *Cond) {
			if (c.Op == Eq || c.Op == In) && len(c.Values) == 1 && c.Values[0].Arg != nil && (col == nil || col == c.Column) {
				col, value = c.Column, c.Values[0].Field
			}
		})
		if value.IsValid() {
			index = append(index, entry{value, tests[i]})
		} else {
			rest = append(rest, tests[i])
		}
	}
	if index == nil {
		return tests
	}
	slices.SortFunc(index, func(a, b entry) int { return col.Compare(a.value, b.value) })
	return append(rest, func(row reflect.Value) bool {
		v := col.Get(row)
		i, _ := slices.BinarySearchFunc(index, v, func(e entry, v reflect.Value) int { return col.Compare(e.value, v) })
		for ; i < len(index) && col.Compare(index[i].value, v) == 0; i++ {
			if index[i].test(row) {
				return true
			}
		}
		return false
	})
}

// Sorted returns the distinct fields of values in col's order. NULL, an invalid
// Value, comes first.
func Sorted(col *mapping.Column, values []Value) []reflect.Value {
	fields := make([]reflect.Value, 1, len(values)+1)
	null := false
	for _, v := range values {
		if null = null || v.Arg == nil; v.Arg != nil {
			fields = append(fields, v.Field)
		}
	}
	slices.SortFunc(fields[1:], col.Compare)
	n := len(slices.CompactFunc(fields[1:], func(a, b reflect.Value) bool { return col.Compare(a, b) == 0 }))
	if null {
		return fields[:1+n]
	}
	return fields[1 : 1+n]
}

func matchList(col *mapping.Column, values []Value) Predicate {
	list := Sorted(col, values)
	return func(row reflect.Value) bool {
		_, found := slices.BinarySearchFunc(list, col.Get(row), func(listed, v reflect.Value) int { return -CompareWith(col, v, listed) })
		return found
	}
}

func matchRange(col *mapping.Column, op Op, bound Value) Predicate {
	return func(row reflect.Value) bool {
		v := col.Get(row)
		if bound.Arg == nil || col.IsNull(v) {
			return false
		}
		switch d := col.Compare(v, bound.Field); op {
		case Lt:
			return d < 0
		case Le:
			return d <= 0
		case Gt:
			return d > 0
		default:
			return d >= 0
		}
	}
}

func matchText(col *mapping.Column, op Op, text string) Predicate {
	if op == ContainsFold {
		text = strings.Map(foldRune, text)
	}
	return func(row reflect.Value) bool {
		stored, _ := col.Value(row)
		s, ok := stored.(string)
		if op == ContainsFold {
			s = strings.Map(foldRune, s)
		}
		if op == HasPrefix {
			return ok && strings.HasPrefix(s, text)
		}
		return ok && strings.Contains(s, text)
	}
}

// foldRune returns the smallest rune that equals r when case is ignored.
func foldRune(r rune) rune {
	least := r
	for f := unicode.SimpleFold(r); f != r; f = unicode.SimpleFold(f) {
		least = min(least, f)
	}
	return least
}

// CompareWith orders two values of col's field, of which an invalid b is NULL.
func CompareWith(col *mapping.Column, a, b reflect.Value) int {
	switch {
	case b.IsValid():
		return col.Compare(a, b)
	case col.IsNull(a):
		return 0
	}
	return 1
}

// Compare orders two rows.
func Compare(order []Term, a, b reflect.Value) int {
	for _, t := range order {
		if d := t.Compare(t.Get(a), t.Get(b)); d != 0 {
			if t.Desc {
				return -d
			}
			return d
		}
	}
	return 0
}

// Seeks returns the test that a row matches s.Where and sorts after s.After.
func (s *Select) Seeks() Predicate {
	where, order, after := Match(s.Where), s.Order, s.After
	if len(after) == 0 {
		return where
	}
	return func(row reflect.Value) bool {
		for i, v := range after {
			if d := CompareWith(order[i].Column, order[i].Get(row), v.Field); d != 0 {
				return (d > 0) != order[i].Desc && where(row)
			}
		}
		return false
	}
}
