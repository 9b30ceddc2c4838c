package deep

import "reflect"

// A Seq hides a slice from users but not from this package. A struct whose only
// field is an embedded Seq is copied and compared as its slice is, except that
// nil equals empty.
type Seq[T any] struct{ items []T }

// NewSeq returns a Seq that takes over items.
func NewSeq[T any](items []T) Seq[T] { return Seq[T]{items} }

// Items returns the slice of s, not a copy.
func Items[T any](s Seq[T]) []T { return s.items }

func (s *Seq[T]) slice() reflect.Value { return reflect.ValueOf(&s.items).Elem() }

type sequence interface{ slice() reflect.Value }

// SeqType returns the type of the slice that t wraps, if it wraps a Seq.
func SeqType(t reflect.Type) (reflect.Type, bool) {
	if t.Kind() != reflect.Struct || t.NumField() != 1 || !reflect.PointerTo(t).Implements(reflect.TypeFor[sequence]()) {
		return nil, false
	}
	inner := t.Field(0).Type
	if inner.PkgPath() != reflect.TypeFor[plan]().PkgPath() {
		return nil, false
	}
	return inner.Field(0).Type, true
}

// SeqSlice returns the settable slice of v, which is addressable and of a type
// that [SeqType] accepts.
func SeqSlice(v reflect.Value) reflect.Value { return v.Addr().Interface().(sequence).slice() }
