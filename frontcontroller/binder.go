package frontcontroller

import (
	"maps"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/tierkit/tierkit/internal/fields"
	"github.com/tierkit/tierkit/transfer/fault"
)

const (
	maxElements   = 10_000 // that indexes and keys may add to one input
	maxNameBytes  = 256
	maxViolations = 100
)

// A binder sets the parts of a value that the names of a form lead to. Its
// methods return a complaint for the client, or "".
type binder struct {
	room       int
	violations []fault.Violation
}

func malformed(field, complaint string) fault.Violation {
	return fault.Violation{Field: field, Code: "malformed", Message: complaint}
}

func (b *binder) report(name, complaint string) {
	if complaint != "" && len(b.violations) < maxViolations {
		b.violations = append(b.violations, malformed(name, complaint))
	}
}

func (b *binder) setAll(v reflect.Value, values url.Values) {
	for _, name := range slices.Sorted(maps.Keys(values)) {
		switch {
		case len(name) > maxNameBytes:
			b.report("", "a field's name is longer than "+strconv.Itoa(maxNameBytes)+" bytes")
		case name != "" && len(values[name]) > 0:
			b.report(name, b.set(v, strings.TrimSuffix(name, "[]"), values[name]))
		}
	}
}

// set stores texts in the part of v that path names, if there is one.
func (b *binder) set(v reflect.Value, path string, texts []string) string {
	t := v.Type()
	switch {
	case t.Kind() == reflect.Pointer:
		if !slices.ContainsFunc(texts, hasText) {
			if path == "" {
				v.SetZero()
			}
			if v.IsNil() {
				return ""
			}
		}
		if v.IsNil() {
			v.Set(reflect.New(t.Elem()))
		}
		return b.set(v.Elem(), path, texts)
	case isScalar(t):
		if path != "" {
			return ""
		}
		return setScalar(v, texts[len(texts)-1])
	case t.Kind() == reflect.Struct:
		path = strings.TrimPrefix(path, ".")
		end := strings.IndexAny(path, ".[")
		if end < 0 {
			end = len(path)
		}
		// A JSON name may itself hold a dot.
		for _, n := range []int{end, len(path)} {
			if f := fieldNamed(t, path[:n]); f != nil {
				return b.set(f.Settable(v), path[n:], texts)
			}
		}
	case t.Kind() == reflect.Slice && path == "":
		return b.setList(v, texts)
	case t.Kind() == reflect.Slice, t.Kind() == reflect.Map:
		if key, rest, ok := strings.Cut(path, "]"); ok && strings.HasPrefix(key, "[") {
			return b.setElement(v, key[1:], rest, texts)
		}
	}
	return ""
}

func hasText(s string) bool { return strings.TrimSpace(s) != "" }

func (b *binder) setList(v reflect.Value, texts []string) string {
	v.SetZero()
	for _, text := range texts {
		if !hasText(text) {
			continue
		}
		if complaint := b.setElement(v, strconv.Itoa(v.Len()), "", []string{text}); complaint != "" {
			return complaint
		}
	}
	return ""
}

var tooMany = "is beyond the limit of " + strconv.Itoa(maxElements) + " elements"

func (b *binder) setElement(v reflect.Value, key, rest string, texts []string) string {
	t := v.Type()
	if t.Kind() == reflect.Slice {
		i, err := strconv.ParseUint(key, 10, 31)
		if err != nil {
			return "needs an index from 0 up"
		}
		if more := int(i) + 1 - v.Len(); more > b.room {
			return tooMany
		} else if more > 0 {
			b.room -= more
			v.Grow(more)
			v.SetLen(int(i) + 1)
		}
		return b.set(v.Index(int(i)), rest, texts)
	}
	k, elem := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
	if !isScalar(t.Key()) || setScalar(k, key) != "" {
		return "has a key that is not valid"
	}
	if old := v.MapIndex(k); old.IsValid() {
		elem.Set(old)
	} else if b.room == 0 {
		return tooMany
	} else {
		b.room--
	}
	if complaint := b.set(elem, rest, texts); complaint != "" {
		return complaint
	}
	if v.IsNil() {
		v.Set(reflect.MakeMap(t))
	}
	v.SetMapIndex(k, elem)
	return ""
}

// isRecord reports whether t is bound field by field.
func isRecord(t reflect.Type) bool {
	t = fields.Deref(t)
	return t.Kind() == reflect.Struct && !isScalar(t)
}

var fieldsByName sync.Map // reflect.Type → map[string]*fields.Field

// fieldNamed returns the field of t that clients know by name, or nil.
func fieldNamed(t reflect.Type, name string) *fields.Field {
	cached, ok := fieldsByName.Load(t)
	if !ok {
		byName := make(map[string]*fields.Field)
		for _, f := range fields.Of(t).Fields {
			if f.TagName("json") == "-" {
				continue
			}
			byName[f.JSONName()] = f
			if folded := strings.ToLower(f.JSONName()); byName[folded] == nil {
				byName[folded] = f
			}
		}
		cached, _ = fieldsByName.LoadOrStore(t, byName)
	}
	byName := cached.(map[string]*fields.Field)
	if f := byName[name]; f != nil {
		return f
	}
	return byName[strings.ToLower(name)]
}
