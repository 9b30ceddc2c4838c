package transfer

import (
	"fmt"
	"reflect"
	"strconv"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/transfer/internal/clip"
)

// sliceOf returns t if it is a slice type, the slice type inside t if it is a
// List, and otherwise nil.
func sliceOf(t reflect.Type) reflect.Type {
	if content, ok := deep.BoxType(t); ok {
		t = content
	}
	if t.Kind() == reflect.Slice {
		return t
	}
	return nil
}

// resize gives dst a new zeroed array as long as the slice src.
func resize(dst, src, empty reflect.Value) {
	dst.SetZero()
	if n := src.Len(); n > 0 {
		dst.Grow(n) // unlike MakeSlice, this allocates no slice header
		dst.SetLen(n)
	} else if !src.IsNil() {
		dst.Set(empty)
	}
}

func mapElems(r *run, elem op, dst, src reflect.Value) *failure {
	for i := range src.Len() {
		if fail := elem(r, dst.Index(i), src.Index(i)); fail != nil {
			return fail.at(indexStep(i))
		}
	}
	return nil
}

func indexStep(i int) string { return "[" + strconv.Itoa(i) + "]" }

func (p *planner) sliceOp(n *node, path string, dst, src reflect.Type) op {
	ds, ss := sliceOf(dst), sliceOf(src)
	toList, fromList, back := ds != dst, ss != src, p.back
	elem := p.part(n, path, ds.Elem(), ss.Elem())
	var key *keyMatch
	if back {
		if key = p.keyMatch(path, ds.Elem(), ss.Elem()); key == nil {
			p.unkeyed = append(p.unkeyed, unkeyed{path, elem})
		}
	}
	empty := reflect.MakeSlice(ds, 0, 0)
	if toList {
		empty = reflect.Zero(ds)
	}
	staged := p.stagedOp(elem, ds, ss)
	return func(r *run, dst, src reflect.Value) *failure {
		if toList {
			dst = deep.BoxValue(dst)
		}
		if fromList {
			// A List cannot say whether the slice it came from was nil or empty.
			if src = deep.BoxValue(src); back && src.Len()+dst.Len() == 0 {
				return nil
			}
		}
		if key == nil {
			resize(dst, src, empty)
		} else {
			old := dst.Slice(0, dst.Len())
			resize(dst, src, empty)
			if fail := key.carryOver(r, dst, old, src); fail != nil {
				return fail
			}
		}
		if staged != nil {
			return staged(r, dst, src)
		}
		return mapElems(r, elem.op, dst, src)
	}
}

// A keyMatch finds the old element that an element of a transfer object stands for.
type keyMatch struct {
	link
	typ reflect.Type // of the key in the domain object
}

// keyMatch returns nil if the elements have no key.
func (p *planner) keyMatch(path string, dst, src reflect.Type) *keyMatch {
	for dst.Kind() == reflect.Pointer {
		dst = dst.Elem()
	}
	for src.Kind() == reflect.Pointer {
		src = src.Elem()
	}
	var key *keyMatch
	for name, o := range p.structs[src] {
		if !o.key || dst.Kind() != reflect.Struct {
			continue
		}
		if key != nil {
			p.problemf(path, "its elements have more than one key")
			break
		}
		field, _ := fieldPath(src, name)
		source, err := sourceOf(dst, name, o)
		if err != nil || o.ignore || o.compute != nil || !source.typ.Comparable() || !deep.Flat(source.typ) {
			p.problemf(path, "the key %s must come from a comparable field that holds no references", name)
			return nil
		}
		key = &keyMatch{link{dst: source.index, src: field.index, name: field.json}, source.typ}
		key.op = p.part(new(node), joinPath(path, name), source.typ, field.typ).op
	}
	return key
}

// carryOver starts each element of dst as the element of old that has the key of
// its counterpart in src.
func (k *keyMatch) carryOver(r *run, dst, old, src reflect.Value) *failure {
	const taken = -1
	at := make(map[any]int, old.Len())
	for i := range old.Len() {
		if key, ok := follow(old.Index(i), k.dst); ok {
			at[key.Interface()] = i
		}
	}
	key := reflect.New(k.typ).Elem()
	for i := range src.Len() {
		sent, ok := follow(src.Index(i), k.src)
		if !ok {
			continue
		}
		key.SetZero()
		if fail := k.op(r, key, sent); fail != nil {
			return fail.at(k.name).at(indexStep(i))
		}
		if key.IsZero() {
			continue
		}
		if j, known := at[key.Interface()]; j == taken {
			return duplicateKey().at(k.name).at(indexStep(i))
		} else if known {
			dst.Index(i).Set(old.Index(j))
		}
		at[key.Interface()] = taken
	}
	return nil
}

func duplicateKey() *failure { return &failure{code: "duplicate_key", message: "occurs twice"} }

func (p *planner) mapOp(n *node, path string, dt, st reflect.Type) op {
	key, elem := p.part(n, path, dt.Key(), st.Key()).op, p.part(n, path, dt.Elem(), st.Elem()).op
	return func(r *run, dst, src reflect.Value) *failure {
		if src.IsNil() {
			dst.SetZero()
			return nil
		}
		fresh := reflect.MakeMapWithSize(dt, src.Len())
		dk, dv := reflect.New(dt.Key()).Elem(), reflect.New(dt.Elem()).Elem()
		sk, sv := reflect.New(st.Key()).Elem(), reflect.New(st.Elem()).Elem()
		entry := func() *failure {
			dk.SetZero()
			dv.SetZero()
			if fail := key(r, dk, sk); fail != nil {
				return fail
			}
			if fresh.MapIndex(dk).IsValid() {
				return duplicateKey()
			}
			if old := dst.MapIndex(dk); old.IsValid() {
				dv.Set(old)
			}
			return elem(r, dv, sv)
		}
		for it := src.MapRange(); it.Next(); {
			sk.SetIterKey(it)
			sv.SetIterValue(it)
			if fail := entry(); fail != nil {
				return fail.at("[" + clip.Text(fmt.Sprint(sk)) + "]")
			}
			fresh.SetMapIndex(dk, dv)
		}
		dst.Set(fresh)
		return nil
	}
}
