package deep

import "reflect"

// Clone returns a copy of v that shares no memory with it. It keeps cycles, and
// nil apart from empty.
//
// Unexported fields are copied by assignment. Where they hold references, the
// struct is asked to copy itself: by a method Clone that returns its own type,
// or else by a round trip through its gob, binary, text, SQL or JSON methods
// that gives an equal value (only SQL, if it also has exported fields). Failing
// that, what they refer to stays shared. So do functions, channels, map keys,
// values of type error, and pointers to live things such as a sql.DB.
func Clone[T any](v T) T {
	p := planOf(reflect.TypeFor[T]())
	if p.flat {
		return v
	}
	c := v
	detach(p, reflect.ValueOf(&c).Elem())
	return c
}

// Detach replaces all that the settable value v refers to with copies, as
// [Clone] makes them.
func Detach(v reflect.Value) { detach(planOf(v.Type()), v) }

// Flat reports whether assignment copies a value of type t as fully as [Clone].
func Flat(t reflect.Type) bool { return planOf(t).flat }

// A Cloner copies several values as if they were parts of one, so that a cyclic
// graph that they share is copied once. The originals must stay reachable for as
// long as it is used. The zero Cloner is ready, and not safe for concurrent use.
type Cloner struct {
	copies  map[Ref]reflect.Value // of the references that may be part of a cycle
	pending []task
}

// A task is work put off, so that a long chain needs no deep stack.
type task struct {
	p    *plan
	a, b reflect.Value
}

func pop(tasks *[]task) task {
	last := len(*tasks) - 1
	t := (*tasks)[last]
	*tasks = (*tasks)[:last]
	return t
}

func detach(p *plan, v reflect.Value) {
	var c Cloner
	c.run(p, v)
}

// Detach is like the function [Detach].
func (c *Cloner) Detach(v reflect.Value) { c.run(planOf(v.Type()), v) }

func (c *Cloner) run(p *plan, v reflect.Value) {
	c.detach(p, v)
	for len(c.pending) > 0 {
		t := pop(&c.pending)
		c.fill(t.p, t.a)
	}
}

func (c *Cloner) detach(p *plan, v reflect.Value) {
	if p.flat {
		return
	}
	switch p.kind {
	case reflect.Struct:
		c.detachStruct(p, v)
	case reflect.Array:
		c.detachElems(p, v)
	case reflect.Interface:
		if v.IsNil() {
			return
		}
		if held := planOf(v.Elem().Type()); !held.flat {
			x := addressable(v.Elem())
			c.detach(held, x)
			v.Set(x)
		}
	default:
		if !v.IsNil() {
			c.detachRef(p, v)
		}
	}
}

func (c *Cloner) detachStruct(p *plan, v reflect.Value) {
	if v.CanSet() {
		if p.box {
			c.detach(p.elem, BoxValue(v))
			return
		}
		if len(p.copiers) > 0 && p.refersThrough(p.closed, v) && p.copyItself(v) {
			return
		}
	}
	for _, i := range p.open {
		c.detach(p.fields[i], v.Field(i))
	}
}

func (c *Cloner) detachElems(p *plan, v reflect.Value) {
	if !p.elem.flat {
		for i := range v.Len() {
			c.detach(p.elem, v.Index(i))
		}
	}
}

// detachRef copies a pointer, slice or map that is not nil.
func (c *Cloner) detachRef(p *plan, v reflect.Value) {
	if !p.cyclic {
		v.Set(c.fill(p, shallow(p, v)))
		return
	}
	ref := RefOf(v)
	fresh, ok := c.copies[ref]
	if !ok {
		if c.copies == nil {
			c.copies = make(map[Ref]reflect.Value)
		}
		fresh = shallow(p, v)
		c.copies[ref] = fresh
		c.pending = append(c.pending, task{p: p, a: fresh})
	}
	v.Set(fresh)
}

// shallow copies what the pointer, slice or map v refers to, by assignment.
func shallow(p *plan, v reflect.Value) (fresh reflect.Value) {
	switch p.kind {
	case reflect.Pointer:
		fresh = reflect.New(p.elem.typ)
		fresh.Elem().Set(v.Elem())
	case reflect.Slice:
		fresh = reflect.MakeSlice(p.typ, v.Len(), v.Len())
		reflect.Copy(fresh, v)
	default:
		fresh = reflect.MakeMapWithSize(p.typ, v.Len())
		key, elem := reflect.New(p.typ.Key()).Elem(), reflect.New(p.elem.typ).Elem()
		for it := v.MapRange(); it.Next(); {
			key.SetIterKey(it)
			elem.SetIterValue(it)
			fresh.SetMapIndex(key, elem)
		}
	}
	return fresh
}

// fill makes a result of shallow deep, and returns it.
func (c *Cloner) fill(p *plan, fresh reflect.Value) reflect.Value {
	switch {
	case p.elem.flat:
	case p.kind == reflect.Pointer:
		c.detach(p.elem, fresh.Elem())
	case p.kind == reflect.Slice:
		c.detachElems(p, fresh)
	default:
		for _, key := range fresh.MapKeys() {
			if elem := fresh.MapIndex(key); elem.IsValid() { // a NaN key finds nothing
				elem = addressable(elem)
				c.detach(p.elem, elem)
				fresh.SetMapIndex(key, elem)
			}
		}
	}
	return fresh
}

// refersThrough reports whether any of the given fields of v may refer to
// other memory.
func (p *plan) refersThrough(fields []int, v reflect.Value) bool {
	for _, i := range fields {
		f, fv := p.fields[i], v.Field(i)
		if f.kind == reflect.Struct && !f.box {
			if f.refersThrough(f.open, fv) || f.refersThrough(f.closed, fv) {
				return true
			}
		} else if !fv.IsZero() {
			return true
		}
	}
	return false
}

// addressable returns a settable shallow copy of v.
func addressable(v reflect.Value) reflect.Value {
	x := reflect.New(v.Type()).Elem()
	x.Set(v)
	return x
}
