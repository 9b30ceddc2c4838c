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
	data       []*mapping.Column // those that are neither key nor version
	hidden     []*mapping.Column // those of data that JSON leaves out
	hiddenKeys []*mapping.Column // the same, of the key
	encoded    []int             // for each of data, its index in record.encoded, or -1
	nEncoded   int
	embedded   [][]int // the index of each embedded pointer that leads to columns
	plain      bool    // a row that is == to its copy is unchanged, and has no dependents
	marks      bool    // the row is a DirtyMarker
}

func newLayout(r *mapping.Row) layout {
	l := layout{marks: reflect.PointerTo(r.Type).Implements(reflect.TypeFor[DirtyMarker]())}
	l.plain = !l.marks && inert(r.Type)
	for _, c := range r.Columns {
		for i := 1; i < len(c.Index); i++ {
			at := c.Index[:i]
			known := slices.ContainsFunc(l.embedded, func(e []int) bool { return slices.Equal(e, at) })
			if !known && r.Type.FieldByIndex(at).Type.Kind() == reflect.Pointer {
				l.embedded = append(l.embedded, at)
			}
		}
		if c.Key && hiddenFromJSON(c.Field) {
			l.hiddenKeys = append(l.hiddenKeys, c)
		}
		if c.Key || c.Version {
			continue
		}
		if hiddenFromJSON(c.Field) {
			l.hidden = append(l.hidden, c)
		}
		at := -1
		if !inert(c.Type) {
			at = l.nEncoded
			l.nEncoded++
		}
		l.data, l.encoded = append(l.data, c), append(l.encoded, at)
	}
	return l
}

// inert reports whether nothing can change a copy of a value of type t from
// outside. That is stricter than deep.Flat, which lets live things be shared.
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

// restore gives those of cols that are zero in row their stored values.
func restore(cols []*mapping.Column, row reflect.Value, stored *record) {
	for _, c := range cols {
		if c.Get(row).IsZero() {
			c.Settable(row).Set(c.Get(stored.row))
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

// copyRow returns a copy of row whose columns can be set without touching row.
func (t *table) copyRow(row reflect.Value) reflect.Value {
	c := reflect.New(t.Type).Elem()
	c.Set(row)
	t.unshare(c)
	return c
}

// unshare gives row, which was copied by assignment, its own embedded structs.
func (t *table) unshare(row reflect.Value) {
	for _, at := range t.embedded {
		if p, err := row.FieldByIndexErr(at); err == nil && !p.IsNil() {
			own := reflect.New(p.Type().Elem())
			own.Elem().Set(p.Elem())
			p.Set(own)
		}
	}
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
			x, _ := t.data[i].Value(row) // what cannot be encoded never counts as unchanged
			if b, ok := x.([]byte); ok {
				x = bytes.Clone(b)
			}
			values[at] = x
		}
	}
	return values
}

// changed returns the columns in which row differs from r, apart from its link.
func (r *record) changed(row reflect.Value) []*mapping.Column {
	var cols []*mapping.Column
	for i, c := range r.node.data {
		var same bool
		if at := r.node.encoded[i]; at >= 0 {
			same = storesAs(c, c.Get(row), r.encoded[at])
		} else if old, now := c.Get(r.row), c.Get(row); old.Equal(now) {
			continue
		} else if x, err := c.Encode(old); err == nil {
			same = storesAs(c, now, x)
		}
		if !same && !slices.Contains(r.node.pool.links, c) {
			cols = append(cols, c)
		}
	}
	return cols
}

// storesAs reports whether writing v to c would leave the driver value stored
// as it is.
func storesAs(c *mapping.Column, v reflect.Value, stored any) bool {
	x, err := c.Encode(v)
	if err != nil {
		return false
	}
	if mapping.CompareValues(x, stored) == 0 {
		return true
	}
	if c.Class != mapping.Custom {
		return false
	}
	// A type that encrypts itself never encodes the same way twice.
	if again, err := c.Encode(v); err != nil || mapping.CompareValues(x, again) == 0 {
		return false
	}
	old := reflect.New(c.Type).Elem()
	return c.Decode(old, stored) == nil && deep.EqualValues(old, v)
}
