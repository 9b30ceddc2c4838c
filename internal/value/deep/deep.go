// Package deep copies and compares values to any depth, cycles included.
// What it learns about a type it keeps, and it is safe for concurrent use.
package deep

import (
	"reflect"
	"sync"
	"time"
)

var (
	timeType     = reflect.TypeFor[time.Time]()
	locationType = reflect.TypeFor[time.Location]()
	errorType    = reflect.TypeFor[error]()
)

// A plan holds what copying and comparing need to know about a type.
type plan struct {
	typ  reflect.Type
	kind reflect.Kind

	flat      bool // assignment copies it fully
	cyclic    bool // a value may lead back to itself
	recursive bool // see Recursive; set only in the plan that planOf returns
	time      bool // it is time.Time, or defined as it
	box       bool // it wraps a Box

	elem   *plan   // of a pointer, slice, array or map; the content of a Box
	fields []*plan // of a struct, all of them
	open   []int   // the fields that need copying and can be set
	closed []int   // the fields that need copying and cannot be set

	copiers []copier                      // ways to copy the closed fields
	same    func(a, b reflect.Value) bool // the type's own equality, or nil
}

var plans sync.Map // reflect.Type → *plan

func planOf(t reflect.Type) *plan {
	if p, ok := plans.Load(t); ok {
		return p.(*plan)
	}
	built := map[reflect.Type]*plan{}
	p := build(t, built)
	for _, part := range built {
		p.recursive = p.recursive || part.cyclic || part.kind == reflect.Interface
	}
	plans.Store(t, p)
	return p
}

// build returns the plan of t. A plan that is still being built is not flat,
// which is right: a type can contain itself only through a reference.
func build(t reflect.Type, built map[reflect.Type]*plan) *plan {
	if p := built[t]; p != nil {
		return p
	}
	p := &plan{typ: t, kind: t.Kind()}
	built[t] = p
	switch p.kind {
	case reflect.Pointer, reflect.Slice, reflect.Map:
		p.cyclic = reaches(t.Elem(), t, map[reflect.Type]bool{})
		p.flat = p.kind == reflect.Pointer && handle(t.Elem())
		p.elem = build(t.Elem(), built)
	case reflect.Array:
		p.elem = build(t.Elem(), built)
		p.flat = p.elem.flat
	case reflect.Interface:
		p.flat = t == errorType
	case reflect.Struct:
		p.buildStruct(built)
	default:
		p.flat = true
	}
	return p
}

func (p *plan) buildStruct(built map[reflect.Type]*plan) {
	t := p.typ
	if t.ConvertibleTo(timeType) {
		p.flat, p.time = true, true
		return
	}
	if content, ok := BoxType(t); ok {
		p.box, p.elem = true, build(content, built)
		p.flat = p.elem.flat
		return
	}
	for i := range t.NumField() {
		sf := t.Field(i)
		f := build(sf.Type, built)
		p.fields = append(p.fields, f)
		switch {
		case f.flat:
		case sf.IsExported():
			p.open = append(p.open, i)
		case sf.Anonymous && f.kind == reflect.Struct:
			// Its exported fields can be set, though it cannot be as a whole.
			p.open = append(p.open, i)
			if f.box || len(f.closed) > 0 {
				p.closed = append(p.closed, i)
			}
		default:
			p.closed = append(p.closed, i)
		}
	}
	p.flat = len(p.open)+len(p.closed) == 0
	if len(p.closed) > 0 {
		p.copiers = copiersOf(t)
	}
	if !hasExported(t) {
		p.same = equalityOf(t)
	}
}

// Cyclic reports whether the pointer, slice or map type t allows a value to
// lead back to itself.
func Cyclic(t reflect.Type) bool { return planOf(t).cyclic }

// Recursive reports whether values of type t can be nested without bound.
func Recursive(t reflect.Type) bool { return planOf(t).recursive }

// reaches reports whether a value of type from can hold one of type to.
func reaches(from, to reflect.Type, seen map[reflect.Type]bool) bool {
	if from == to || from.Kind() == reflect.Interface {
		return true
	}
	if seen[from] {
		return false
	}
	seen[from] = true
	switch from.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return reaches(from.Elem(), to, seen)
	case reflect.Struct:
		for f := range from.Fields() {
			if reaches(f.Type, to, seen) {
				return true
			}
		}
	}
	return false
}

func hasExported(t reflect.Type) bool {
	for _, f := range reflect.VisibleFields(t) {
		if f.IsExported() {
			return true
		}
	}
	return false
}

// handle reports whether t is a live thing, such as a sql.DB, and not data.
func handle(t reflect.Type) bool {
	return t == locationType || t.Kind() == reflect.Struct && !hasExported(t) && live(t)
}

func live(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		return true
	case reflect.Struct:
		if t.PkgPath() == "sync" {
			return true
		}
		for f := range t.Fields() {
			if live(f.Type) {
				return true
			}
		}
	}
	return false
}

// A Ref identifies what a pointer, map or slice refers to.
type Ref struct {
	typ  reflect.Type
	addr uintptr
	len  int
}

// RefOf returns the identity of the pointer, map or slice v.
func RefOf(v reflect.Value) Ref {
	r := Ref{typ: v.Type(), addr: v.Pointer()}
	if v.Kind() == reflect.Slice {
		r.len = v.Len()
	}
	return r
}
