// Package nullable treats alike the types that hold a value or none: pointers,
// transfer.Optional, and sql.Null and its kin.
package nullable

import (
	"reflect"

	"github.com/tierkit/tierkit/internal/value/deep"
)

// A State says whether there is a value.
type State uint8

// Only an Optional can be Absent.
const (
	Absent State = iota
	Null
	Present
)

// A Maybe is the content of an Optional.
type Maybe[T any] struct {
	Value T
	State State
}

// A Type describes a type that holds a value or none. Its functions take
// addressable values, but Get needs one only for an Optional.
type Type struct {
	Elem     reflect.Type
	Optional bool

	Get   func(v reflect.Value) (reflect.Value, State)
	Fill  func(v reflect.Value) reflect.Value // makes v present, and returns its own settable value
	Clear func(v reflect.Value)               // makes v null
}

// Of returns nil if t is not such a type.
func Of(t reflect.Type) *Type {
	switch content, boxed := deep.BoxType(t); {
	case t.Kind() == reflect.Pointer:
		return &Type{Elem: t.Elem(), Get: getPointer, Fill: OwnPointer, Clear: reflect.Value.SetZero}
	case IsSQL(t):
		return &Type{Elem: t.Field(0).Type, Get: getNull, Fill: fillNull, Clear: reflect.Value.SetZero}
	case boxed && content.Kind() == reflect.Struct && content.PkgPath() == reflect.TypeFor[State]().PkgPath():
		return &Type{Elem: content.Field(0).Type, Optional: true, Get: getOptional, Fill: fillOptional, Clear: clearOptional}
	}
	return nil
}

// IsSQL reports whether t is sql.Null or one of its kin. Unlike the others, these
// are objects in JSON and XML, with a member Valid.
func IsSQL(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t.PkgPath() == "database/sql" && t.NumField() == 2 && t.Field(1).Name == "Valid"
}

func getPointer(v reflect.Value) (reflect.Value, State) {
	if v.IsNil() {
		return v, Null
	}
	return v.Elem(), Present
}

// OwnPointer points v at a shallow copy of its target, or at a new one, and
// returns that.
func OwnPointer(v reflect.Value) reflect.Value {
	fresh := reflect.New(v.Type().Elem())
	if !v.IsNil() {
		fresh.Elem().Set(v.Elem())
	}
	v.Set(fresh)
	return fresh.Elem()
}

func getNull(v reflect.Value) (reflect.Value, State) {
	if !v.Field(1).Bool() {
		return v, Null
	}
	return v.Field(0), Present
}

func fillNull(v reflect.Value) reflect.Value {
	v.Field(1).SetBool(true)
	return v.Field(0)
}

func getOptional(v reflect.Value) (reflect.Value, State) {
	m := deep.BoxValue(v)
	return m.Field(0), State(m.Field(1).Uint())
}

func fillOptional(v reflect.Value) reflect.Value {
	m := deep.BoxValue(v)
	m.Field(1).SetUint(uint64(Present))
	return m.Field(0)
}

func clearOptional(v reflect.Value) {
	v.SetZero()
	deep.BoxValue(v).Field(1).SetUint(uint64(Null))
}
