package deep

import (
	"bytes"
	"reflect"
	"time"
)

// Equal reports whether a and b hold the same data, in unexported fields too.
// It differs from [reflect.DeepEqual] in that times are equal if they are the
// same instant, NaN equals NaN, functions are equal if they have the same code,
// and a struct without exported fields, such as a big.Int, is also equal if its
// method Equal or Cmp says so. A nil slice or map differs from an empty one.
func Equal[T any](a, b T) bool {
	return EqualValues(reflect.ValueOf(&a).Elem(), reflect.ValueOf(&b).Elem())
}

// EqualValues is [Equal] for two values of one type. It saves copying them.
func EqualValues(a, b reflect.Value) bool { return equal(planOf(a.Type()), a, b) }

type comparer struct {
	followed int
	pending  []task
	assumed  map[[2]Ref]bool // pairs that are equal unless another pair differs
}

// untracked is how many references are followed before cycles are looked for.
const untracked = 64

func equal(p *plan, a, b reflect.Value) bool {
	var c comparer
	return c.equal(p, a, b) && c.finish()
}

// finish compares the pairs that were put off.
func (c *comparer) finish() bool {
	for len(c.pending) > 0 {
		if t := pop(&c.pending); !c.equalTargets(t.p, t.a, t.b) {
			return false
		}
	}
	return true
}

func (c *comparer) equal(p *plan, a, b reflect.Value) bool {
	switch p.kind {
	case reflect.String:
		return a.String() == b.String()
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return a.Int() == b.Int()
	case reflect.Float32, reflect.Float64:
		return sameFloat(a.Float(), b.Float())
	case reflect.Complex64, reflect.Complex128:
		x, y := a.Complex(), b.Complex()
		return sameFloat(real(x), real(y)) && sameFloat(imag(x), imag(y))
	case reflect.Func:
		return a.Pointer() == b.Pointer()
	case reflect.Struct:
		return c.equalStructs(p, a, b)
	case reflect.Array:
		return c.equalElems(p, a, b)
	case reflect.Interface:
		if a.IsNil() || b.IsNil() {
			return a.IsNil() == b.IsNil()
		}
		a, b = a.Elem(), b.Elem()
		return a.Type() == b.Type() && c.equal(planOf(a.Type()), a, b)
	case reflect.Pointer, reflect.Slice, reflect.Map:
		return c.equalRefs(p, a, b)
	}
	return a.Equal(b)
}

func sameFloat(x, y float64) bool { return x == y || x != x && y != y }

func (c *comparer) equalStructs(p *plan, a, b reflect.Value) bool {
	switch {
	case p.time:
		return instant(a).Equal(instant(b))
	case p.box:
		return c.equal(p.elem, content(a), content(b))
	}
	if p.same != nil && a.CanInterface() {
		// A difference in here is not final, so it must leave no assumptions.
		var inner comparer
		return inner.equalFields(p, a, b) && inner.finish() || p.same(a, b)
	}
	return c.equalFields(p, a, b)
}

// content returns what is in a box, if possible in a form that has methods.
func content(v reflect.Value) reflect.Value {
	if !v.CanInterface() {
		return v.Field(0).Field(0)
	}
	if !v.CanAddr() {
		v = addressable(v)
	}
	return BoxValue(v)
}

func (c *comparer) equalFields(p *plan, a, b reflect.Value) bool {
	for i, f := range p.fields {
		if !c.equal(f, a.Field(i), b.Field(i)) {
			return false
		}
	}
	return true
}

func (c *comparer) equalElems(p *plan, a, b reflect.Value) bool {
	for i := range a.Len() {
		if !c.equal(p.elem, a.Index(i), b.Index(i)) {
			return false
		}
	}
	return true
}

func (c *comparer) equalRefs(p *plan, a, b reflect.Value) bool {
	switch {
	case a.IsNil() || b.IsNil():
		return a.IsNil() == b.IsNil()
	case p.kind != reflect.Pointer && a.Len() != b.Len():
		return false
	case a.Pointer() == b.Pointer():
		return true
	case p.flat && p.elem.typ == locationType && a.CanInterface():
		return a.Interface().(*time.Location).String() == b.Interface().(*time.Location).String()
	case p.flat: // two different live things
		return false
	}
	if !p.cyclic {
		return c.equalTargets(p, a, b)
	}
	if c.followed++; c.followed <= untracked {
		return c.equalTargets(p, a, b)
	}
	if pair := [2]Ref{RefOf(a), RefOf(b)}; !c.assumed[pair] {
		if c.assumed == nil {
			c.assumed = make(map[[2]Ref]bool)
		}
		c.assumed[pair] = true
		c.pending = append(c.pending, task{p, a, b})
	}
	return true
}

func (c *comparer) equalTargets(p *plan, a, b reflect.Value) bool {
	switch {
	case p.kind == reflect.Pointer:
		return c.equal(p.elem, a.Elem(), b.Elem())
	case p.kind == reflect.Map:
		return c.equalMaps(p, a, b)
	case p.elem.kind == reflect.Uint8:
		return bytes.Equal(a.Bytes(), b.Bytes())
	}
	return c.equalElems(p, a, b)
}

func (c *comparer) equalMaps(p *plan, a, b reflect.Value) bool {
	for it := a.MapRange(); it.Next(); {
		if other := b.MapIndex(it.Key()); !other.IsValid() || !c.equal(p.elem, it.Value(), other) {
			return false
		}
	}
	return true
}

// instant returns the time in v without its monotonic reading.
func instant(v reflect.Value) time.Time {
	if v.CanInterface() && v.Type() == timeType {
		t, _ := reflect.TypeAssert[time.Time](v)
		return t.Round(0)
	}
	// Reflection can read a time in an unexported field but not hand it over,
	// so it is put together from the two words that package time documents.
	const year1, year1885 = -62135596800, -2682288000 // in Unix time
	wall, ext := v.Field(0).Uint(), v.Field(1).Int()
	nsec := int64(wall & (1<<30 - 1))
	if wall>>63 == 1 {
		return time.Unix(year1885+int64(wall<<1>>31), nsec)
	}
	return time.Unix(year1+ext, nsec)
}
