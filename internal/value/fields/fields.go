// Package fields is the one place that walks a struct type. It lists the
// exported fields, with those of embedded structs promoted as in Go, and
// caches the result.
package fields

import (
	"database/sql"
	"encoding"
	"reflect"
	"slices"
	"strings"
	"sync"
)

// A Field is an exported field of a struct, perhaps promoted.
type Field struct {
	Name  string
	Type  reflect.Type
	Tag   reflect.StructTag
	Index []int // as for reflect.Value.FieldByIndex

	// Via holds the tags of the embedded structs on the way to the field.
	Via []reflect.StructTag

	// A struct field with the db option prefix is the Outer of its Inner
	// fields. Their names are paths, such as "Ship.City". Their Index starts
	// at the top, and their Via at the Outer.
	Outer *Field
	Inner []*Field
}

// A Plan describes a struct type. It must not be changed.
type Plan struct {
	Fields []*Field // in declaration order

	// Hidden lists the fields of embedded structs that Go does not promote,
	// because another field has the same name.
	Hidden []*Field

	// Nested lists the Inner fields at every depth, and HiddenNested what
	// would be Hidden among them.
	Nested, HiddenNested []*Field

	byName map[string]*Field
}

var plans sync.Map // reflect.Type → *Plan

// Of returns the plan of the struct type t.
//
// An embedded struct, or pointer to one, gives its fields and is not a field
// itself, unless it is a value in its own right: see [Opaque].
func Of(t reflect.Type) *Plan {
	if p, ok := plans.Load(t); ok {
		return p.(*Plan)
	}
	all := collect(t, nil, nil, []reflect.Type{t})
	p := &Plan{byName: make(map[string]*Field, len(all))}
	for _, f := range all {
		if isPromoted(t, f) {
			p.Fields = append(p.Fields, f)
			p.byName[f.Name] = f
			p.nest(f, []reflect.Type{t})
		} else {
			p.Hidden = append(p.Hidden, f)
		}
	}
	actual, _ := plans.LoadOrStore(t, p)
	return actual.(*Plan)
}

func isPromoted(t reflect.Type, f *Field) bool {
	visible, ok := t.FieldByName(f.Name)
	return ok && slices.Equal(visible.Index, f.Index)
}

func collect(t reflect.Type, index []int, via []reflect.StructTag, open []reflect.Type) []*Field {
	var all []*Field
	for i := range t.NumField() {
		sf := t.Field(i)
		at := append(slices.Clip(index), i)
		inner := Deref(sf.Type)
		switch {
		case sf.Anonymous && inner.Kind() == reflect.Struct && !Opaque(inner):
			// A pointer to an unexported type cannot be allocated from outside.
			if !slices.Contains(open, inner) && (sf.IsExported() || inner == sf.Type) {
				all = append(all, collect(inner, at, append(slices.Clip(via), sf.Tag), append(open, inner))...)
			}
		case sf.IsExported():
			all = append(all, &Field{Name: sf.Name, Type: sf.Type, Tag: sf.Tag, Index: at, Via: via})
		}
	}
	return all
}

// Opaque reports whether the struct type t decodes itself, as time.Time and
// sql.Null do, and so counts as one value and not as a set of fields.
func Opaque(t reflect.Type) bool {
	p := reflect.PointerTo(t)
	return p.Implements(reflect.TypeFor[sql.Scanner]()) || p.Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// Deref returns the type that t points to, or t if it is not a pointer.
func Deref(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

// Named returns the field, perhaps a nested one, with the given Go name, or nil.
func (p *Plan) Named(name string) *Field { return p.byName[name] }

// Get returns the field of the struct v. Behind a nil embedded pointer it
// returns the zero value of the field's type.
func (f *Field) Get(v reflect.Value) reflect.Value {
	if len(f.Index) == 1 {
		return v.Field(f.Index[0])
	}
	fv, err := v.FieldByIndexErr(f.Index)
	if err != nil {
		return reflect.Zero(f.Type)
	}
	return fv
}

// Settable returns the field of the addressable struct v, allocating any nil
// embedded pointer on the way.
func (f *Field) Settable(v reflect.Value) reflect.Value {
	for _, i := range f.Index {
		if v.Kind() == reflect.Pointer {
			if v.IsNil() {
				v.Set(reflect.New(v.Type().Elem()))
			}
			v = v.Elem()
		}
		v = v.Field(i)
	}
	return v
}

// TagName returns the part of the field's tag under key that precedes the
// first comma. It is "-" if a struct on the way is tagged "-".
func (f *Field) TagName(key string) string {
	if f.Outer != nil && f.Outer.TagName(key) == "-" {
		return "-"
	}
	for _, tag := range f.Via {
		if tag.Get(key) == "-" {
			return "-"
		}
	}
	name, _, _ := strings.Cut(f.Tag.Get(key), ",")
	return name
}

// JSONName returns the name by which clients know the field: the one in its
// json tag, or else its Go name. That of a nested field is its JSONPath.
func (f *Field) JSONName() string {
	if f.Outer != nil {
		return f.JSONPath()
	}
	return f.ownJSONName()
}

func (f *Field) ownJSONName() string {
	if name := f.TagName("json"); name != "" && name != "-" {
		return name
	}
	return f.OwnName()
}

// JSONPath is like JSONName, but starts with the names of any embedded structs on
// the way that a json tag makes objects of their own.
func (f *Field) JSONPath() string {
	var path strings.Builder
	if f.Outer != nil {
		path.WriteString(f.Outer.JSONPath() + ".")
	}
	for _, tag := range f.Via {
		if name := objectName(tag); name != "" {
			path.WriteString(name + ".")
		}
	}
	return path.String() + f.ownJSONName()
}

// JSONMember returns the member of the JSON object for the struct t that holds
// its field f: an embedded struct that has a name in JSON, or else f itself.
func (f *Field) JSONMember(t reflect.Type) *Field {
	for i, tag := range f.Via {
		if objectName(tag) != "" {
			sf := t.FieldByIndex(f.Index[:i+1])
			return &Field{Name: sf.Name, Type: sf.Type, Tag: tag, Index: f.Index[:i+1], Via: f.Via[:i]}
		}
	}
	return f
}

// objectName returns the name in the json tag of an embedded struct, or "".
func objectName(tag reflect.StructTag) string {
	if name, _, _ := strings.Cut(tag.Get("json"), ","); name != "-" {
		return name
	}
	return ""
}
