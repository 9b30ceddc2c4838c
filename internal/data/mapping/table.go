package mapping

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/value/fields"
)

// A Table is a [Row] that can be written, and whose key is an ID.
type Table[T any, ID comparable] struct {
	*Row
	parts []*fields.Field // of ID, one for each key column; nil unless composite
}

// For returns the mapping of T, having checked that ID is its key.
func For[T any, ID comparable]() (*Table[T, ID], error) {
	r, err := Of(reflect.TypeFor[T]())
	if err != nil {
		return nil, err
	}
	name, id := r.Type.Name(), reflect.TypeFor[ID]()
	for _, c := range r.Columns {
		if c.Encode == nil && !c.ReadOnly {
			return nil, fmt.Errorf("%s.%s can be scanned but not written; give %s a Value method", name, c.Name, fields.Deref(c.Type))
		}
	}
	t := &Table[T, ID]{Row: r}
	switch len(r.Keys) {
	case 0:
		return nil, fmt.Errorf(`%s has no key field; tag one db:",key"`, name)
	case 1:
		if k := r.Keys[0]; k.Type != id {
			return nil, fmt.Errorf("the key %s.%s is of type %s, but the ID type is %s", name, k.Name, k.Type, id)
		}
		return t, nil
	}
	if id.Kind() != reflect.Struct || len(fields.Of(id).Fields) != len(r.Keys) {
		return nil, fmt.Errorf("%s has %d key fields, so the ID type must be a struct of just those fields, not %s", name, len(r.Keys), id)
	}
	for _, k := range r.Keys {
		part := fields.Of(id).Named(k.Name)
		if part == nil || part.Type != k.Type {
			return nil, fmt.Errorf("the ID type %s lacks the key field %s %s", id, k.Name, k.Type)
		}
		t.parts = append(t.parts, part)
	}
	return t, nil
}

// ID returns the key of v.
func (t *Table[T, ID]) ID(v *T) ID {
	rv := reflect.ValueOf(v).Elem()
	if t.parts == nil {
		id, _ := reflect.TypeAssert[ID](t.Keys[0].Get(rv))
		return id
	}
	id := new(ID)
	for i, k := range t.Keys {
		t.parts[i].Settable(reflect.ValueOf(id).Elem()).Set(k.Get(rv))
	}
	return *id
}

// SetID sets the key fields of v.
func (t *Table[T, ID]) SetID(v *T, id ID) {
	for i, k := range t.Keys {
		k.Settable(reflect.ValueOf(v).Elem()).Set(t.Part(id, i))
	}
}

// Part returns the value that id has for the i'th key column.
func (t *Table[T, ID]) Part(id ID, i int) reflect.Value {
	if t.parts == nil {
		return reflect.ValueOf(id)
	}
	return t.parts[i].Get(reflect.ValueOf(id))
}

// Canonical returns id as a store gives it back, so that two keys of one row
// are equal under ==. It matters for keys that hold a time.
func (t *Table[T, ID]) Canonical(id ID) (ID, error) {
	if !slices.ContainsFunc(t.Keys, func(k *Column) bool { return !k.plain }) {
		return id, nil
	}
	var from, to T
	t.SetID(&from, id)
	for _, k := range t.Keys {
		if err := k.Copy(reflect.ValueOf(&to).Elem(), reflect.ValueOf(&from).Elem()); err != nil {
			return id, err
		}
	}
	return t.ID(&to), nil
}

// Clone returns what a database would give back after storing v: a value that
// shares no memory with v, and whose fields that are not stored are zero.
func (t *Table[T, ID]) Clone(v *T) (T, error) {
	var c T
	err := t.Copy(reflect.ValueOf(&c).Elem(), reflect.ValueOf(v).Elem())
	return c, err
}

// Patchable returns the columns of the named fields, each once, and refuses one
// that is not [Column.Updatable]. A prefixed struct stands for those of its
// columns that are.
func Patchable[F interface{ Name() string }](r *Row, fs []F) ([]*Column, error) {
	cols := make([]*Column, 0, len(fs))
	for _, f := range fs {
		if any(f) == nil {
			return nil, Invalidf("an attribute to write is nil")
		}
		named, err := r.Written(f.Name())
		if err != nil {
			return nil, err
		}
		for _, c := range named {
			if !slices.Contains(cols, c) {
				cols = append(cols, c)
			}
		}
	}
	return cols, nil
}

// Written returns the columns that an update of the named field writes. The
// caller must not change the slice.
func (r *Row) Written(field string) ([]*Column, error) {
	c := r.byField[field]
	if i := slices.Index(r.Data, c); i >= 0 {
		return r.Data[i : i+1], nil
	}
	switch {
	case c == nil:
	case c.Key || c.Version:
		return nil, Invalidf("%s is a key or the version, and cannot be patched", c.Name)
	default:
		return nil, Invalidf("%s is readonly or createonly, and cannot be patched", c.Name)
	}
	inner := slices.DeleteFunc(slices.Clone(r.Data), func(c *Column) bool { return !strings.HasPrefix(c.Name, field+".") })
	if len(inner) == 0 {
		_, err := r.Named(field)
		return nil, err
	}
	return inner, nil
}

// Names lists the Go names of cols, for an error.
func Names(cols []*Column) string {
	names := make([]string, len(cols))
	for i, c := range cols {
		names[i] = c.Name
	}
	return "(" + strings.Join(names, ", ") + ")"
}
