package sqlgen

import (
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A Table is a struct's mapping to a table of one database, and the statements
// that do not vary from call to call. It is not changed once made.
type Table struct {
	*mapping.Row
	Dialect *Dialect
	Name    string // as given, perhaps with a schema
	Quoted  string
	Data    []*mapping.Column // all but the keys and the version

	// These take the key as their arguments.
	ReadSQL, ExistsSQL, DeleteSQL string

	UpdateSQL, UpsertSQL string
	WithKey, WithoutKey  Insert

	columns    map[*mapping.Column]*Column
	selectList string
}

// A Column is a field's column in one table. Whatever is selected, sorted by,
// compared or written goes through it.
type Column struct {
	*mapping.Column
	Stored string // its name in this table
	Quoted string
}

// NewTable returns the table with the given name, which a schema and a dot may
// precede. rename gives the name of the column for that in a field's tag.
func NewTable(d *Dialect, name string, row *mapping.Row, rename func(string) string) *Table {
	parts := strings.Split(name, ".")
	for i, p := range parts {
		parts[i] = d.Quote(p)
	}
	t := &Table{Row: row, Dialect: d, Name: name, Quoted: strings.Join(parts, "."), columns: make(map[*mapping.Column]*Column)}
	b := Builder{Dialect: d}
	for i, c := range row.Columns {
		stored := rename(c.Column)
		if t.columns[c] = (&Column{Column: c, Stored: stored, Quoted: d.Quote(stored)}); !c.Key && !c.Version {
			t.Data = append(t.Data, c)
		}
		b.separate(i, ", ")
		d.selected(&b, Ref{Column: t.columns[c]})
	}
	t.selectList = b.String()
	t.ReadSQL = t.ByKey("SELECT " + t.selectList + " FROM " + t.Quoted)
	t.ExistsSQL = t.ByKey("SELECT 1 FROM " + t.Quoted)
	t.DeleteSQL = t.ByKey("DELETE FROM " + t.Quoted)
	t.prepareWrites()
	return t
}

// Column returns the column of a field of the table's struct.
func (t *Table) Column(c *mapping.Column) *Column { return t.columns[c] }

// List returns the quoted names of cols, with commas.
func (t *Table) List(cols []*mapping.Column) string {
	names := make([]string, len(cols))
	for i, c := range cols {
		names[i] = t.columns[c].Quoted
	}
	return strings.Join(names, ", ")
}

// ByKey adds the test for one key to a statement that has no parameters.
func (t *Table) ByKey(statement string) string {
	b := Builder{Dialect: t.Dialect}
	b.Write(statement)
	t.whereKey(&b, 0)
	return b.String()
}

// whereKey writes the test for one key, whose arguments follow n others.
func (t *Table) whereKey(b *Builder, n int) {
	b.Write(" WHERE ")
	for i, k := range t.Keys {
		b.separate(i, " AND ")
		t.equalsMark(b, k, n+i+1)
	}
}

// equalsMark writes the test that c equals the n'th argument.
func (t *Table) equalsMark(b *Builder, c *mapping.Column, n int) {
	b.Write(t.columns[c].Quoted, " = ")
	b.Mark(n)
	t.Dialect.widen(b, t.columns[c], "")
}

// schemaAndName returns the usual arguments of the queries in a [Catalog].
func (t *Table) schemaAndName() map[string]any {
	schema, table, ok := strings.Cut(t.Name, ".")
	if !ok {
		schema, table = "", schema
	}
	return map[string]any{"schema": schema, "table": table}
}
