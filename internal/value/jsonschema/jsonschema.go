// Package jsonschema describes Go types in JSON Schema, as OpenAPI 3.1 has it.
//
// One type has up to three schemas. Its output is what encoding/json writes, in
// which a member is required if it is always there. Its input is what
// encoding/json reads and the rules accept, in which a member is required if its
// zero value is refused. Its text is what a parameter takes.
package jsonschema

import (
	"encoding"
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"time"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/internal/value/nullable"
)

// A Schema is ready for encoding/json once [Generator.Components] has been called.
type Schema = map[string]any

// A Generator makes the schemas of one document. The zero Generator is ready to use.
type Generator struct {
	// Like gives, for a type with a JSON form of its own, a type of the same form.
	Like map[reflect.Type]reflect.Type

	// Names gives some types another name than their own.
	Names map[reflect.Type]string

	components []*component
}

// A direction is the way that JSON travels.
type direction bool

const input, output direction = true, false

func implements[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}

// methods reports whether t has a method of its own for JSON, and one for text.
func (d direction) methods(t reflect.Type) (forJSON, forText bool) {
	if d == input {
		return implements[json.Unmarshaler](t), implements[encoding.TextUnmarshaler](t)
	}
	return implements[json.Marshaler](t), implements[encoding.TextMarshaler](t)
}

func (d direction) byKind(t reflect.Type) bool {
	forJSON, forText := d.methods(t)
	return !forJSON && !forText
}

// Output describes what encoding/json writes for a pointer to a t that is not nil.
func (g *Generator) Output(t reflect.Type) Schema { return g.of(t, output, nil) }

// Input describes what encoding/json reads into a t, within the limits.
func (g *Generator) Input(t reflect.Type, lim limits.Set) Schema { return g.of(t, input, lim) }

func (g *Generator) of(t reflect.Type, d direction, lim limits.Set) Schema {
	if like, ok := g.Like[t]; ok {
		t, lim = like, nil
	}
	if elem, ok := listElem(t); ok {
		return limited(Schema{"type": "array", "items": g.of(elem, d, lim.At(limits.Element))}, t, lim)
	}
	if n := nullable.Of(t); n != nil && n.Optional {
		return g.holding(n.Elem, d, lim)
	}
	switch forJSON, forText := d.methods(t); {
	case t == reflect.TypeFor[time.Time]():
		return Schema{"type": "string", "format": "date-time"}
	case t == reflect.TypeFor[json.Number]():
		return Schema{"type": "number"}
	case forJSON:
		return Schema{}
	case forText:
		return withEnum(Schema{"type": "string"}, lim)
	case t.Name() == "" || !slices.Contains([]reflect.Kind{reflect.Struct, reflect.Slice, reflect.Array, reflect.Map, reflect.Pointer}, t.Kind()):
		return g.structure(t, d, lim)
	}
	// Only a named type can contain itself, so naming these ends every recursion.
	return g.reference(t, d, lim)
}

// listElem returns the type of the elements, if t is a transfer.List.
func listElem(t reflect.Type) (reflect.Type, bool) {
	if content, boxed := deep.BoxType(t); boxed && content.Kind() == reflect.Slice {
		return content.Elem(), true
	}
	return nil, false
}

// holding describes a pointer or an Optional.
func (g *Generator) holding(elem reflect.Type, d direction, lim limits.Set) Schema {
	// The fields of an embedded pointer are reached without the step Present.
	return orNull(g.of(elem, d, slices.Concat(lim.At(limits.Present), lim.OnFields())), lim)
}

// structure describes t by its kind.
func (g *Generator) structure(t reflect.Type, d direction, lim limits.Set) Schema {
	elements := func() Schema { return g.of(t.Elem(), d, lim.At(limits.Element)) }
	switch k := t.Kind(); {
	case k == reflect.Pointer:
		return g.holding(t.Elem(), d, lim)
	case k == reflect.Slice && t.Elem().Kind() == reflect.Uint8 && output.byKind(t.Elem()):
		return orNull(Schema{"type": "string", "contentEncoding": "base64"}, lim)
	case k == reflect.Slice:
		return orNull(limited(Schema{"type": "array", "items": elements()}, t, lim), lim)
	case k == reflect.Array:
		return Schema{"type": "array", "items": elements(), "minItems": t.Len(), "maxItems": t.Len()}
	case k == reflect.Map:
		return orNull(limited(Schema{"type": "object", "additionalProperties": elements()}, t, lim), lim)
	case k == reflect.Struct:
		return g.object(t, d, lim)
	}
	return limited(basic(t), t, lim)
}

// basic describes a bool, string or number, and anything else as any value.
func basic(t reflect.Type) Schema {
	switch k := t.Kind(); k {
	case reflect.Bool:
		return Schema{"type": "boolean"}
	case reflect.String:
		return Schema{"type": "string"}
	case reflect.Int, reflect.Int64:
		return Schema{"type": "integer", "format": "int64"}
	case reflect.Int32:
		return Schema{"type": "integer", "format": "int32"}
	case reflect.Int8, reflect.Int16:
		most := int64(math.MaxInt64) >> (64 - t.Bits())
		return Schema{"type": "integer", "format": "int32", "minimum": -most - 1, "maximum": most}
	case reflect.Uint8, reflect.Uint16, reflect.Uint32:
		return Schema{"type": "integer", "format": "int64", "minimum": 0, "maximum": int64(1)<<t.Bits() - 1}
	case reflect.Uint, reflect.Uint64, reflect.Uintptr:
		return Schema{"type": "integer", "format": "uint64", "minimum": 0}
	case reflect.Float32:
		return Schema{"type": "number", "format": "float"}
	case reflect.Float64:
		return Schema{"type": "number", "format": "double"}
	}
	return Schema{}
}

func (g *Generator) object(t reflect.Type, d direction, lim limits.Set) Schema {
	properties := Schema{}
	var required []string
	for _, m := range fields.Members(t) {
		own := lim.At(m.Index...)
		if own.Has(limits.Elsewhere) {
			continue
		}
		properties[m.Key] = g.member(m, d, own)
		if d == input && own.RefusesZero() || d == output && !omitted(m) && !behindPointer(t, m) {
			required = append(required, m.Key)
		}
	}
	s := Schema{"type": "object", "properties": properties}
	if required != nil {
		s["required"] = required
	}
	return s
}

// omitted reports whether m is left out when it is empty.
func omitted(m fields.Member) bool { return m.HasOption("omitempty") || m.HasOption("omitzero") }

// behindPointer reports whether m is promoted through a pointer, which may be nil.
func behindPointer(t reflect.Type, m fields.Member) bool {
	for n := 1; n < len(m.Index); n++ {
		if t.FieldByIndex(m.Index[:n]).Type.Kind() == reflect.Pointer {
			return true
		}
	}
	return false
}

func (g *Generator) member(m fields.Member, d direction, lim limits.Set) Schema {
	t := fields.Deref(m.Type)
	if k := m.Type.Kind(); d == output && omitted(m) && m.Type.Name() == "" && (k == reflect.Pointer || k == reflect.Slice || k == reflect.Map) {
		lim = limits.Set{{Kind: limits.NotNil, RefusesZero: true}} // nil is left out, and so never written as null
	}
	scalar := reflect.Bool <= t.Kind() && t.Kind() <= reflect.Float64 || t.Kind() == reflect.String
	if !scalar || !d.byKind(t) || !m.HasOption("string") {
		return g.of(m.Type, d, lim)
	}
	if t != m.Type {
		return orNull(Schema{"type": "string"}, lim)
	}
	return Schema{"type": "string"}
}

// orNull returns s with null allowed, unless the limits refuse it.
func orNull(s Schema, lim limits.Set) Schema {
	if lim.RefusesZero() {
		return s
	}
	if s["$ref"] != nil {
		return Schema{"anyOf": []Schema{s, {"type": "null"}}}
	}
	if t, ok := s["type"].(string); ok {
		s["type"] = []string{t, "null"}
		if values, ok := s["enum"].([]any); ok {
			s["enum"] = append(values, nil)
		}
	}
	return s
}

// Text describes what a parameter of type t takes, within the limits.
func Text(t reflect.Type, lim limits.Set) Schema {
	if n := nullable.Of(t); n != nil {
		return Text(n.Elem, lim.At(limits.Present))
	}
	elem, isList := listElem(t)
	if t.Kind() == reflect.Slice && input.byKind(t) && !fields.Opaque(t) {
		elem, isList = t.Elem(), true
	}
	switch s := basic(t); {
	case isList:
		return limited(Schema{"type": "array", "items": Text(elem, lim.At(limits.Element))}, t, lim)
	case t == reflect.TypeFor[time.Time]():
		return Schema{"type": "string", "format": "date-time"}
	case t == reflect.TypeFor[time.Duration]():
		return Schema{"type": "string", "examples": []string{"1h30m"}}
	case len(s) > 0 && input.byKind(t):
		return limited(s, t, lim)
	}
	return withEnum(Schema{"type": "string"}, lim)
}
