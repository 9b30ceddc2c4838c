package sqlgen

import (
	"cmp"
	"strings"
	"sync"
	"time"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A Table is a struct's mapping to a table of one database, and the statements
// that do not vary from call to call. It is not changed once made.
type Table struct {
	*mapping.Row
	Dialect *Dialect
	Name    string // as given, perhaps with a schema
	Quoted  string

	// These take the key as their arguments.
	ReadSQL, DeleteSQL string

	writes

	// Live is nil until the catalog has been read; see [Table.Knowing].
	Live *mapping.LiveTable
	// Refusal, if set, says which field does not go with its column.
	Refusal error
	// Brief says that the database is in this process, and that writing a row by its key
	// runs no trigger, so that it takes only a moment.
	Brief bool

	naming     Naming
	columns    map[*mapping.Column]*Column
	watched    []*Column // those that may hold times in other forms
	selectList string
	frame      frame   // for a statement on this table alone
	source     Learned // the table itself
}

// A Naming holds what a table's options say of its columns.
type Naming struct {
	// Rename gives the name of the column for that in a field's tag.
	Rename func(string) string
	// Zones holds the zone of each column that holds local time.
	Zones map[*mapping.Column]*time.Location
	// Sequence names the one that the auto key comes from, if the column does not.
	Sequence string

	// These are shared by all readings of the catalog.
	watches map[*mapping.Column]*mapping.Watch
	search  *search
}

// NewTable returns the table with the given name, which a schema and a dot may
// precede. It knows nothing yet of the columns.
func NewTable(d *Dialect, name string, row *mapping.Row, naming Naming) *Table {
	naming.watches, naming.search = make(map[*mapping.Column]*mapping.Watch), new(search)
	for _, c := range row.Columns {
		if c.Class == mapping.Time || c.Class == mapping.Custom {
			naming.watches[c] = new(mapping.Watch)
		}
	}
	return newTable(d, name, row, naming, nil, false)
}

// Knowing returns a table like t, whose fields are paired with the live columns.
// With confirmed, it is for a statement that comes right after reading the
// catalog, and which therefore never fails with [ErrUnsure].
func (t *Table) Knowing(live *mapping.LiveTable, confirmed bool) *Table {
	return newTable(t.Dialect, t.Name, t.Row, t.naming, live, confirmed)
}

func newTable(d *Dialect, name string, row *mapping.Row, naming Naming, live *mapping.LiveTable, confirmed bool) *Table {
	t := &Table{Row: row, Dialect: d, Name: name, Quoted: d.quotePath(name), Live: live, naming: naming, columns: make(map[*mapping.Column]*Column)}
	b := Builder{Dialect: d}
	for i, c := range row.Columns {
		stored := naming.Rename(c.Column)
		at := &Column{Stored: stored, Quoted: d.Quote(stored), zone: naming.Zones[c], watch: naming.watches[c], search: naming.search, confirmed: confirmed}
		if live != nil {
			at.Live, at.readOnly = live.Column(stored, d.FoldsNames), live.ReadOnly
		}
		column, err := d.NewColumn(c, at)
		column.repeats = new(sync.Map)
		t.columns[c], t.Refusal = column, cmp.Or(t.Refusal, err)
		if column.watch != nil {
			t.watched = append(t.watched, column)
		}
		b.separate(i, ", ")
		b.selected(Ref{Column: column})
	}
	t.selectList, t.frame.table, t.source.Table = b.String(), t, t
	t.ReadSQL = t.ByKey("SELECT " + t.selectList + " FROM " + t.Quoted)
	t.DeleteSQL = t.ByKey("DELETE FROM " + t.Quoted)
	t.Brief = d.Embedded && live != nil && !live.View && !live.AfterTriggers && t.IsUnique(t.Keys)
	t.prepareWrites()
	return t
}

// quotePath quotes a name that a schema and a dot may precede.
func (d *Dialect) quotePath(name string) string {
	parts := strings.Split(name, ".")
	for i, p := range parts {
		parts[i] = d.Quote(p)
	}
	return strings.Join(parts, ".")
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
	column := t.columns[c]
	b.within(Ref{Column: column}, column.equal)
	b.Write(" = ", column.equalTo.before)
	b.Mark(n)
	b.Write(column.equalTo.after)
}
