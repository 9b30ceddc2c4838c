package dao

import (
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strings"
	"unicode"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// Apply runs q in memory over rows, which may come in any order, and gives what
// a database would. It is for stores that have no query language. It holds the
// matching rows in memory; with a Limit, only about twice as many as it needs.
func (q Query[T]) Apply(rows iter.Seq2[T, error]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		kept, err := q.apply(rows)
		if err != nil {
			var zero T
			yield(zero, err)
			return
		}
		for _, v := range kept {
			if !yield(*v, nil) {
				return
			}
		}
	}
}

func (q Query[T]) apply(rows iter.Seq2[T, error]) ([]*T, error) {
	row, err := mapping.Of(reflect.TypeFor[T]())
	if err != nil {
		return nil, fmt.Errorf("dao: %w", err)
	}
	match, err := q.Where.compile(row)
	if err != nil {
		return nil, fmt.Errorf("dao: %w", err)
	}
	order, err := row.Sort(len(q.OrderBy), func(i int) (interface{ Name() string }, bool) {
		return q.OrderBy[i].Field, q.OrderBy[i].Desc
	}, q.After, q.Offset, q.Limit)
	if err != nil {
		return nil, fmt.Errorf("dao: %w", err)
	}

	var kept []*T
	need := q.Offset + q.Limit
	trim := func() {
		slices.SortStableFunc(kept, func(a, b *T) int {
			return compareRows(order.Terms, reflect.ValueOf(a).Elem(), reflect.ValueOf(b).Elem())
		})
		if q.Limit > 0 && 0 < need && need < len(kept) {
			kept = kept[:need]
		}
	}
	next := new(T)
	for v, err := range rows {
		if err != nil {
			return nil, err
		}
		*next = v
		if rv := reflect.ValueOf(next).Elem(); match(rv) && isAfter(order, rv) {
			kept, next = append(kept, next), new(T)
			if q.Limit > 0 && 0 < need && need < len(kept)/2 {
				trim()
			}
		}
	}
	trim()
	return kept[min(q.Offset, len(kept)):], nil
}

func compareRows(terms []mapping.Term, a, b reflect.Value) int {
	for _, t := range terms {
		if d := t.Compare(t.Get(a), t.Get(b)); d != 0 {
			if t.Desc {
				return -d
			}
			return d
		}
	}
	return 0
}

func isAfter(s mapping.Sort, row reflect.Value) bool {
	for i, after := range s.After {
		t, d := s.Terms[i], 0
		if v := t.Get(row); after.IsValid() {
			d = t.Compare(v, after)
		} else if !t.IsNull(v) {
			d = 1
		}
		if d != 0 {
			return (d > 0) != t.Desc
		}
	}
	return len(s.After) == 0
}

// A predicate tests a struct.
type predicate func(row reflect.Value) bool

func (p predicate) not() predicate { return func(row reflect.Value) bool { return !p(row) } }

func (c Cond[T]) compile(row *mapping.Row) (predicate, error) {
	if c.op <= OpNot {
		return c.compileLogic(row)
	}
	col, err := row.Tested(c.field)
	if err != nil {
		return nil, err
	}
	switch c.op {
	case OpIsNull:
		return func(row reflect.Value) bool { return col.IsNull(col.Get(row)) }, nil
	case OpContains, OpContainsFold:
		return compileSearch(col, c.values[0], c.op == OpContainsFold)
	}

	var values []reflect.Value
	null := false
	for _, x := range c.values {
		v, arg, err := col.Operand(x)
		switch {
		case err != nil:
			return nil, err
		case arg == nil:
			null = true
		default:
			values = append(values, v)
		}
	}
	if c.op == OpEq || c.op == OpNe || c.op == OpIn {
		slices.SortFunc(values, col.Compare)
		in := predicate(func(row reflect.Value) bool {
			v := col.Get(row)
			_, found := slices.BinarySearchFunc(values, v, col.Compare)
			return found || null && col.IsNull(v)
		})
		if c.op == OpNe {
			return in.not(), nil
		}
		return in, nil
	}
	return func(row reflect.Value) bool {
		v := col.Get(row)
		if null || col.IsNull(v) {
			return false
		}
		switch d := col.Compare(v, values[0]); c.op {
		case OpLt:
			return d < 0
		case OpLe:
			return d <= 0
		case OpGt:
			return d > 0
		default:
			return d >= 0
		}
	}, nil
}

func (c Cond[T]) compileLogic(row *mapping.Row) (predicate, error) {
	ps := make([]predicate, len(c.operands))
	for i, operand := range c.operands {
		var err error
		if ps[i], err = operand.compile(row); err != nil {
			return nil, err
		}
	}
	if c.op == OpNot {
		return ps[0].not(), nil
	}
	decisive := c.op == OpOr
	return func(row reflect.Value) bool {
		for _, p := range ps {
			if p(row) == decisive {
				return decisive
			}
		}
		return !decisive
	}, nil
}

func compileSearch(col *mapping.Column, x any, ignoreCase bool) (predicate, error) {
	text, err := col.SearchText(x)
	if err != nil {
		return nil, err
	}
	if ignoreCase {
		text = strings.Map(foldRune, text)
	}
	return func(row reflect.Value) bool {
		stored, _ := col.Value(row)
		s, ok := stored.(string)
		if ignoreCase {
			s = strings.Map(foldRune, s)
		}
		return ok && strings.Contains(s, text)
	}, nil
}

// foldRune returns the smallest rune that equals r when case is ignored.
func foldRune(r rune) rune {
	least := r
	for f := unicode.SimpleFold(r); f != r; f = unicode.SimpleFold(f) {
		least = min(least, f)
	}
	return least
}
