package transfer

import (
	"encoding"
	"encoding/json"
	"errors"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/value/nullable"
)

// This file decodes JSON into a type that contains itself through a List or an
// Optional. Left to encoding/json, each of those would be handed its text to read
// anew, and the cost would be the depth times the size. Instead one pass follows
// the branches, which are the types on the way to a List or an Optional, and
// gives encoding/json only the pieces between them.

// A branch says how to decode such a type.
type branch struct {
	content  reflect.Type   // of a List, its slice
	optional *nullable.Type // of an Optional
	members  []member       // of a struct
}

// A member is a field of a branch. Its name may be shared, but for case, with others.
type member struct {
	fields.Member
	branches bool
}

var branches sync.Map // reflect.Type → *branch, nil for a type that is none

func branchOf(t reflect.Type) *branch {
	if b, ok := branches.Load(t); ok {
		return b.(*branch)
	}
	var b *branch
	if branchesOut(t) {
		b = new(branch)
		if isWrapper(t) {
			b.content, _ = deep.BoxType(t)
			b.optional = nullable.Of(t)
		} else if t.Kind() == reflect.Struct {
			for _, m := range fields.Members(t) {
				b.members = append(b.members, member{m, branchesOut(m.Type) && settable(t, m.Index)})
			}
		}
	}
	branches.Store(t, b)
	return b
}

func branchesOut(t reflect.Type) bool {
	return deep.Recursive(t) && leadsToWrapper(t, make(map[reflect.Type]bool))
}

func leadsToWrapper(t reflect.Type, seen map[reflect.Type]bool) bool {
	if isWrapper(t) {
		return true
	}
	p := reflect.PointerTo(t)
	if seen[t] || p.Implements(reflect.TypeFor[json.Unmarshaler]()) || p.Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) {
		return false
	}
	seen[t] = true
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return leadsToWrapper(t.Elem(), seen)
	case reflect.Struct:
		return slices.ContainsFunc(fields.Members(t), func(m fields.Member) bool { return leadsToWrapper(m.Type, seen) })
	}
	return false
}

// settable reports whether reflection can reach and set a field of a zero t.
func settable(t reflect.Type, index []int) bool {
	for i := range index {
		if f := t.FieldByIndex(index[:i+1]); !f.IsExported() && (f.Type.Kind() == reflect.Pointer || i == len(index)-1) {
			return false
		}
	}
	return true
}

// decodeJSON is [json.Unmarshal] for the content of a List or an Optional.
func decodeJSON[T any](data []byte) (v T, err error) {
	t := reflect.TypeFor[T]()
	switch {
	case !deep.Recursive(t):
	case nestsTooDeeply(data):
		return v, errNesting
	case branchOf(t) != nil && json.Valid(data):
		r := treeReader{jsonText{data: data}}
		err = r.value(reflect.ValueOf(&v).Elem())
		return v, err
	}
	err = json.Unmarshal(data, &v)
	return v, err
}

type treeReader struct{ jsonText }

// value decodes the next value into v, which is addressable.
func (r *treeReader) value(v reflect.Value) error {
	b, next := branchOf(v.Type()), r.peek()
	switch kind := v.Kind(); {
	case b == nil:
	case b.optional != nil && next == 'n':
		r.skip()
		b.optional.Clear(v)
		return nil
	case b.optional != nil:
		v.SetZero()
		return r.value(b.optional.Fill(v))
	case b.content != nil:
		v.SetZero()
		items := deep.BoxValue(v)
		err := r.value(items)
		if items.Len() == 0 {
			items.SetZero()
		}
		return err
	case kind == reflect.Pointer && next != 'n':
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		return r.value(v.Elem())
	case (kind == reflect.Slice || kind == reflect.Array) && next == '[':
		return r.elements(v)
	case kind == reflect.Map && next == '{':
		return r.entries(v)
	case kind == reflect.Struct && next == '{':
		return r.object(v, b)
	}
	// No branch, or a null, or text of the wrong sort.
	return json.Unmarshal(r.skip(), v.Addr().Interface())
}

func (r *treeReader) elements(v reflect.Value) error {
	isSlice, n := v.Kind() == reflect.Slice, 0
	for r.enter(); r.more(); n++ {
		if isSlice && n == v.Len() {
			if n == v.Cap() {
				v.Grow(max(n, 1))
			}
			v.SetLen(n + 1)
		}
		if n >= v.Len() {
			r.skip()
		} else if err := r.value(v.Index(n)); err != nil {
			return err
		}
	}
	switch {
	case !isSlice:
		for ; n < v.Len(); n++ {
			v.Index(n).SetZero()
		}
	case n == 0:
		v.Set(reflect.MakeSlice(v.Type(), 0, 0))
	default:
		v.SetLen(n)
	}
	return nil
}

func (r *treeReader) entries(v reflect.Value) error {
	t := v.Type()
	if v.IsNil() {
		v.Set(reflect.MakeMap(t))
	}
	// Package json turns each name into a key, in a map of that one entry.
	keys := reflect.New(reflect.MapOf(t.Key(), reflect.TypeFor[struct{}]()))
	for r.enter(); r.more(); keys.Elem().Clear() {
		if err := json.Unmarshal(slices.Concat([]byte("{"), r.name(), []byte(":null}")), keys.Interface()); err != nil {
			return err
		}
		elem := reflect.New(t.Elem()).Elem()
		if err := r.value(elem); err != nil {
			return err
		}
		for key := range keys.Elem().Seq() {
			v.SetMapIndex(key, elem)
		}
	}
	return nil
}

// object decodes the members that branch, and gathers the rest for package json.
func (r *treeReader) object(v reflect.Value, b *branch) error {
	var rest []byte
	for r.enter(); r.more(); {
		name := r.name()
		if m := b.member(unquote(name)); m == nil {
			r.skip()
		} else if !m.branches {
			value := r.skip()
			rest = slices.Grow(rest, len(name)+len(value)+3)
			rest = append(append(append(append(rest, ','), name...), ':'), value...)
		} else if err := r.value(m.Settable(v)); err != nil {
			if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
				e.Struct, e.Field = v.Type().Name(), strings.TrimSuffix(m.Key+"."+e.Field, ".")
			}
			return err
		}
	}
	if rest == nil {
		return nil
	}
	rest[0] = '{'
	return json.Unmarshal(append(rest, '}'), v.Addr().Interface())
}

// member matches a name as package json does: exactly, or else the first in any case.
func (b *branch) member(name []byte) (found *member) {
	for i := range b.members {
		if m := &b.members[i]; m.Key == string(name) {
			return m
		} else if found == nil && strings.EqualFold(m.Key, string(name)) {
			found = m
		}
	}
	return found
}
