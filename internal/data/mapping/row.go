// Package mapping reads the db tags of a struct, and converts, compares and
// copies its columns. Every store goes through it, which is why they agree.
package mapping

import (
	"fmt"
	"reflect"
	"strings"
	"sync"

	"github.com/tierkit/tierkit/internal/value/fields"
)

// A Column is a stored field.
type Column struct {
	*fields.Field
	Codec
	Column             string // its name in the database
	Key, Auto, Version bool
}

// A Row describes the stored fields of a struct type. It must not be changed.
type Row struct {
	Type    reflect.Type
	Columns []*Column
	Keys    []*Column
	Auto    *Column // or nil
	Version *Column // or nil

	byField map[string]*Column
}

var rows sync.Map // reflect.Type → *Row

// Of returns the columns of the struct type t. Its errors name the field and
// the mend, and leave it to the caller to name the package and table.
func Of(t reflect.Type) (*Row, error) {
	if r, ok := rows.Load(t); ok {
		return r.(*Row), nil
	}
	if t.Kind() != reflect.Struct {
		return nil, fmt.Errorf("%s is not a struct", t)
	}
	plan := fields.Of(t)
	r := &Row{Type: t, byField: make(map[string]*Column)}
	taken := make(map[string]string)
	for _, f := range plan.Fields {
		if f.TagName("db") == "-" {
			continue
		}
		c, err := newColumn(f)
		if err == nil {
			err = r.add(c, taken)
		}
		if err != nil {
			return nil, fmt.Errorf("%s.%s %w", t.Name(), f.Name, err)
		}
	}
	for _, f := range plan.Hidden {
		_, overridden := taken[strings.ToLower(columnName(f))]
		if f.TagName("db") != "-" && !overridden {
			return nil, fmt.Errorf(`%s has two fields named %s; rename one, or tag the embedded one db:"-"`, t.Name(), f.Name)
		}
	}
	for f := range t.Fields() {
		if tag := f.Tag.Get("db"); !f.IsExported() && !f.Anonymous && tag != "" && tag != "-" {
			return nil, fmt.Errorf("%s.%s has a db tag but is not exported", t.Name(), f.Name)
		}
	}
	if len(r.Columns) == 0 {
		return nil, fmt.Errorf("%s has no exported field to store", t)
	}
	if r.Auto != nil && len(r.Keys) > 1 {
		return nil, fmt.Errorf("%s.%s is auto, but a generated key must be the only key field", t.Name(), r.Auto.Name)
	}
	actual, _ := rows.LoadOrStore(t, r)
	return actual.(*Row), nil
}

func columnName(f *fields.Field) string {
	if name := f.TagName("db"); name != "" {
		return name
	}
	return strings.ToLower(f.Name)
}

func newColumn(f *fields.Field) (*Column, error) {
	c := &Column{Field: f, Column: columnName(f)}
	asJSON := false
	for _, opt := range strings.Split(f.Tag.Get("db"), ",")[1:] {
		switch strings.TrimSpace(opt) {
		case "key":
			c.Key = true
		case "auto":
			c.Auto = true
		case "version":
			c.Version = true
		case "json":
			asJSON = true
		case "":
		default:
			return nil, fmt.Errorf("has the unknown db option %q; the options are key, auto, version and json", opt)
		}
	}
	var err error
	if c.Codec, err = newCodec(f.Type, asJSON); err != nil {
		return nil, err
	}
	switch {
	case c.Auto && !c.Key:
		return nil, fmt.Errorf(`is auto but not a key; tag it db:"%s,key,auto"`, c.Column)
	case c.Version && (c.Key || c.Class != Int || c.Nullable):
		return nil, fmt.Errorf("is a version, so it must be a plain integer and not a key")
	case c.Key && (c.Class == JSON || c.Class == Float || c.wrapped || !f.Type.Comparable()):
		return nil, fmt.Errorf("cannot be a key, being of type %s; use an integer, a string or another comparable value that is never NULL", f.Type)
	case c.Auto && c.Class != Int && c.Class != String && c.Class != Custom:
		return nil, fmt.Errorf("is auto, but no database generates a %s", f.Type)
	}
	if c.Key {
		c.Nullable = false
	}
	return c, nil
}

func (r *Row) add(c *Column, taken map[string]string) error {
	folded := strings.ToLower(c.Column)
	if other, ok := taken[folded]; ok {
		return fmt.Errorf("and %s both map to column %q", other, c.Column)
	}
	taken[folded] = c.Name
	if c.Version {
		if r.Version != nil {
			return fmt.Errorf("and %s are both tagged version", r.Version.Name)
		}
		r.Version = c
	}
	if c.Auto {
		r.Auto = c
	}
	if c.Key {
		r.Keys = append(r.Keys, c)
	}
	r.Columns = append(r.Columns, c)
	r.byField[c.Name] = c
	return nil
}

// Named returns the column of the field with the given Go name.
func (r *Row) Named(field string) (*Column, error) {
	if c := r.byField[field]; c != nil {
		return c, nil
	}
	return nil, Invalidf("%s is not a stored field of %s", field, r.Type.Name())
}

// Value returns the column's value in the struct v as a driver value.
func (c *Column) Value(v reflect.Value) (any, error) {
	x, err := c.Encode(c.Get(v))
	if err != nil {
		return nil, invalidValue(c, err)
	}
	return x, nil
}

// Copy sets the column in the struct dst to what a database would give back
// after storing that of src. The two share no memory afterwards.
func (c *Column) Copy(dst, src reflect.Value) error {
	if c.plain {
		c.Settable(dst).Set(c.Get(src))
		return nil
	}
	x, err := c.Value(src)
	if err != nil {
		return err
	}
	to := c.Settable(dst)
	to.SetZero()
	if err := c.Decode(to, x); err != nil {
		return invalidValue(c, err)
	}
	return nil
}

// Copy copies every column from the struct src to the struct dst.
func (r *Row) Copy(dst, src reflect.Value) error {
	for _, c := range r.Columns {
		if err := c.Copy(dst, src); err != nil {
			return err
		}
	}
	return nil
}

// Int returns the integer column's value in the struct v.
func (c *Column) Int(v reflect.Value) int64 { return IntOf(c.Get(v)) }

// IntOf returns the value of an integer of any type.
func IntOf(f reflect.Value) int64 {
	if f.CanInt() {
		return f.Int()
	}
	return int64(f.Uint())
}

// SetInt sets the integer column in the struct v, unless n does not fit.
func (c *Column) SetInt(v reflect.Value, n int64) error {
	if err := SetInt(c.Settable(v), n); err != nil {
		return fmt.Errorf("%s: %w", c.Name, err)
	}
	return nil
}
