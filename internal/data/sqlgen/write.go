package sqlgen

import (
	"slices"
	"strings"
	"sync"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// insertRows is the most rows that one INSERT holds.
const insertRows = 250

// An Insert writes the INSERT statements for one list of columns.
type Insert struct {
	Columns []*mapping.Column
	Rows    int    // the most in one statement
	Tail    string // its RETURNING clause, if any

	dialect   *Dialect
	head, one string
	full      func() string
}

// SQL returns the statement for the given number of rows.
func (in *Insert) SQL(rows int) string {
	switch rows {
	case 1:
		return in.one
	case in.Rows:
		return in.full()
	}
	return in.build(rows)
}

func (in *Insert) build(rows int) string {
	if form := in.dialect.Inserts.noColumns; len(in.Columns) == 0 && form != "" {
		return in.head + form + in.Tail
	}
	b := Builder{Dialect: in.dialect}
	b.Write(in.head, " VALUES ")
	for r := range rows {
		b.separate(r, ", ")
		b.Write("(")
		for i := range in.Columns {
			b.separate(i, ", ")
			b.Mark(r*len(in.Columns) + i + 1)
		}
		b.Write(")")
	}
	return b.String() + in.Tail
}

func (t *Table) prepareInsert(in *Insert, into string, cols []*mapping.Column) {
	in.dialect, in.Columns, in.head, in.Rows = t.Dialect, cols, "INSERT INTO "+into, 1
	if len(cols) > 0 {
		in.head += " (" + t.List(cols) + ")"
		in.Rows = min(insertRows, t.Dialect.MaxParams/len(cols))
	}
	if slices.Contains(cols, t.Auto) {
		in.head += t.Dialect.Inserts.ownKey
	}
	in.one, in.full = in.build(1), sync.OnceValue(func() string { return in.build(in.Rows) })
}

func (t *Table) prepareWrites() {
	b := Builder{Dialect: t.Dialect}
	t.Update(&b, t.Data)
	t.UpdateSQL = b.String()
	t.prepareInsert(&t.WithKey, t.Quoted, t.Columns)
	t.UpsertSQL = t.Dialect.Upsert(t)
	if t.Auto == nil {
		return
	}
	if t.Dialect.Inserts.Returning {
		t.WithoutKey.Tail = " RETURNING " + t.columns[t.Auto].Quoted
	}
	t.prepareInsert(&t.WithoutKey, t.Quoted, slices.DeleteFunc(slices.Clone(t.Columns), func(c *mapping.Column) bool { return c.Auto }))
	if t.Dialect.Inserts.Unordered && t.Auto.Class != mapping.Int {
		t.WithoutKey.Rows = 1 // only integers can be put back in order
	}
}

// Update writes the UPDATE whose arguments are cols, the key and the version,
// unless it would set nothing.
func (t *Table) Update(b *Builder, cols []*mapping.Column) {
	if len(cols) == 0 && t.Version == nil {
		return
	}
	b.Write("UPDATE ", t.Quoted, " SET ")
	for i, c := range cols {
		b.separate(i, ", ")
		b.Write(t.columns[c].Quoted, " = ")
		b.Mark(i + 1)
	}
	if t.Version == nil {
		t.whereKey(b, len(cols))
		return
	}
	version := t.columns[t.Version].Quoted
	b.separate(len(cols), ", ")
	b.Write(version, " = ", version, " + 1")
	t.whereKey(b, len(cols))
	b.Write(" AND ")
	t.equalsMark(b, t.Version, len(cols)+len(t.Keys)+1)
}

// Delete writes the DELETE of the rows that match where.
func (t *Table) Delete(b *Builder, where *query.Cond) {
	b.Write("DELETE FROM ", t.Quoted)
	t.Where(b, where)
}

// Where writes the WHERE clause, if one is needed, of an UPDATE or a DELETE of t.
func (t *Table) Where(b *Builder, c *query.Cond) { b.where(&frame{table: t}, c) }

// Cond writes c as a part of the WHERE clause of an UPDATE or a DELETE of t.
func (t *Table) Cond(b *Builder, c *query.Cond) { b.wholeCond(&frame{table: t}, c) }

// onConflict returns the upsert of the databases that have ON CONFLICT. It
// returns the version, if there is one.
func (t *Table) onConflict() string {
	var (
		in   Insert
		sets []string
	)
	t.prepareInsert(&in, t.Quoted+" AS stored", t.Columns)
	for _, c := range t.Data {
		name := t.columns[c].Quoted
		sets = append(sets, name+" = excluded."+name)
	}
	if t.Version != nil {
		name := t.columns[t.Version].Quoted
		sets = append(sets, name+" = stored."+name+" + 1 RETURNING "+name)
	}
	head := in.one + " ON CONFLICT (" + t.List(t.Keys) + ")"
	if sets == nil {
		return head + " DO NOTHING"
	}
	return head + " DO UPDATE SET " + strings.Join(sets, ", ")
}
