package sqlgen

import (
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// One UPDATE changes this many rows at most, since it compares each with all, and takes
// no more once their text and bytes are past mergedBytes.
const (
	mergedRows  = 1000
	mergedBytes = 1 << 20
)

// A Change is the update of one row, as a part of [Changes].
type Change struct {
	Set    []*mapping.Column // nil if it needs a statement of its own
	Unique bool              // it may change a value that has to be unique

	row    reflect.Value
	values []any // one for each of Set
}

// Change describes the update of cols from the struct row, given the arguments that
// [Table.Update] has made for it.
func (t *Table) Change(row reflect.Value, cols []*mapping.Column, args []any) Change {
	set, _, companions := t.assigned(row, cols)
	c := Change{Unique: t.touchesUnique(set) || t.touchesUnique(companions), row: row}
	if len(companions) == 0 && len(set) > 0 {
		c.Set, c.values = set, args[:len(set)]
	}
	return c
}

// touchesUnique reports whether writing cols may change an entry of a unique index.
func (t *Table) touchesUnique(cols []*mapping.Column) bool {
	for _, index := range t.Live.Unique {
		for _, name := range index {
			i := slices.IndexFunc(t.Live.Columns, func(live *mapping.LiveColumn) bool { return live.Name == name })
			derived := i < 0 || t.Live.Columns[i].Computed
			if slices.ContainsFunc(cols, func(c *mapping.Column) bool { return derived || t.columns[c].Live == t.Live.Columns[i] }) {
				return true
			}
		}
	}
	return false
}

// Changes are updates of the same columns in different rows, which one statement makes.
type Changes struct {
	table *Table
	all   []Change
	types []reflect.Type // of each column's values; nil while all are NULL
	size  int
}

// NewChanges returns the Changes that hold only first.
func (t *Table) NewChanges(first Change) Changes {
	cs := Changes{table: t, types: make([]reflect.Type, len(first.Set))}
	cs.add(first)
	return cs
}

// Add adds c, a change of the same table, and reports whether it could.
func (cs *Changes) Add(c Change) bool {
	t := cs.table
	params := len(c.Set)*(len(t.Keys)+1) + 2*len(t.Keys) + 1
	if c.Set == nil || !slices.Equal(c.Set, cs.all[0].Set) || cs.size > mergedBytes ||
		len(cs.all) >= min(mergedRows, t.Dialect.MaxParams/2/params) { // which leaves room for a guard
		return false
	}
	for i, v := range c.values {
		// A CASE gives all its values one type, and a column may read another differently.
		if v != nil && cs.types[i] != nil && reflect.TypeOf(v) != cs.types[i] {
			return false
		}
	}
	cs.add(c)
	return true
}

func (cs *Changes) add(c Change) {
	cs.all = append(cs.all, c)
	for i, v := range c.values {
		switch v := v.(type) {
		case nil:
			continue
		case string:
			cs.size += len(v)
		case []byte:
			cs.size += len(v)
		}
		cs.types[i] = reflect.TypeOf(v)
	}
}

// Update writes the UPDATE of the rows, within guard. Where a unique value changes, it
// takes them in the order in which they were added.
func (cs *Changes) Update(b *Builder, guard *query.Cond) {
	t := cs.table
	b.Write("UPDATE ", t.Quoted, " SET ")
	for i, c := range cs.all[0].Set {
		b.separate(i, ", ")
		b.Write(t.columns[c].Quoted, " = ")
		cs.byRow(b, func(row int) {
			b.Args = append(b.Args, cs.all[row].values[i]) // it has been adapted
			b.Mark(len(b.Args))
		})
	}
	if t.Version != nil {
		b.Write(", ")
		t.raiseVersion(b)
	}
	if cs.where(b, guard); cs.all[0].Unique {
		b.Write(" ORDER BY ")
		cs.byRow(b, func(row int) { b.number(int64(row)) })
	}
}

// Count writes a SELECT that locks the rows that Update would find, and counts them.
func (cs *Changes) Count(b *Builder, guard *query.Cond) {
	b.Write("SELECT count(*) FROM ", cs.table.Quoted)
	cs.where(b, guard)
	b.Write(" FOR UPDATE")
}

// byRow writes an expression whose value for each row is written by value.
func (cs *Changes) byRow(b *Builder, value func(row int)) {
	b.Write("CASE")
	for i, c := range cs.all {
		b.Write(" WHEN ")
		cs.table.same(b, cs.table.Keys, c.row)
		b.Write(" THEN ")
		value(i)
	}
	b.Write(" END")
}

func (cs *Changes) where(b *Builder, guard *query.Cond) {
	t := cs.table
	b.Write(" WHERE (")
	for i, c := range cs.all {
		b.separate(i, " OR ")
		if t.same(b, t.Keys, c.row); t.Version != nil {
			column := t.columns[t.Version]
			b.Write(" AND ", t.version(column.Quoted), " = ", column.equalTo.before)
			b.Param(t.Version.Int(c.row))
			b.Write(column.equalTo.after)
		}
	}
	b.Write(")")
	t.and(b, guard)
}

// LockRow writes a SELECT that takes the lock that an update of the struct row would,
// whatever its version, and finds a row if there is one within guard.
func (t *Table) LockRow(b *Builder, row reflect.Value, guard *query.Cond) {
	t.Exists(b, row, guard)
	b.Write(t.Dialect.updateLock)
}

// OnlyRaises reports whether the update of cols would do nothing but raise a row's version,
// in a column of integers.
func (t *Table) OnlyRaises(cols []*mapping.Column) bool {
	if len(cols) > 0 || t.Version == nil || t.Computed != nil || t.Live.View || t.Live.UpdateRules || t.Live.UpdateTriggers {
		return false
	}
	version := t.columns[t.Version].Live
	return version != nil && version.Kind == mapping.KindInteger
}

// Raise writes an UPDATE that raises the version of the struct row within guard, whatever
// that is, and returns the new one. It does the work of [Table.LockRow] and an update that
// [Table.OnlyRaises], provided that it is rolled back if the version proves stale.
func (t *Table) Raise(b *Builder, row reflect.Value, guard *query.Cond) {
	b.Write("UPDATE ", t.Quoted, " SET ")
	t.raiseVersion(b)
	b.Write(" WHERE ")
	t.same(b, t.Keys, row)
	t.and(b, guard)
	t.returning(b, []*mapping.Column{t.Version})
}
