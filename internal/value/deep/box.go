package deep

import "reflect"

// A Box hides a value from users but not from this package. A struct whose only
// field is an embedded Box is copied and compared as that value is.
type Box[T any] struct{ content T }

// NewBox returns a Box that holds content.
func NewBox[T any](content T) Box[T] { return Box[T]{content} }

// Unbox returns what b holds.
func Unbox[T any](b Box[T]) T { return b.content }

func (b *Box[T]) open() reflect.Value { return reflect.ValueOf(&b.content).Elem() }

type box interface{ open() reflect.Value }

// BoxType returns the type of what t holds, if t wraps a Box.
func BoxType(t reflect.Type) (reflect.Type, bool) {
	if t.Kind() != reflect.Struct || t.NumField() != 1 || !reflect.PointerTo(t).Implements(reflect.TypeFor[box]()) {
		return nil, false
	}
	inner := t.Field(0).Type
	if inner.PkgPath() != reflect.TypeFor[plan]().PkgPath() {
		return nil, false
	}
	return inner.Field(0).Type, true
}

// BoxValue returns the settable content of v, which is addressable and of a
// type that [BoxType] accepts.
func BoxValue(v reflect.Value) reflect.Value { return v.Addr().Interface().(box).open() }
