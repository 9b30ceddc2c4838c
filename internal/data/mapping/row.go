// Package mapping reads the db tags of a struct, and converts, compares and
// copies its columns. Every store goes through it, which is why they agree.
package mapping

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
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

	Default    bool // Create leaves a zero field to the database
	ReadOnly   bool // never written, and read back after each write
	CreateOnly bool // written by Create alone

	// See [group].
	group  *group // the innermost, or nil
	strict bool
	absent reflect.Value
}

// A Row describes the stored fields of a struct type. It must not be changed.
type Row struct {
	Type    reflect.Type
	Columns []*Column
	Keys    []*Column
	Auto    *Column // or nil
	Version *Column // or nil

	Data   []*Column // those that are Updatable
	Filled []*Column // those that are Default or ReadOnly

	// An update puts the Updated columns in its argument: the version, and those
	// that are ReadOnly. Create may put any of the Generated there.
	Updated, Generated []*Column

	byField  map[string]*Column
	pointers [][]int  // the index of each pointer on the way to a column
	groups   []*group // outer ones before inner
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
	if err := r.addFields(plan.Fields, taken); err != nil {
		return nil, err
	}
	for _, f := range slices.Concat(plan.Hidden, plan.HiddenNested) {
		_, overridden := taken[strings.ToLower(columnName(f))]
		if f.TagName("db") != "-" && !overridden {
			return nil, fmt.Errorf(`%s has two fields named %s; rename one, or tag the embedded one db:"-"`, t.Name(), f.Name)
		}
	}
	if err := checkExported(t); err != nil {
		return nil, err
	}
	if len(r.Columns) == 0 {
		return nil, fmt.Errorf("%s has no exported field to store", t)
	}
	if len(r.Keys) == 1 && r.Keys[0].Default && r.Keys[0].Class != Time {
		r.Auto, r.Keys[0].Auto = r.Keys[0], true // which means the same
	}
	r.findGroups()
	actual, _ := rows.LoadOrStore(t, r)
	return actual.(*Row), nil
}

// addFields adds the columns of fs, and of the prefixed structs among them.
func (r *Row) addFields(fs []*fields.Field, taken map[string]string) error {
	for _, f := range fs {
		if f.TagName("db") == "-" {
			continue
		}
		if f.Inner != nil {
			if err := cmp.Or(checkExported(fields.Deref(f.Type)), r.addFields(f.Inner, taken)); err != nil {
				return err
			}
			continue
		}
		c, err := newColumn(f)
		if err == nil {
			err = r.add(c, taken)
		}
		if err != nil {
			return fmt.Errorf("%s.%s %w", r.Type.Name(), f.Name, err)
		}
	}
	return nil
}

func checkExported(t reflect.Type) error {
	for f := range t.Fields() {
		if tag := f.Tag.Get("db"); !f.IsExported() && !f.Anonymous && tag != "" && tag != "-" {
			return fmt.Errorf("%s.%s has a db tag but is not exported", t.Name(), f.Name)
		}
	}
	return nil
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
		if r.Auto != nil {
			return fmt.Errorf("and %s are both tagged auto; tag one of them default instead", r.Auto.Name)
		}
		r.Auto = c
	}
	if c.Updatable() {
		r.Data = append(r.Data, c)
	}
	if c.Default || c.ReadOnly {
		r.Filled = append(r.Filled, c)
	}
	if c.Version || c.ReadOnly {
		r.Updated = append(r.Updated, c)
	}
	if c.Version || c.ReadOnly || c.Auto || c.Default {
		r.Generated = append(r.Generated, c)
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

// Updatable reports whether an update may write the column from a struct.
func (c *Column) Updatable() bool { return !c.Key && !c.Version && !c.ReadOnly && !c.CreateOnly }

// Omitted reports whether creating the struct v leaves the column to the store.
func (c *Column) Omitted(v reflect.Value) bool {
	return c.ReadOnly || (c.Auto || c.Default) && c.Get(v).IsZero()
}

// Value returns the column's value in the struct v as a driver value.
func (c *Column) Value(v reflect.Value) (any, error) {
	if x := c.Get(v); !c.isAbsent(x) {
		return c.ValueOf(x)
	}
	return nil, nil
}

// ValueOf returns x, a value of the field's type, as a driver value.
func (c *Column) ValueOf(x reflect.Value) (any, error) {
	encoded, err := c.Encode(x)
	if err != nil {
		return nil, invalidValue(c, err)
	}
	return encoded, nil
}

// Copy sets the column in the struct dst to what a database would give back
// after storing that of src. The two share no memory afterwards.
func (c *Column) Copy(dst, src reflect.Value) error {
	if c.plain && c.group == nil {
		c.Settable(dst).Set(c.Field.Get(src))
		return nil
	}
	if c.Absent(src) || c.Encode == nil {
		c.Assign(dst, src)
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

// Copy copies every column from the struct src to dst, a struct that is zero.
func (r *Row) Copy(dst, src reflect.Value) error {
	for _, c := range r.Columns {
		if err := c.Copy(dst, src); err != nil {
			return err
		}
	}
	r.prune(dst)
	return nil
}

// Int returns the integer column's value in the struct v, or 0 for NULL.
func (c *Column) Int(v reflect.Value) int64 {
	x := c.Get(v)
	if !c.wrapped {
		return IntOf(x)
	}
	encoded, _ := c.Encode(x)
	n, _ := encoded.(int64)
	return n
}

// IntOf returns the value of an integer of any type.
func IntOf(f reflect.Value) int64 {
	if f.CanInt() {
		return f.Int()
	}
	return int64(f.Uint())
}

// SetInt sets the integer column in the struct v, unless n does not fit.
func (c *Column) SetInt(v reflect.Value, n int64) error {
	var err error
	if c.wrapped {
		x := reflect.New(c.Type).Elem()
		if err = c.Decode(x, n); err == nil {
			c.Settable(v).Set(x)
		}
	} else {
		err = SetInt(c.Settable(v), n)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", c.Name, err)
	}
	return nil
}
