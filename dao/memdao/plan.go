package memdao

import (
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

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
func (t *table) choose(st state, where *query.Cond, order *query.Select) plan {
	var best plan
	consider := func(p plan) {
		if best.rows == nil || p.narrow > best.narrow || p.narrow == best.narrow && p.sorted && !best.sorted {
			best = p
		}
	}
	known := make(map[*mapping.Column]limits)
	var alternatives []*query.Cond
	where.Conjuncts(func(c *query.Cond) {
		if c.Op == query.Or {
			alternatives = append(alternatives, c)
		} else if c.Column != nil {
			known[c.Column] = known[c.Column].and(c)
		}
	})
	for _, x := range t.indexes {
		consider(x.plan(st.root(x), known, order))
	}
	for _, or := range alternatives {
		if p := t.union(st, or.Operands); p.narrow > 0 {
			consider(p)
		}
	}
	return best
}

// union plans each alternative by itself. It is as narrow as the widest.
func (t *table) union(st state, alternatives []query.Cond) plan {
	narrow := byUnique
	parts := make([]iter.Seq[row], len(alternatives))
	for i := range alternatives {
		p := t.choose(st, &alternatives[i], &query.Select{})
		if p.narrow <= byRange {
			return plan{} // overlapping ranges could cost more than the table
		}
		parts[i], narrow = p.rows, min(narrow, p.narrow)
	}
	return plan{narrow: narrow, rows: func(yield func(row) bool) {
		seen := make(map[any]bool)
		for _, part := range parts {
			for r := range part {
				if v := r.Addr().Interface(); !seen[v] {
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
	prefix    *string         // that the text must have, or nil
}

// and returns l, narrowed by a comparison where that is simple.
func (l limits) and(c *query.Cond) limits {
	switch c.Op {
	case query.IsNull:
		l.listed, l.list = true, []reflect.Value{{}}
	case query.Eq, query.In:
		if list := query.Sorted(c.Column, c.Values); !l.listed || len(list) < len(l.list) {
			l.listed, l.list = true, list
		}
	case query.HasPrefix:
		if text := c.Values[0].Arg.(string); c.Column.Class == mapping.String {
			low, _ := query.ValueOf(c.Column, text) // a string takes any text
			l.low, l.prefix = low.Field, &text
		}
	case query.Gt, query.Ge:
		l.low = c.Values[0].Field
	case query.Lt, query.Le:
		l.high = c.Values[0].Field
	}
	return l
}

// plan reads x where its first columns each have one value, and the next is
// within its limits.
func (x *index) plan(root *node, known map[*mapping.Column]limits, order *query.Select) plan {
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
		spans[0] = spans[0].within(next.between(x.cols[len(fixed)]))
	}
	if x.unique && pinned >= len(x.declared) {
		p.narrow += byUnique
	}

	rest := x.cols[len(fixed):]
	terms := slices.DeleteFunc(slices.Clone(order.Order), func(t query.Term) bool {
		return slices.Contains(x.cols[:len(fixed)], t.Column)
	})
	backward := len(terms) > 0 && terms[0].Desc
	p.sorted = slices.EqualFunc(terms, rest, func(t query.Term, c *mapping.Column) bool {
		return t.Column == c && t.Desc == backward
	})
	if n := len(order.After); p.sorted && 0 < n && n <= len(terms) && slices.Equal(terms[:n], order.Order[:n]) {
		after := make([]reflect.Value, n)
		for i, v := range order.After {
			after[i] = v.Field
		}
		for i, s := range spans {
			spans[i] = s.within(past(having(rest, after), backward))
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

// between spans the rows whose column c is within the range of l.
func (l limits) between(c *mapping.Column) span {
	return func(r row) int {
		switch v := c.Get(r); {
		case l.low.IsValid() && c.Compare(v, l.low) < 0:
			return -1
		case l.high.IsValid() && c.Compare(v, l.high) > 0:
			return 1
		case l.prefix != nil:
			stored, _ := c.Value(r)
			text, _ := stored.(string)
			return strings.Compare(text[:min(len(text), len(*l.prefix))], *l.prefix)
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
