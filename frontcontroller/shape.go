package frontcontroller

import (
	"reflect"
	"strings"
	"sync"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/value/scalar"
)

// A shape is what the binder needs to know of a type, worked out once.
type shape struct {
	typ    reflect.Type
	scalar bool // it is made from one text
	plain  bool // and has no methods to have a say in that
	boxed  bool // it is a transfer.List, which holds an elem
	file   bool // it is a multipart.FileHeader

	key, elem *shape
	fields    map[string]*shapedField // of a struct: by JSON name, and by that in lower case

	// record is the shape of a struct that has an UnmarshalJSON, when it is a
	// whole input: a form then fills it field by field.
	record *shape
}

type shapedField struct {
	*fields.Field
	shape *shape
	local bool // it takes numbers as the locale writes them
}

var shapes sync.Map // reflect.Type → *shape

func shapeOf(t reflect.Type) *shape {
	s, ok := shapes.Load(t)
	if !ok {
		s, _ = shapes.LoadOrStore(t, make(shaper).of(t))
	}
	return s.(*shape)
}

// top returns the shape of the value that a whole input of shape s is, or
// points to.
func (s *shape) top() *shape {
	if s.typ.Kind() == reflect.Pointer {
		s = s.elem
	}
	if s.record != nil {
		return s.record
	}
	return s
}

// takesNames reports whether the names of a form lead into s.
func (s *shape) takesNames() bool { return s.fields != nil || s.key != nil }

// inner returns the shape inside any pointers and transfer.Lists.
func (s *shape) inner() *shape {
	for s.boxed || s.typ.Kind() == reflect.Pointer && s.elem != s {
		s = s.elem
	}
	return s
}

func (s *shape) isList() bool { return s.typ.Kind() == reflect.Slice && !s.scalar }

// field returns the field that clients know by name, or nil.
func (s *shape) field(name string) *shapedField {
	if f := s.fields[name]; f != nil {
		return f
	}
	return s.fields[strings.ToLower(name)]
}

// A shaper holds the shapes begun so far, so that a type may refer to itself.
type shaper map[reflect.Type]*shape

func (known shaper) of(t reflect.Type) *shape {
	if s := known[t]; s != nil {
		return s
	}
	s := &shape{typ: t}
	known[t] = s
	content, boxed := deep.BoxType(t)
	switch k := t.Kind(); {
	case boxed && content.Kind() == reflect.Slice:
		s.boxed, s.elem = true, known.of(content)
	case t == fileType:
		s.file = true
	case scalar.Is(t):
		s.scalar, s.plain = true, reflect.PointerTo(t).NumMethod() == 0
		if k == reflect.Struct && !fields.Opaque(t) && len(fields.Of(t).Fields) > 0 {
			s.record = &shape{typ: t, fields: known.fieldsOf(t)}
		}
	case k == reflect.Struct:
		s.fields = known.fieldsOf(t)
	case k == reflect.Map:
		s.key, s.elem = known.of(t.Key()), known.of(t.Elem())
	case k == reflect.Pointer, k == reflect.Slice:
		s.elem = known.of(t.Elem())
	}
	return s
}

func (known shaper) fieldsOf(t reflect.Type) map[string]*shapedField {
	byName := make(map[string]*shapedField)
	for _, f := range fields.ForClients(t, true) {
		shaped := &shapedField{f, known.of(f.Type), f.Tag.Get("number") == "locale"}
		byName[f.JSONName()] = shaped
		if folded := strings.ToLower(f.JSONName()); byName[folded] == nil {
			byName[folded] = shaped
		}
	}
	return byName
}
