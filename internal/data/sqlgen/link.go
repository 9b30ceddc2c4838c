package sqlgen

import (
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// A relation is written in one of three ways. As a condition it is an EXISTS. In an
// expression it is a join if it is sure to lead to one row at most, and otherwise
// a subquery. So no relation ever multiplies the rows of a statement.

// exists writes the test that l leads from a row of f to some row.
func (b *Builder) exists(f *frame, l *query.Link) {
	inner := b.newFrame(l.To)
	b.Write("EXISTS (SELECT 1")
	b.from(inner)
	b.Write(" WHERE ")
	b.correlate(f, inner, l)
	b.Write(")")
}

// correlate writes the test that l leads from the row of outer to that of inner.
func (b *Builder) correlate(outer, inner *frame, l *query.Link) {
	for i := range l.On {
		b.separate(i, " AND ")
		on, from := b.pair(outer, inner, l, i)
		if from.alias == "" && from.expr == nil {
			from.alias = outer.table.Quoted
		}
		b.refAs(on, on.equal)
		b.Write(" = ")
		b.refAs(from, from.equal)
	}
	b.and(inner, &l.Where)
}

// pair returns the i'th columns of l, and refuses two that hold a value differently.
func (b *Builder) pair(outer, inner *frame, l *query.Link, i int) (on, from Ref) {
	on, from = b.column(inner, l.On[i]), b.column(outer, l.From[i])
	if x, y := on.Live, from.Live; x != nil && y != nil && x.Kind != y.Kind && (x.Kind == mapping.KindBytes || y.Kind == mapping.KindBytes) {
		b.Fail(mapping.Invalidf("%s is stored as %s and %s as %s, which the database cannot relate; give both columns one type", from.Name, y.Type, on.Name, x.Type))
	}
	if on.Pair.Layout != "" && from.Pair.Layout != "" && (on.Live.MixedTimes() || from.Live.MixedTimes() || on.Pair.Layout != from.Pair.Layout || on.Pair.Unit != from.Pair.Unit) {
		for _, r := range []*Ref{&on, &from} { // SQLite holds their times in different forms
			c := *r.Column
			c.equal, r.Column = asInstant(c.Live), &c
		}
	}
	return on, from
}

// and adds c to the condition that is being written.
func (b *Builder) and(f *frame, c *query.Cond) {
	if !c.All() {
		b.Write(" AND ")
		b.wholeCond(f, c)
	}
}

// reach writes the test that links lead from the row of outer to that of inner. It asks
// for each table's rows among those of the table before, so each is reached once.
func (b *Builder) reach(outer, inner *frame, links []*query.Link) {
	last := len(links) - 1
	if last == 0 {
		b.correlate(outer, inner, links[0])
		return
	}
	l, before := links[last], b.newFrame(links[last-1].To)
	var from []Ref
	b.Write("(")
	for i := range l.On {
		b.separate(i, ", ")
		on, r := b.pair(before, inner, l, i)
		b.refAs(on, on.equal)
		from = append(from, r)
	}
	b.Write(") IN (SELECT ")
	for i, r := range from {
		b.separate(i, ", ")
		b.refAs(r, r.equal)
	}
	b.from(before)
	b.Write(" WHERE ")
	b.reach(outer, before, links[:last])
	b.Write(")")
	b.and(inner, &l.Where)
}

// isJoin reports whether the Via e is written as a join.
func isJoin(e *query.Expr) bool {
	return !e.Operands[0].Aggregate && !slices.ContainsFunc(e.Links, func(l *query.Link) bool { return !l.ToOne() })
}

// join adds to f the tables that es need. It must be called before f is written.
func (b *Builder) join(f *frame, es []*query.Expr) {
	for _, e := range es {
		if e.Form != query.Via {
			b.join(f, e.Operands)
		} else if isJoin(e) {
			at := f
			for _, l := range e.Links {
				next := at.joined(l)
				if next == nil {
					next = b.newFrame(l.To)
					next.root, next.parent, next.link = f.top(), at, l
					next.root.joins = append(next.root.joins, next)
				}
				at = next
			}
			b.join(at, e.Operands)
		}
	}
}

// via writes the value of a Via for the row of f.
func (b *Builder) via(f *frame, e *query.Expr) {
	inner := e.Operands[0]
	if !isJoin(e) {
		rows := b.newFrame(e.Links[len(e.Links)-1].To)
		b.join(rows, e.Operands)
		b.Write("(SELECT ")
		b.expr(rows, inner)
		b.from(rows)
		b.Write(" WHERE ")
		if b.reach(f, rows, e.Links); !inner.Aggregate {
			b.Write(b.Dialect.oneRow)
		}
		b.Write(")")
		return
	}
	for _, l := range e.Links {
		f = f.joined(l)
	}
	if !isColumn(inner) { // which, unlike a column, need not be NULL where nothing was joined
		b.Write("CASE WHEN ")
		b.ref(b.column(f, f.link.On[0]))
		b.Write(" IS NOT NULL THEN ")
		defer b.Write(" END")
	}
	b.expr(f, inner)
}

// isColumn reports whether e is written as the mere name of a column.
func isColumn(e *query.Expr) bool {
	return e.Form == query.Attr || e.Form == query.Via && isJoin(e) && isColumn(e.Operands[0])
}
