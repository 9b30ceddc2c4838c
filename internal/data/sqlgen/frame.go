package sqlgen

import "github.com/tierkit/tierkit/internal/data/mapping"

// A frame is the rows that one part of a statement is about.
type frame struct {
	table *Table
}

// A Ref is a column as one part of a statement names it. Write it with
// [Builder.ref], since its bare name may not do.
type Ref struct {
	*Column
}

func (f *frame) ref(c *mapping.Column) Ref { return Ref{Column: f.table.columns[c]} }

func (b *Builder) ref(r Ref) { b.Write(r.Quoted) }

// selectList writes the columns of f's rows.
func (b *Builder) selectList(f *frame) { b.Write(f.table.selectList) }

// from writes the FROM clause.
func (b *Builder) from(f *frame) { b.Write(" FROM ", f.table.Quoted) }
