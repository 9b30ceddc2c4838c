package transfer

import (
	"reflect"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/nullable"
)

// wrapperOp maps between two types of which at least one is a wrapper.
func (p *planner) wrapperOp(n *node, path string, dst, src reflect.Type) op {
	dw, sw := nullable.Of(dst), nullable.Of(src)
	n.wraps = true
	if sw == nil {
		return p.wrapOp(n, path, dw, src)
	}
	n.partial = sw.Optional
	var value op // maps a value that is present
	switch {
	case dw == nil || p.converters[pair{dst, sw.Elem}] != nil:
		value = p.part(n, path, dst, sw.Elem).op
	case p.converters[pair{dw.Elem, src}] != nil:
		return p.wrapOp(n, path, dw, src)
	case sw.Optional && !dw.Optional && nullable.Of(sw.Elem) != nil:
		value = p.part(n, path, dst, sw.Elem).op
	case dw.Optional && !sw.Optional && nullable.Of(dw.Elem) != nil:
		// An Optional of a pointer stands for the pointer, not for its target.
		wrap := p.wrapOp(n, path, dw, src)
		return func(r *run, dst, src reflect.Value) *failure {
			if _, state := sw.Get(src); state == nullable.Null {
				dw.Clear(dst)
				return nil
			}
			return wrap(r, dst, src)
		}
	case dst.Kind() == reflect.Pointer && src.Kind() == reflect.Pointer && deep.Cyclic(src):
		return cyclicPointerOp(p.part(n, path, dw.Elem, sw.Elem).op)
	default:
		elem := p.part(n, path, dw.Elem, sw.Elem).op
		value = func(r *run, dst, src reflect.Value) *failure { return elem(r, dw.Fill(dst), src) }
	}
	nilable := dst.Kind() == reflect.Map || dst.Kind() == reflect.Interface || sliceOf(dst) != nil
	return func(r *run, dst, src reflect.Value) *failure {
		switch v, state := sw.Get(src); {
		case state == nullable.Present:
			return value(r, dst, v)
		case state == nullable.Absent:
		case dw != nil:
			dw.Clear(dst)
		case sw.Optional && nilable:
			dst.SetZero()
		case sw.Optional:
			return &failure{code: "required", message: "must not be null"}
		}
		return nil
	}
}

// wrapOp puts a value into a wrapper.
func (p *planner) wrapOp(n *node, path string, dw *nullable.Type, src reflect.Type) op {
	elem, back := p.part(n, path, dw.Elem, src).op, p.back
	return func(r *run, dst, src reflect.Value) *failure {
		// Map turns nil into zero, and an unedited zero must not come back as more.
		if _, state := dw.Get(dst); back && state != nullable.Present && src.IsZero() {
			return nil
		}
		return elem(r, dw.Fill(dst), src)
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
		target := nullable.OwnPointer(dst)
		r.copies[key] = target.Addr()
		return elem(r, target, src.Elem())
	}
}
