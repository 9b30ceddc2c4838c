package attr

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/internal/clip"
)

var (
	errUnknown    = fault.New(fault.Invalid, "unknown_attribute", "unknown attribute")
	errAttributes = fault.New(fault.Invalid, "invalid_attributes", "invalid attributes")
)

// Get returns deep copies of the named attributes of v, under the names asked
// for. Without names it returns them all, under their JSON names.
func Get[T any](v *T, names ...string) (map[string]any, error) { return get(v, nil, names) }

// Set converts values and stores deep copies of them in the attributes of v that
// they name. If any name or value is wrong, v is not changed.
//
// Set lets the sender of values change any attribute. For values from a client,
// use [Allow].
func Set[T any](v *T, values map[string]any) error { return set(v, nil, values) }

// A Subset gives access to some attributes of T and refuses the rest. It is safe
// for concurrent use. The zero Subset allows nothing.
type Subset[T any] struct {
	allowed []*fields.Field
}

// Allow returns the Subset of the given attributes. One tagged json:"-" stays out
// of reach even so.
func Allow[T any](attributes ...Field[T]) Subset[T] {
	var s Subset[T]
	for _, a := range attributes {
		s.allowed = append(s.allowed, a.field())
	}
	return s
}

// Get is like the function [Get], for the attributes of s only.
func (s Subset[T]) Get(v *T, names ...string) (map[string]any, error) { return get(v, &s, names) }

// Set is like the function [Set], for the attributes of s only.
func (s Subset[T]) Set(v *T, values map[string]any) error { return set(v, &s, values) }

// allows reports whether f is in s. A nil s allows everything.
func (s *Subset[T]) allows(f *fields.Field) bool { return s == nil || slices.Contains(s.allowed, f) }

// find returns the attribute with the given name, or adds to vs why there is none.
func (s *Subset[T]) find(name string, vs *violations) *fields.Field {
	f := attributesOf(reflect.TypeFor[T]()).byName[name]
	if f == nil {
		vs.unknown(name)
		return nil
	}
	if !s.allows(f) {
		vs.add(f.JSONName(), "not_allowed", "is not allowed")
		return nil
	}
	return f
}

func structOf[T any](v *T) (reflect.Value, error) {
	if v == nil || reflect.TypeFor[T]().Kind() != reflect.Struct {
		return reflect.Value{}, fmt.Errorf("attr: need a pointer to a struct that is not nil, and this %T is not one", v)
	}
	return reflect.ValueOf(v).Elem(), nil
}

func get[T any](v *T, s *Subset[T], names []string) (map[string]any, error) {
	rv, err := structOf(v)
	if err != nil {
		return nil, err
	}
	values := make(map[string]any)
	if len(names) == 0 {
		for _, f := range attributesOf(rv.Type()).list {
			if s.allows(f) {
				values[f.JSONName()] = copyOf(f.Get(rv))
			}
		}
	}
	var vs violations
	for _, name := range names {
		if f := s.find(name, &vs); f != nil {
			values[name] = copyOf(f.Get(rv))
		}
	}
	if len(vs) > 0 {
		return nil, vs.err()
	}
	return values, nil
}

func copyOf(v reflect.Value) any { return deep.Clone(v.Interface()) }

func set[T any](v *T, s *Subset[T], values map[string]any) error {
	rv, err := structOf(v)
	if err != nil {
		return err
	}
	var vs violations
	converted := make(map[*fields.Field]reflect.Value, len(values))
	for _, name := range slices.Sorted(maps.Keys(values)) {
		f := s.find(name, &vs)
		if f == nil {
			continue
		}
		if _, twice := converted[f]; twice {
			vs.add(f.JSONName(), "duplicate_attribute", "is given under two names")
			continue
		}
		converted[f] = vs.convert(f.JSONName(), f.Type, values[name])
	}
	if len(vs) > 0 {
		return vs.err()
	}
	for f, value := range converted {
		f.Settable(rv).Set(value)
	}
	return nil
}

// A Change is an attribute that differs between two values.
type Change struct {
	Name string `json:"name"` // the JSON name
	Old  any    `json:"old"`
	New  any    `json:"new"`
}

// Diff returns the attributes that differ, with deep copies of their values, in
// the order of their declaration. It compares to any depth, unexported fields
// included. Times are equal if they are the same instant, NaN equals NaN, and nil
// differs from empty. Diff panics if T is not a struct or a pointer is nil.
func Diff[T any](before, after *T) []Change {
	a, b := reflect.ValueOf(before).Elem(), reflect.ValueOf(after).Elem()
	var changes []Change
	for _, f := range attributesOf(a.Type()).list {
		if x, y := f.Get(a), f.Get(b); !deep.EqualValues(x, y) {
			changes = append(changes, Change{f.JSONName(), copyOf(x), copyOf(y)})
		}
	}
	return changes
}

// attributes are the fields of a struct that can be reached by name.
type attributes struct {
	list   []*fields.Field
	byName map[string]*fields.Field
}

var attributesByType sync.Map // reflect.Type → *attributes

func attributesOf(t reflect.Type) *attributes {
	if a, ok := attributesByType.Load(t); ok {
		return a.(*attributes)
	}
	a := &attributes{list: fields.ForClients(t, false), byName: map[string]*fields.Field{}}
	for _, f := range fields.Of(t).Fields {
		if f.TagName("json") != "-" {
			a.byName[f.Name] = f
		}
	}
	for _, f := range a.list { // a JSON name wins over a Go name
		a.byName[f.JSONName()] = f
	}
	attributesByType.Store(t, a)
	return a
}

type violations []fault.Violation

func (vs *violations) add(path, code, message string) {
	*vs = append(*vs, fault.Violation{Field: path, Code: code, Message: message})
}

func (vs *violations) unknown(name string) {
	vs.add(clip.Text(name), errUnknown.Code, "is not an attribute")
}

// convert returns value as a t, or adds a violation.
func (vs *violations) convert(name string, t reflect.Type, value any) reflect.Value {
	dst := reflect.New(t).Elem()
	if bad := convert(dst, value, 0); bad != nil {
		vs.add(name+bad.path, "unfit_value", bad.message)
	}
	return dst
}

func (vs *violations) err() error {
	return fmt.Errorf("attr: %w", errAttributes.WithViolations(*vs...))
}
