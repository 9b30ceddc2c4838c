package transfer

import (
	"reflect"

	"github.com/tierkit/tierkit/internal/deep"
	"github.com/tierkit/tierkit/transfer/internal/scalar"
)

// A wrapper describes a type that holds a value or none: a pointer, an Optional,
// or sql.Null and its kin.
type wrapper struct {
	elem     reflect.Type
	optional bool
	get      func(v reflect.Value) (reflect.Value, presence)
	fill     func(v reflect.Value) reflect.Value // makes v present, and returns its own settable value
	clear    func(v reflect.Value)               // makes v null
}

// wrapperOf returns nil if t is not a wrapper.
func wrapperOf(t reflect.Type) *wrapper {
	switch content, boxed := deep.BoxType(t); {
	case t.Kind() == reflect.Pointer:
		return &wrapper{elem: t.Elem(), get: getPointer, fill: ownPointer, clear: reflect.Value.SetZero}
	case scalar.IsNull(t):
		return &wrapper{elem: t.Field(0).Type, get: getNull, fill: fillNull, clear: reflect.Value.SetZero}
	case boxed && content.Kind() == reflect.Struct:
		return &wrapper{elem: content.Field(0).Type, optional: true, get: getOptional, fill: fillOptional, clear: clearOptional}
	}
	return nil
}

func getPointer(v reflect.Value) (reflect.Value, presence) {
	if v.IsNil() {
		return v, null
	}
	return v.Elem(), present
}

// ownPointer points v at a shallow copy of its target, or at a new one.
func ownPointer(v reflect.Value) reflect.Value {
	fresh := reflect.New(v.Type().Elem())
	if !v.IsNil() {
		fresh.Elem().Set(v.Elem())
	}
	v.Set(fresh)
	return fresh.Elem()
}

func getNull(v reflect.Value) (reflect.Value, presence) {
	if !v.Field(1).Bool() {
		return v, null
	}
	return v.Field(0), present
}

func fillNull(v reflect.Value) reflect.Value {
	v.Field(1).SetBool(true)
	return v.Field(0)
}

func getOptional(v reflect.Value) (reflect.Value, presence) {
	m := deep.BoxValue(v)
	return m.Field(0), presence(m.Field(1).Uint())
}

func fillOptional(v reflect.Value) reflect.Value {
	m := deep.BoxValue(v)
	m.Field(1).SetUint(uint64(present))
	return m.Field(0)
}

func clearOptional(v reflect.Value) {
	v.SetZero()
	deep.BoxValue(v).Field(1).SetUint(uint64(null))
}

// wrapperOp maps between two types of which at least one is a wrapper.
func (p *planner) wrapperOp(n *node, path string, dst, src reflect.Type) op {
	dw, sw := wrapperOf(dst), wrapperOf(src)
	if sw == nil {
		return p.wrapOp(n, path, dw, src)
	}
	n.partial = sw.optional
	var value op // maps a value that is present
	switch {
	case dw == nil || p.converters[pair{dst, sw.elem}] != nil:
		value = p.part(n, path, dst, sw.elem).op
	case p.converters[pair{dw.elem, src}] != nil:
		return p.wrapOp(n, path, dw, src)
	case sw.optional && !dw.optional && wrapperOf(sw.elem) != nil:
		value = p.part(n, path, dst, sw.elem).op
	case dw.optional && !sw.optional && wrapperOf(dw.elem) != nil:
		// An Optional of a pointer stands for the pointer, not for its target.
		wrap := p.wrapOp(n, path, dw, src)
		return func(r *run, dst, src reflect.Value) *failure {
			if _, state := sw.get(src); state == null {
				dw.clear(dst)
				return nil
			}
			return wrap(r, dst, src)
		}
	case dst.Kind() == reflect.Pointer && src.Kind() == reflect.Pointer && deep.Cyclic(src):
		return cyclicPointerOp(p.part(n, path, dw.elem, sw.elem).op)
	default:
		elem := p.part(n, path, dw.elem, sw.elem).op
		value = func(r *run, dst, src reflect.Value) *failure { return elem(r, dw.fill(dst), src) }
	}
	nilable := dst.Kind() == reflect.Map || dst.Kind() == reflect.Interface || sliceOf(dst) != nil
	return func(r *run, dst, src reflect.Value) *failure {
		switch v, state := sw.get(src); {
		case state == present:
			return value(r, dst, v)
		case state == absent:
		case dw != nil:
			dw.clear(dst)
		case sw.optional && nilable:
			dst.SetZero()
		case sw.optional:
			return &failure{code: "required", message: "must not be null"}
		}
		return nil
	}
}

// wrapOp puts a value into a wrapper.
func (p *planner) wrapOp(n *node, path string, dw *wrapper, src reflect.Type) op {
	elem, back := p.part(n, path, dw.elem, src).op, p.back
	return func(r *run, dst, src reflect.Value) *failure {
		// Map turns nil into zero, and an unedited zero must not come back as more.
		if _, state := dw.get(dst); back && state != present && src.IsZero() {
			return nil
		}
		return elem(r, dw.fill(dst), src)
	}
}

// cyclicPointerOp maps each pointer once, which preserves cycles.
func cyclicPointerOp(elem op) op {
	return func(r *run, dst, src reflect.Value) *failure {
		if src.IsNil() {
			dst.SetZero()
			return nil
		}
		key := copyKey{deep.RefOf(src), dst.Type()}
		if known, ok := r.copies[key]; ok {
			dst.Set(known)
			return nil
		}
		if r.copies == nil {
			r.copies = make(map[copyKey]reflect.Value)
		}
		target := ownPointer(dst)
		r.copies[key] = target.Addr()
		return elem(r, target, src.Elem())
	}
}
