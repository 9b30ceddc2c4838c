package transfer

import (
	"encoding/xml"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/value/nullable"
)

// A link maps one field.
type link struct {
	dst, src []int  // field indexes; pointers between them are followed
	name     string // the JSON name in the transfer object
	op       op
}

// An assignment is a link between direct fields that needs no op.
type assignment struct {
	dst, src int
	kind     reflect.Kind
}

func (p *planner) structOp(n *node, path string, dst, src reflect.Type) op {
	object, domain := dst, src // object is the transfer object
	if p.back {
		object, domain = src, dst
	}
	if len(fields.Of(object).Fields) == 0 && object.NumField() > 0 {
		return convertOp(dst, src)
	}
	for _, f := range fields.Of(object).Hidden {
		if fields.Of(object).Named(f.Name) == nil {
			p.problemf(joinPath(path, f.Name), "two embedded structs have a field of this name")
		}
	}
	var links []link
	for _, f := range fields.Of(object).Fields {
		l, part := p.link(n, joinPath(path, f.Name), domain, f, p.structs[object][f.Name])
		switch {
		case part == nil:
			continue
		case part.assigns && len(l.dst) == 1 && len(l.src) == 1:
			n.assignments = append(n.assignments, assignment{l.dst[0], l.src[0], dst.Field(l.dst[0]).Type.Kind()})
		default:
			links = append(links, l)
		}
		n.writes = append(n.writes, write{l.dst, f, part})
	}
	n.partial = !covers(n.writes, dst)
	if back := p.back; len(links) > 0 {
		n.rest = func(r *run, dst, src reflect.Value) *failure {
			for i := range links {
				if fail := links[i].run(r, dst, src, back); fail != nil {
					return fail.at(links[i].name)
				}
			}
			return nil
		}
	}
	return func(r *run, dst, src reflect.Value) *failure {
		for _, a := range n.assignments {
			assign(a.kind, dst.Field(a.dst), src.Field(a.src))
		}
		if n.rest == nil {
			return nil
		}
		return n.rest(r, dst, src)
	}
}

// convertOp maps between two names for one closed struct, such as time.Time and
// a type defined as it. It returns nil for any other pair.
func convertOp(dt, st reflect.Type) op {
	if !st.ConvertibleTo(dt) {
		return nil
	}
	return func(_ *run, dst, src reflect.Value) *failure {
		dst.Set(src.Convert(dt))
		deep.Detach(dst)
		return nil
	}
}

// link plans the field f of a transfer object. The node is nil if there is
// nothing to do.
func (p *planner) link(n *node, path string, domain reflect.Type, f *fields.Field, o fieldConfig) (link, *node) {
	if o.ignore || p.back && (o.readOnly || o.compute != nil) {
		return link{}, nil
	}
	if o.compute != nil {
		if o.argument != domain {
			p.problemf(path, "the function of WithComputed must take a %s, not a %s", domain, o.argument)
			return link{}, nil
		}
		part, flat := p.part(n, path, f.Type, o.result), deep.Flat(o.result)
		return link{dst: f.Index, name: f.JSONPath(), op: func(r *run, dst, src reflect.Value) *failure {
			v := o.compute(src)
			if !flat {
				r.computed = append(r.computed, v)
			}
			return part.op(r, dst, v)
		}}, part
	}
	source, err := sourceOf(domain, f.Name, o)
	if err != nil {
		// An XMLName names the element, and need hold nothing.
		if f.Name != "XMLName" || f.Type != reflect.TypeFor[xml.Name]() || o.source != "" {
			p.problemf(path, "%v", err)
		}
		return link{}, nil
	}
	if p.back {
		part := p.part(n, path, source.typ, f.Type)
		return link{source.index, f.Index, f.JSONPath(), part.op}, part
	}
	part := p.part(n, path, f.Type, source.typ)
	return link{f.Index, source.index, f.JSONPath(), part.op}, part
}

func (l *link) run(r *run, dst, src reflect.Value, back bool) *failure {
	src, ok := follow(src, l.src)
	if !ok {
		return nil
	}
	for _, i := range l.dst {
		if dst.Kind() == reflect.Pointer {
			switch {
			case back && dst.IsNil() && saysNothing(src):
				return nil
			case back || dst.IsNil():
				dst = nullable.OwnPointer(dst)
			default:
				dst = dst.Elem()
			}
		}
		dst = dst.Field(i)
	}
	return l.op(r, dst, src)
}

// saysNothing reports whether v is zero or null, and so is no reason to make
// the struct that it would be written to.
func saysNothing(v reflect.Value) bool {
	if w := nullable.Of(v.Type()); w != nil {
		_, state := w.Get(v)
		return state != nullable.Present
	}
	return v.IsZero()
}

// follow returns the field of v at index, unless a pointer on the way is nil.
func follow(v reflect.Value, index []int) (reflect.Value, bool) {
	for _, i := range index {
		for v.Kind() == reflect.Pointer {
			if v.IsNil() {
				return v, false
			}
			v = v.Elem()
		}
		v = v.Field(i)
	}
	return v, true
}

// A place is a field, perhaps a nested one.
type place struct {
	index []int
	typ   reflect.Type
	json  string // the JSON name of the last step
}

// sourceOf returns the field of domain that fills the field called name.
func sourceOf(domain reflect.Type, name string, o fieldConfig) (place, error) {
	path := o.source
	if path == "" {
		switch paths := spellings(domain, name); len(paths) {
		case 0:
			if slices.ContainsFunc(fields.Of(domain).Hidden, func(f *fields.Field) bool { return f.Name == name }) {
				return place{}, fmt.Errorf("several structs embedded in %s have such a field; choose with WithRename", domain)
			}
			return place{}, fmt.Errorf("%s has no such field; use WithRename, WithComputed or WithIgnore", domain)
		case 1:
			path = paths[0]
		default:
			return place{}, fmt.Errorf("it could be %s; choose with WithRename", strings.Join(paths, " or "))
		}
	}
	found, ok := fieldPath(domain, path)
	if !ok {
		return place{}, fmt.Errorf("%s has no field %s", domain, path)
	}
	return found, nil
}

// spellings returns the paths in t whose steps, joined, spell name.
func spellings(t reflect.Type, name string) (paths []string) {
	if t = fields.Deref(t); t.Kind() != reflect.Struct {
		return nil
	}
	if fieldNamed(t, name) != nil {
		return []string{name}
	}
	for _, f := range members(t) {
		if rest, ok := strings.CutPrefix(name, f.Name); ok {
			for _, path := range spellings(f.Type, rest) {
				paths = append(paths, f.Name+"."+path)
			}
		}
	}
	return paths
}

// members returns the fields of the struct t that a path can name: those of
// its plan, and the embedded structs themselves.
func members(t reflect.Type) []*fields.Field {
	plan := fields.Of(t)
	all := slices.Clip(plan.Fields)
	for f := range t.Fields() {
		if f.Anonymous && f.IsExported() && plan.Named(f.Name) == nil {
			all = append(all, &fields.Field{Name: f.Name, Type: f.Type, Tag: f.Tag, Index: f.Index})
		}
	}
	return all
}

func fieldNamed(t reflect.Type, name string) *fields.Field {
	for _, f := range members(t) {
		if f.Name == name {
			return f
		}
	}
	return nil
}

func fieldPath(t reflect.Type, path string) (place, bool) {
	at := place{typ: t}
	for name := range strings.SplitSeq(path, ".") {
		t := fields.Deref(at.typ)
		if t.Kind() != reflect.Struct {
			return place{}, false
		}
		f := fieldNamed(t, name)
		if f == nil {
			return place{}, false
		}
		at = place{append(at.index, f.Index...), f.Type, f.JSONPath()}
	}
	return at, true
}

func joinPath(path, name string) string {
	if path == "" {
		return name
	}
	return path + "." + name
}
