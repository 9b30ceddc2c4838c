package memdao

import (
	"iter"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
)

// query returns the rows that q selects. They share memory with the store.
//
// An index only spares rows from being looked at. What q means is left to
// [dao.Query.Apply], which sees every row that is returned.
func (t *Table[T, ID]) query(st state, q dao.Query[T]) iter.Seq2[T, error] {
	order, err := t.mapping.Sort(len(q.OrderBy), func(i int) (interface{ Name() string }, bool) {
		return q.OrderBy[i].Field, q.OrderBy[i].Desc
	}, q.After, q.Offset, q.Limit)
	if err != nil {
		return q.Apply(values[T](slices.Values([]row{}))) // which says what is wrong
	}
	p := choose(t.table, st, q.Where, order)
	if !p.sorted {
		return q.Apply(values[T](p.rows))
	}
	return func(yield func(T, error) bool) { stream(p.rows, q, yield) }
}

func values[T any](rows iter.Seq[row]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		rows(func(r row) bool { return yield(*valueOf[T](r), nil) })
	}
}

// stream runs q over rows that are in its order, in batches of growing size, so
// that it looks at few more than it needs.
func stream[T any](rows iter.Seq[row], q dao.Query[T], yield func(T, error) bool) {
	skip, left := q.Offset, q.Limit
	q.Offset, q.Limit = 0, 0
	var batch []row
	flush := func() bool {
		for v, err := range q.Apply(values[T](slices.Values(batch))) {
			if err == nil && skip > 0 {
				skip--
			} else if left--; !yield(v, err) || err != nil || left == 0 {
				return false
			}
		}
		return true
	}
	size := 32
	for r := range rows {
		if batch = append(batch, r); len(batch) == size {
			if !flush() {
				return
			}
			batch, size = batch[:0], 2*size
		}
	}
	flush()
}

// A plan is a way to get at the rows that may meet a condition.
type plan struct {
	rows   iter.Seq[row]
	sorted bool // they come in the query's order
	narrow int  // the higher, the fewer rows it is likely to be; 0 for all
}

// How much each sort of limit counts toward plan.narrow.
const (
	byRange  = 1
	byList   = 2
	byValue  = 3
	byUnique = 1000
)

// choose returns the most promising plan.
func choose[T any](t *table, st state, where dao.Cond[T], order mapping.Sort) plan {
	var best plan
	consider := func(p plan) {
		if best.rows == nil || p.narrow > best.narrow || p.narrow == best.narrow && p.sorted && !best.sorted {
			best = p
		}
	}
	known := make(map[*mapping.Column]limits)
	var alternatives []dao.Cond[T]
	eachConjunct(where, func(c dao.Cond[T]) {
		if c.Op() == dao.OpOr {
			alternatives = append(alternatives, c)
		} else if col, err := t.Tested(c.Field()); err == nil {
			known[col] = known[col].and(col, c.Op(), c.Values())
		}
	})
	for _, x := range t.indexes {
		consider(x.plan(st.root(x), known, order))
	}
	for _, or := range alternatives {
		if p := union(t, st, or.Operands()); p.narrow > 0 {
			consider(p)
		}
	}
	return best
}

func eachConjunct[T any](c dao.Cond[T], fn func(dao.Cond[T])) {
	if c.Op() != dao.OpAnd {
		fn(c)
		return
	}
	for _, operand := range c.Operands() {
		eachConjunct(operand, fn)
	}
}

// union plans each alternative by itself. It is as narrow as the widest.
func union[T any](t *table, st state, alternatives []dao.Cond[T]) plan {
	narrow := byUnique
	parts := make([]iter.Seq[row], len(alternatives))
	for i, c := range alternatives {
		p := choose(t, st, c, mapping.Sort{})
		if p.narrow <= byRange {
			return plan{} // overlapping ranges could cost more than the table
		}
		parts[i], narrow = p.rows, min(narrow, p.narrow)
	}
	return plan{narrow: narrow, rows: func(yield func(row) bool) {
		seen := make(map[*T]bool)
		for _, part := range parts {
			for r := range part {
				if v := valueOf[T](r); !seen[v] {
					if seen[v] = true; !yield(r) {
						return
					}
				}
			}
		}
	}}
}

// limits is what a condition says about one column. Rows outside them cannot
// match.
type limits struct {
	listed    bool
	list      []reflect.Value // distinct and sorted; NULL is an invalid Value
	low, high reflect.Value   // inclusive; invalid for none
}

// and returns l, narrowed by a comparison where that is simple.
func (l limits) and(c *mapping.Column, op dao.Op, operands []any) limits {
	var list []reflect.Value
	null := op == dao.OpIsNull
	for _, x := range operands {
		switch v, arg, err := c.Operand(x); {
		case err != nil:
			return l
		case arg == nil:
			null = true
		default:
			list = append(list, v)
		}
	}
	switch {
	case op == dao.OpEq || op == dao.OpIn || op == dao.OpIsNull:
		slices.SortFunc(list, c.Compare)
		list = slices.CompactFunc(list, func(a, b reflect.Value) bool { return c.Compare(a, b) == 0 })
		if null {
			list = slices.Insert(list, 0, reflect.Value{})
		}
		if !l.listed || len(list) < len(l.list) {
			l.listed, l.list = true, list
		}
	case null:
	case op == dao.OpGt || op == dao.OpGe:
		l.low = list[0]
	case op == dao.OpLt || op == dao.OpLe:
		l.high = list[0]
	}
	return l
}

// plan reads x where its first columns each have one value, and the next is
// within its limits.
func (x *index) plan(root *node, known map[*mapping.Column]limits, order mapping.Sort) plan {
	var fixed []reflect.Value
	var next limits
	for _, c := range x.cols {
		if next = known[c]; len(next.list) != 1 {
			break
		}
		fixed, next = append(fixed, next.list[0]), limits{}
	}
	p := plan{narrow: byValue * len(fixed)}
	pinned := len(fixed)
	spans := []span{having(x.cols, fixed)}
	if next.listed {
		p.narrow += byList
		pinned++
		spans = make([]span, len(next.list))
		for i, v := range next.list {
			spans[i] = having(x.cols, append(slices.Clip(fixed), v))
		}
	} else if next.low.IsValid() || next.high.IsValid() {
		p.narrow += byRange
		spans[0] = spans[0].within(between(x.cols[len(fixed)], next.low, next.high))
	}
	if x.unique && pinned >= len(x.declared) {
		p.narrow += byUnique
	}

	rest := x.cols[len(fixed):]
	terms := slices.DeleteFunc(slices.Clone(order.Terms), func(t mapping.Term) bool {
		return slices.Contains(x.cols[:len(fixed)], t.Column)
	})
	backward := len(terms) > 0 && terms[0].Desc
	p.sorted = slices.EqualFunc(terms, rest, func(t mapping.Term, c *mapping.Column) bool {
		return t.Column == c && t.Desc == backward
	})
	if n := len(order.After); p.sorted && 0 < n && n <= len(terms) && slices.Equal(terms[:n], order.Terms[:n]) {
		for i, s := range spans {
			spans[i] = s.within(past(having(rest, order.After), backward))
		}
	}
	if backward {
		slices.Reverse(spans)
	}
	p.rows = func(yield func(row) bool) {
		for _, s := range spans {
			if !root.walk(s, backward, yield) {
				return
			}
		}
	}
	return p
}

// within returns the part of s that is also in inner, which need only be a span
// among the rows of s.
func (s span) within(inner span) span {
	return func(r row) int {
		if d := s(r); d != 0 {
			return d
		}
		return inner(r)
	}
}

func between(c *mapping.Column, low, high reflect.Value) span {
	return func(r row) int {
		switch v := c.Get(r); {
		case low.IsValid() && c.Compare(v, low) < 0:
			return -1
		case high.IsValid() && c.Compare(v, high) > 0:
			return 1
		}
		return 0
	}
}

// past spans the rows after those of s, or before them.
func past(s span, backward bool) span {
	return func(r row) int {
		switch d := s(r); {
		case backward && d >= 0:
			return 1
		case !backward && d <= 0:
			return -1
		}
		return 0
	}
}
