package transfer

import (
	"fmt"
	"reflect"
	"strings"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/value/nullable"
)

// A MapOption adjusts the plan of a [Mapper].
//
// Options name a field of the transfer object by a path of Go names, such as
// "Lines.Quantity", that passes through pointers and collections. An option
// holds for that field wherever its struct type occurs in the transfer object,
// and so at every level of a tree. A struct that an option reaches into is
// mapped field by field, without its unexported fields, even from the same type.
type MapOption struct {
	set func(*config)
}

// WithRename fills a field from source, a path such as "Manufacturer.Name" that
// starts at the struct from which the field's own struct is filled.
func WithRename(field, source string) MapOption {
	return fieldOption("WithRename", []string{field}, func(o *fieldConfig) { o.source = source; o.origins++ })
}

// WithComputed fills a field from the result of compute, which is mapped like
// any other value. S is the struct from which the field's own struct is filled.
func WithComputed[S, V any](field string, compute func(S) V) MapOption {
	return fieldOption("WithComputed", []string{field}, func(o *fieldConfig) {
		o.origins++
		o.argument, o.result = reflect.TypeFor[S](), reflect.TypeFor[V]()
		o.compute = func(src reflect.Value) reflect.Value {
			return reflect.ValueOf(new(compute(*src.Addr().Interface().(*S)))).Elem()
		}
	})
}

// WithIgnore leaves fields out: they are neither filled nor applied.
func WithIgnore(fields ...string) MapOption {
	return fieldOption("WithIgnore", fields, func(o *fieldConfig) { o.ignore = true; o.origins++ })
}

// WithReadOnly has fields filled by [Mapper.Map] but skipped by [Mapper.Apply],
// so that a client can see them and not change them.
func WithReadOnly(fields ...string) MapOption {
	return fieldOption("WithReadOnly", fields, func(o *fieldConfig) { o.readOnly = true })
}

// WithKey names the field that identifies the elements of a slice or List, such
// as "Lines.ID". [Mapper.Apply] then applies each element to the old one with the
// same key, wherever it stood, and so keeps the fields that the transfer object
// lacks. An element with a zero or unknown key is new, and a key that occurs twice
// is an error. Without a key, Apply refuses a slice whose elements would lose
// fields.
func WithKey(field string) MapOption {
	return fieldOption("WithKey", []string{field}, func(o *fieldConfig) { o.key = true })
}

// WithConverter maps every A that has to become a B by calling convert, in either
// direction of the Mapper. The result is used as it is, not copied. An error
// becomes a violation at the field, unless it is a *fault.Error of a kind other
// than Invalid; clients see its text only if it is a *fault.Error.
func WithConverter[A, B any](convert func(A) (B, error)) MapOption {
	return MapOption{func(c *config) {
		p := pair{dst: reflect.TypeFor[B](), src: reflect.TypeFor[A]()}
		if c.converters[p] != nil {
			c.problems = append(c.problems, fmt.Sprintf("WithConverter: there are two from %s to %s", p.src, p.dst))
		}
		c.converters[p] = func(_ *run, dst, src reflect.Value) *failure {
			b, err := convert(*src.Addr().Interface().(*A))
			if err != nil {
				return &failure{code: "unfit_value", message: "is not valid", cause: err}
			}
			*dst.Addr().Interface().(*B) = b
			return nil
		}
	}}
}

type pair struct{ dst, src reflect.Type }

type config struct {
	to         reflect.Type
	converters map[pair]op
	structs    map[reflect.Type]map[string]fieldConfig // by Go name
	problems   []string
}

type fieldConfig struct {
	origins               int // how many options say where the value comes from
	source                string
	compute               func(src reflect.Value) reflect.Value
	argument, result      reflect.Type
	ignore, readOnly, key bool
}

func newConfig(to reflect.Type, opts []MapOption) *config {
	c := &config{to: to, converters: map[pair]op{}, structs: map[reflect.Type]map[string]fieldConfig{}}
	for _, o := range opts {
		if o.set != nil {
			o.set(c)
		}
	}
	return c
}

func fieldOption(option string, paths []string, set func(*fieldConfig)) MapOption {
	return MapOption{func(c *config) {
		for _, path := range paths {
			owner, name := c.find(path)
			if owner == nil {
				c.problems = append(c.problems, fmt.Sprintf("%s: %s has no field %s", option, c.to, path))
				continue
			}
			if c.structs[owner] == nil {
				c.structs[owner] = map[string]fieldConfig{}
			}
			o := c.structs[owner][name]
			before := o.origins
			if set(&o); before > 0 && o.origins > before {
				c.problems = append(c.problems, fmt.Sprintf("%s: %s is already renamed, computed or ignored", option, path))
			}
			c.structs[owner][name] = o
		}
	}}
}

// find returns the struct type that has the field at path, or nil.
func (c *config) find(path string) (owner reflect.Type, name string) {
	t := c.to
	for name = range strings.SplitSeq(path, ".") {
		if owner = structIn(t); owner == nil {
			return nil, ""
		}
		f := fields.Of(owner).Named(name)
		if f == nil {
			return nil, ""
		}
		t = f.Type
	}
	return owner, name
}

// structIn returns the struct type inside any wrappers and collections, or nil.
func structIn(t reflect.Type) reflect.Type {
	for seen := map[reflect.Type]bool{}; !seen[t]; {
		seen[t] = true
		if elem := elemOf(t); elem != nil {
			t = elem
		} else if t.Kind() == reflect.Struct {
			return t
		}
	}
	return nil
}

// elemOf returns the type that a wrapper or collection holds, or nil.
func elemOf(t reflect.Type) reflect.Type {
	if w := nullable.Of(t); w != nil {
		return w.Elem
	}
	if s := sliceOf(t); s != nil {
		return s.Elem()
	}
	if t.Kind() == reflect.Array || t.Kind() == reflect.Map {
		return t.Elem()
	}
	return nil
}

// affects reports whether any option has a say in copying a t to a t.
func (c *config) affects(t reflect.Type, seen map[reflect.Type]bool) bool {
	if seen[t] {
		return false
	}
	seen[t] = true
	if c.structs[t] != nil || c.converters[pair{t, t}] != nil {
		return true
	}
	if t.Kind() == reflect.Pointer && deep.Flat(t) {
		return false
	}
	if elem := elemOf(t); elem != nil {
		return c.affects(elem, seen) || t.Kind() == reflect.Map && c.affects(t.Key(), seen)
	}
	if t.Kind() == reflect.Struct {
		for _, f := range fields.Of(t).Fields {
			if c.affects(f.Type, seen) {
				return true
			}
		}
	}
	return false
}
