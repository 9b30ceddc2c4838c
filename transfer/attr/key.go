package attr

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/value/fields"
)

// A Field is an attribute of T whose type need not be known at compile time.
// Every [Key] is a Field, and [Named] returns one. Other packages cannot
// implement it.
type Field[T any] interface {
	// Name returns the Go name of the struct field.
	Name() string
	// Type returns the type of the struct field.
	Type() reflect.Type
	// Value returns the attribute's value in v.
	Value(v *T) any

	field() *fields.Field
}

// A Key is an attribute of T with type V. The compiler checks its uses, and it
// survives a rename of the field. Keys are made by [Of]; the zero Key is not
// usable. A Key is immutable, and is usually a package-level variable.
type Key[T, V any] struct {
	named[T]
	pick func(*T) *V
}

// Of returns the key of the field that pick points to:
//
//	var status = attr.Of(func(o *Order) *Status { return &o.Status })
//
// Of panics unless pick returns the address of an exported field of T, or of a
// struct that is embedded in T or has the db option prefix. A field of the last
// sort is named by its path, such as "Ship.City".
func Of[T, V any](pick func(*T) *V) Key[T, V] {
	probe := reflect.New(reflect.TypeFor[T]())
	if probe.Elem().Kind() != reflect.Struct {
		panic(fmt.Sprintf("attr: %s is not a struct", probe.Elem().Type()))
	}
	plan := fields.Of(probe.Elem().Type())
	all := slices.Concat(plan.Fields, plan.Nested)
	addrs := make([]any, len(all))
	for i, f := range all {
		addrs[i] = f.Settable(probe.Elem()).Addr().Interface()
	}
	picked := any(pick(probe.Interface().(*T)))
	for i, f := range all {
		if addrs[i] == picked {
			return Key[T, V]{named[T]{f}, pick}
		}
	}
	panic(fmt.Sprintf("attr: the function given to Of must return the address of an exported field of %s", probe.Elem().Type()))
}

// Get returns the attribute's value in v, without a deep copy. Behind a nil
// pointer to a struct that is the zero value.
func (k Key[T, V]) Get(v *T) V {
	if len(k.f.Index) > 1 {
		x, _ := reflect.TypeAssert[V](k.f.Get(reflect.ValueOf(v).Elem()))
		return x
	}
	return *k.pick(v)
}

// Set assigns value to the attribute in v, and allocates any nil
// pointer on the way.
func (k Key[T, V]) Set(v *T, value V) {
	if len(k.f.Index) > 1 {
		k.f.Settable(reflect.ValueOf(v).Elem())
	}
	*k.pick(v) = value
}

// Named returns the attribute of T with the given Go name or, failing that, JSON
// name. The error for any other name is of kind fault.Invalid.
//
// Named also finds a field tagged json:"-", by its Go name. Check a name that
// comes from a client against the ones that the client may use.
func Named[T any](name string) (Field[T], error) {
	if t := reflect.TypeFor[T](); t.Kind() == reflect.Struct {
		// A Field goes by its Go name, so that name must lead back to it.
		plan := fields.Of(t)
		if f := cmp.Or(plan.Named(name), attributesOf(t).byName[name]); f != nil && plan.Named(f.Name) == f {
			return named[T]{f}, nil
		}
	}
	return nil, fmt.Errorf("attr: %s: %w", reflect.TypeFor[T](), errUnknown.WithMessage(fmt.Sprintf("unknown attribute %.100q", name)))
}

type named[T any] struct{ f *fields.Field }

// Name returns the Go name of the struct field.
func (n named[T]) Name() string { return n.f.Name }

// Type returns the type of the struct field.
func (n named[T]) Type() reflect.Type { return n.f.Type }

// Value returns the attribute's value in v.
func (n named[T]) Value(v *T) any { return n.f.Get(reflect.ValueOf(v).Elem()).Interface() }

func (n named[T]) field() *fields.Field { return n.f }
