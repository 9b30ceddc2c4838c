package sqlgen

import (
	"cmp"
	"strconv"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// A Learned is a table of a query, with what is known of its columns. Every table that
// a tree leads to must be one before the tree is written.
type Learned struct {
	query.Source
	Table *Table
}

// A frame is the rows that one part of a statement is about: those of a table, or of a view.
type frame struct {
	table *Table
	view  *query.View
	alias string // empty for the only table of a statement

	// base is set if the view is no subquery, and its expressions stand for its columns.
	base  *frame
	where query.Cond // on base: the view's condition, less what its joins see to

	joins  []*frame    // the tables that are joined to this one, directly or not
	root   *frame      // of a joined table: the one that has it among its joins,
	parent *frame      // the one that it is joined to,
	link   *query.Link // and how
	inner  *query.Link // if set, it narrows link, and a row from which it leads to none is left out
}

// A Ref is a column as one part of a statement names it. Write it with
// [Builder.ref], since its bare name may not do.
type Ref struct {
	*Column
	alias string

	expr *query.Expr // if set, what stands for the column,
	of   *frame      // and whose rows it is about
}

// newFrame returns a frame, with an alias of its own, for a table or a view.
func (b *Builder) newFrame(src query.Source) *frame {
	b.aliases++
	f := &frame{alias: "_" + strconv.Itoa(b.aliases)}
	if f.view, _ = src.(*query.View); f.view == nil {
		f.table = src.(*Learned).Table
	}
	return f
}

// column returns the column c of f's rows.
func (b *Builder) column(f *frame, c *mapping.Column) Ref {
	if f.view == nil {
		return Ref{Column: f.table.columns[c], alias: f.alias}
	}
	r := Ref{Column: b.viewColumn(f.view, c), alias: f.alias}
	if f.base != nil {
		r.expr, r.of = f.view.Expr(c), f.base
	}
	return r
}

func (b *Builder) ref(r Ref) {
	switch {
	case r.expr != nil:
		b.result(r.of, r.expr)
	case r.alias != "":
		b.Write(r.alias, ".", r.Quoted)
	default:
		b.Write(r.Quoted)
	}
}

// selectList writes the columns of f's rows.
func (b *Builder) selectList(f *frame) {
	if f.view == nil {
		b.Write(f.table.selectList)
		return
	}
	for i, c := range f.view.Row().Columns {
		b.separate(i, ", ")
		b.selected(b.column(f, c))
	}
}

// from writes the FROM clause.
func (b *Builder) from(f *frame) {
	if f.base != nil {
		f = f.base
	}
	b.Write(" FROM ")
	b.table(f)
	for _, j := range f.joins {
		if j.inner == nil {
			b.Write(" LEFT")
		}
		b.Write(" JOIN ")
		b.table(j)
		b.Write(" ON ")
		b.correlate(j.parent, j, cmp.Or(j.inner, j.link))
	}
}

// table writes the table of f, or the subquery for its view, and its alias.
func (b *Builder) table(f *frame) {
	switch {
	case f.view != nil:
		b.subquery(f.view)
	case b.target != nil && f.table.Quoted == b.target.Quoted:
		a := b.Dialect.rereads(f.table)
		b.Write(a.before, f.table.Quoted, a.after)
	default:
		b.Write(f.table.Quoted)
	}
	if f.alias != "" {
		b.Write(" AS ", f.alias)
	}
}

// joined returns the frame of the table that l leads to from f, if that has been joined.
func (f *frame) joined(l *query.Link) *frame {
	for _, j := range f.top().joins {
		if j.parent == f && j.link == l {
			return j
		}
	}
	return nil
}

func (f *frame) top() *frame {
	if f.root != nil {
		return f.root
	}
	return f
}
