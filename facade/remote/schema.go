package remote

import (
	"cmp"
	"encoding"
	"encoding/json"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/web/problem"
	"github.com/tierkit/tierkit/transfer"
)

const problemName = "Problem"

// schemas describes, in JSON Schema, what encoding/json makes of Go types.
// No property is required, since the decoder requires none.
type schemas struct {
	names map[reflect.Type]string
	named map[string]object
}

func newSchemas() *schemas {
	details := reflect.TypeFor[problem.Details]()
	s := &schemas{names: map[reflect.Type]string{details: problemName}, named: map[string]object{}}
	s.named[problemName] = s.structure(details)
	return s
}

func reference(name string) object { return object{"$ref": "#/components/schemas/" + name} }

func implements[I any](t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[I]())
}

// marshals reports whether t has its own way into JSON.
func marshals(t reflect.Type) bool {
	return implements[json.Marshaler](t) || implements[encoding.TextMarshaler](t)
}

// instanceOf reports whether t is an instance of the same generic type as Like.
func instanceOf[Like any](t reflect.Type) bool {
	like := reflect.TypeFor[Like]()
	name, _, _ := strings.Cut(like.Name(), "[")
	return t.PkgPath() == like.PkgPath() && strings.HasPrefix(t.Name(), name+"[")
}

func (s *schemas) of(t reflect.Type) object {
	// With constant names, MethodByName lets the linker drop all other methods.
	if instanceOf[transfer.List[int]](t) {
		at, _ := t.MethodByName("At")
		return object{"type": "array", "items": s.of(at.Type.Out(0))}
	}
	if instanceOf[transfer.Optional[int]](t) {
		get, _ := t.MethodByName("Get")
		return nullable(s.of(get.Type.Out(0)))
	}
	switch k := t.Kind(); {
	case t == reflect.TypeFor[time.Time]():
		return object{"type": "string", "format": "date-time"}
	case t == reflect.TypeFor[json.Number]():
		return object{"type": "number"}
	case implements[json.Marshaler](t):
		return object{}
	case implements[encoding.TextMarshaler](t):
		return object{"type": "string"}
	case t.Name() == "" || !slices.Contains([]reflect.Kind{reflect.Struct, reflect.Slice, reflect.Array, reflect.Map, reflect.Pointer}, k):
		return s.structure(t)
	}
	// Only a named type can contain itself, so naming these ends every recursion.
	name, seen := s.names[t]
	if !seen {
		name = s.freeName(t)
		s.names[t], s.named[name] = name, object{}
		s.named[name] = s.structure(t)
	}
	return reference(name)
}

var (
	packagePath = regexp.MustCompile(`[\w./~-]*\.|·\d+`)
	notInName   = regexp.MustCompile(`[^A-Za-z0-9]+`)
)

// freeName returns a name such as Page_Order, with a number if that is taken.
func (s *schemas) freeName(t reflect.Type) string {
	base := cmp.Or(strings.Trim(notInName.ReplaceAllString(packagePath.ReplaceAllString(t.Name(), ""), "_"), "_"), "Type")
	name := base
	for n := 2; s.named[name] != nil || name == problemName; n++ {
		name = base + strconv.Itoa(n)
	}
	return name
}

// structure describes t by its kind.
func (s *schemas) structure(t reflect.Type) object {
	switch k := t.Kind(); {
	case k == reflect.Bool:
		return object{"type": "boolean"}
	case k == reflect.String:
		return object{"type": "string"}
	case k == reflect.Int, k == reflect.Int64:
		return object{"type": "integer", "format": "int64"}
	case reflect.Int8 <= k && k <= reflect.Int32:
		return object{"type": "integer", "format": "int32"}
	case reflect.Uint <= k && k <= reflect.Uintptr:
		return object{"type": "integer", "format": "int64", "minimum": 0}
	case k == reflect.Float32, k == reflect.Float64:
		return object{"type": "number", "format": "double"}
	case k == reflect.Pointer:
		return nullable(s.of(t.Elem()))
	case k == reflect.Slice && t.Elem().Kind() == reflect.Uint8 && !marshals(t.Elem()):
		return nullable(object{"type": "string", "contentEncoding": "base64"})
	case k == reflect.Slice:
		return nullable(object{"type": "array", "items": s.of(t.Elem())})
	case k == reflect.Array:
		return object{"type": "array", "items": s.of(t.Elem()), "minItems": t.Len(), "maxItems": t.Len()}
	case k == reflect.Map:
		return nullable(object{"type": "object", "additionalProperties": s.of(t.Elem())})
	case k == reflect.Struct:
		properties := object{}
		for _, m := range fields.Members(t) {
			properties[m.Key] = s.member(m)
		}
		return object{"type": "object", "properties": properties}
	}
	return object{}
}

func (s *schemas) member(f fields.Member) object {
	t := fields.Deref(f.Type)
	scalar := reflect.Bool <= t.Kind() && t.Kind() <= reflect.Float64 || t.Kind() == reflect.String
	if !scalar || marshals(t) || !f.HasOption("string") {
		return s.of(f.Type)
	}
	if t != f.Type {
		return nullable(object{"type": "string"})
	}
	return object{"type": "string"}
}

func nullable(schema object) object {
	if t, ok := schema["type"].(string); ok {
		schema["type"] = []string{t, "null"}
	} else if schema["$ref"] != nil {
		return object{"anyOf": []object{schema, {"type": "null"}}}
	}
	return schema
}
