package entity

import (
	"bytes"
	"reflect"
	"slices"
	"time"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/value/deep"
)

// A DirtyMarker is a row that reports its own changes. If a pointer to a row's
// type implements it, [Repository.Store] does not compare that row with what is
// stored: it writes all of it if Dirty returns true, and otherwise takes it to
// be unchanged. Each dependent answers for itself, and rows that are added,
// moved or removed need no mark.
//
// The repository calls SetDirty(false) once it has written the row, and
// SetDirty(true) if that is rolled back. [Repository.Merge] always compares,
// since a mark does not travel to a client and back.
type DirtyMarker interface {
	Dirty() bool
	SetDirty(dirty bool)
}

// A layout says how the rows of a table are remembered and compared.
type layout struct {
	mutable    []*mapping.Column // those whose value can be changed in place, as a slice can
	hidden     []*mapping.Column // those of Row.Data that JSON leaves out
	hiddenKeys []*mapping.Column // the same, of the key
	encoded    []int             // for each of Row.Data, its index in record.encoded, or -1
	nEncoded   int

	plain bool // a row that is == to its copy is unchanged, and has no dependents
	marks bool // the row is a DirtyMarker
}

func newLayout(r *mapping.Row) layout {
	l := layout{marks: reflect.PointerTo(r.Type).Implements(reflect.TypeFor[DirtyMarker]())}
	l.plain = !l.marks && inert(r.Type)
	for _, c := range r.Columns {
		if !inert(c.Type) {
			l.mutable = append(l.mutable, c)
		}
		if c.Key && hiddenFromJSON(c.Field) {
			l.hiddenKeys = append(l.hiddenKeys, c)
		}
	}
	for _, c := range r.Data {
		if hiddenFromJSON(c.Field) {
			l.hidden = append(l.hidden, c)
		}
		at := -1
		if !inert(c.Type) {
			at = l.nEncoded
			l.nEncoded++
		}
		l.encoded = append(l.encoded, at)
	}
	return l
}

// inert reports whether a value of type t refers to nothing that can change, so
// that a copy made by assignment stays as it is. That is stricter than deep.Flat,
// which also holds for a pointer to a live thing such as a sql.DB.
func inert(t reflect.Type) bool {
	switch k := t.Kind(); k {
	case reflect.Array:
		return inert(t.Elem())
	case reflect.Struct:
		if t.ConvertibleTo(reflect.TypeFor[time.Time]()) {
			return true
		}
		for f := range t.Fields() {
			if !inert(f.Type) {
				return false
			}
		}
		return true
	default:
		return k <= reflect.Complex128 || k == reflect.String
	}
}

// restoreHidden gives their stored values to those of cols, which a client never
// sees, that are zero in the row that it sent. If the client has set a pointer to
// a struct of columns to nil, the hidden ones among them go with the others.
func (t *table) restoreHidden(cols []*mapping.Column, row reflect.Value, stored *record) {
	for _, c := range cols {
		cleared := c.Absent(row) && slices.ContainsFunc(t.Data, func(seen *mapping.Column) bool {
			return seen.Index[0] == c.Index[0] && seen.Absent(row) && !hiddenFromJSON(seen.Field)
		})
		if !cleared && c.Get(row).IsZero() {
			copyColumns(row, stored.row, c)
		}
	}
}

// marker returns row as a DirtyMarker, or nil.
func (t *table) marker(row reflect.Value) DirtyMarker {
	if !t.marks {
		return nil
	}
	m, _ := reflect.TypeAssert[DirtyMarker](row.Addr())
	return m
}

// encode returns the driver values of the columns that can be changed in place.
// Unlike any copy of the Go value, they cannot share memory with it.
func (t *table) encode(row reflect.Value) []any {
	if t.nEncoded == 0 {
		return nil
	}
	values := make([]any, t.nEncoded)
	for i, at := range t.encoded {
		if at >= 0 {
			x, _ := t.Data[i].Value(row) // what cannot be encoded never counts as unchanged
			if b, ok := x.([]byte); ok {
				x = bytes.Clone(b)
			}
			values[at] = x
		}
	}
	return values
}

// changed returns the columns in which row differs from the stored row r, apart
// from the managed ones.
func (n *node) changed(r *record, row reflect.Value) []*mapping.Column {
	var cols []*mapping.Column
	for i, c := range n.Data {
		var same bool
		old, now := c.Get(r.row), c.Get(row)
		if at := n.encoded[i]; at >= 0 {
			same = storesAs(c, row, r.encoded[at])
		} else if old.Equal(now) && c.Absent(r.row) == c.Absent(row) {
			continue
		} else if x, err := c.Value(r.row); err == nil {
			same = storesAs(c, row, x)
		}
		if !same && !n.manages(c) {
			cols = append(cols, c)
		}
	}
	return cols
}

// storesAs reports whether writing the column c of row would leave the driver
// value stored as it is.
func storesAs(c *mapping.Column, row reflect.Value, stored any) bool {
	x, err := c.Value(row)
	if err != nil {
		return false
	}
	if mapping.CompareValues(x, stored) == 0 {
		return true
	}
	if c.Class != mapping.Custom {
		return false
	}
	// A type that encrypts itself never encodes the same way twice. If this is
	// one, compare the Go values instead.
	if again, err := c.Value(row); err != nil || mapping.CompareValues(x, again) == 0 {
		return false
	}
	old := reflect.New(c.Type).Elem()
	return c.Decode(old, stored) == nil && deep.EqualValues(old, c.Get(row))
}
