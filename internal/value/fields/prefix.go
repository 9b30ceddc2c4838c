package fields

import (
	"reflect"
	"slices"
	"strings"
)

// IsPrefix reports whether tag has the db option prefix, which makes a column of
// each field of a struct.
func IsPrefix(tag reflect.StructTag) bool {
	return slices.ContainsFunc(strings.Split(tag.Get("db"), ",")[1:], func(opt string) bool { return strings.TrimSpace(opt) == "prefix" })
}

// nest gives outer its Inner fields if it is a prefixed struct, and adds them to
// p.Nested. The structs around it are in open, and one that is among them gets
// no fields.
func (p *Plan) nest(outer *Field, open []reflect.Type) {
	t := Deref(outer.Type)
	if !IsPrefix(outer.Tag) || t.Kind() != reflect.Struct || slices.Contains(open, t) {
		return
	}
	for _, f := range collect(t, nil, nil, []reflect.Type{t}) {
		visible := isPromoted(t, f)
		f.Outer, f.Name, f.Index = outer, outer.Name+"."+f.Name, slices.Concat(outer.Index, f.Index)
		if !visible {
			p.HiddenNested = append(p.HiddenNested, f)
			continue
		}
		outer.Inner, p.Nested, p.byName[f.Name] = append(outer.Inner, f), append(p.Nested, f), f
		p.nest(f, append(open, t))
	}
}

// OwnName returns the last part of the field's Name.
func (f *Field) OwnName() string { return f.Name[strings.LastIndexByte(f.Name, '.')+1:] }
