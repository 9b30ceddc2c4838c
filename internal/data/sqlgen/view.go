package sqlgen

import (
	"slices"
	"strconv"
	"sync"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// SelectView writes the SELECT for s on a view, and returns the columns of its result.
func (b *Builder) SelectView(v *query.View, s *query.Select) []*Column {
	sel := selection{b, b.viewFrame(v, true), *s}
	sel.write()
	columns := make([]*Column, len(v.Exprs))
	for i, c := range v.Row().Columns {
		columns[i] = b.viewColumn(v, c)
	}
	return columns
}

// CountView writes the SELECT of the number of a view's rows that match where.
func (b *Builder) CountView(v *query.View, where *query.Cond) { b.count(b.viewFrame(v, true), where) }

// viewFrame returns the frame for a statement on v. Unless v is grouped, its expressions
// stand for its columns, since MySQL would compute all of a subquery to give one page of it.
func (b *Builder) viewFrame(v *query.View, outermost bool) *frame {
	if v.Grouped && outermost {
		return b.newFrame(v)
	}
	f := &frame{view: v, base: b.newFrame(v.From)}
	b.join(f.base, v.Exprs)
	var rest []query.Cond
	v.Where.Conjuncts(func(c *query.Cond) {
		// With an inner join the database may begin at the related table, and use its order.
		i := slices.IndexFunc(f.base.joins, func(j *frame) bool { return j.parent == f.base && j.inner == nil && demands(c, j.link) })
		if i < 0 {
			rest = append(rest, *c)
		} else {
			f.base.joins[i].inner = c.Link
		}
	})
	f.where = query.Logic(query.And, rest...)
	return f
}

// demands reports whether c holds only where l leads to a row.
func demands(c *query.Cond, l *query.Link) bool { return c.Op == query.Has && c.Link.Narrows(l) }

// mayBeNull reports whether e can be NULL in a row of v.
func mayBeNull(v *query.View, e *query.Expr) bool {
	null := e.Nullable
	if e.Form == query.Via && len(e.Links) == 1 {
		v.Where.Conjuncts(func(c *query.Cond) { null = null && (e.Operands[0].Nullable || !demands(c, e.Links[0])) })
	}
	return null
}

// subquery writes v as a table, whose columns are named by [Builder.viewColumn].
func (b *Builder) subquery(v *query.View) {
	f := b.viewFrame(v, false)
	b.Write("(SELECT ")
	for i, c := range v.Row().Columns {
		b.separate(i, ", ")
		r := b.column(f, c)
		b.uniform(r)
		b.Write(" AS ", r.Quoted)
	}
	b.from(f)
	b.where(f, &query.Cond{})
	sep := " GROUP BY "
	for i, e := range v.Exprs {
		if v.Grouped && !e.Aggregate {
			b.Write(sep, strconv.Itoa(i+1))
			sep = ", "
		}
	}
	b.Write(")")
}

// A viewColumn is a column of one view; a struct's mapping may serve several.
type viewColumn struct {
	view   *query.View
	column *mapping.Column
}

// A repeat is a field of a view's struct that takes a table's column as it is. Its
// pairing does not depend on the rest of the view, and so is kept with that column.
type repeat struct {
	column   *mapping.Column
	nullable bool
}

// viewColumn pairs a field of a view's struct with the value of its expression.
func (b *Builder) viewColumn(v *query.View, c *mapping.Column) *Column {
	e := v.Expr(c)
	key := repeat{c, c.Nullable || mayBeNull(v, e)} // so that a NULL is met, and refused, and not passed over
	var repeats *sync.Map
	if isColumn(e) {
		repeats = b.origin(v.From, e).repeats
	}
	if repeats != nil {
		if column, ok := repeats.Load(key); ok {
			return column.(*Column)
		}
	}
	if column := b.viewColumns[viewColumn{v, c}]; column != nil {
		return column
	}
	field := *c
	if e.Origin != nil && e.Origin.Type == c.Type {
		field.Codec = e.Origin.Codec // which its tag may have changed
	}
	field.Nullable = key.nullable
	value, _ := b.resultOf(v.From, e)
	column, err := b.Dialect.NewColumn(&field, &value)
	column.Quoted = "c" + strconv.Itoa(slices.Index(v.Row().Columns, c))
	if b.Fail(err); repeats != nil && err == nil {
		repeats.Store(key, column)
		return column
	}
	if b.viewColumns == nil {
		b.viewColumns = make(map[viewColumn]*Column)
	}
	b.viewColumns[viewColumn{v, c}] = column
	return column
}
