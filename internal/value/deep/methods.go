package deep

import (
	"bytes"
	"database/sql"
	"database/sql/driver"
	"encoding"
	"encoding/json"
	"reflect"
)

// A copier fills *dst, which is zero, from *src by the methods of their type.
type copier func(dst, src any) error

// try reports whether fill succeeded. Nobody asked for the methods to be called,
// so one that cannot take a zero receiver must not end the program.
func (fill copier) try(dst, src any) (ok bool) {
	defer func() { ok = recover() == nil && ok }()
	return fill(dst, src) == nil
}

// These mirror encoding/gob's interfaces, so that gob need not be linked.
type (
	gobEncoder interface{ GobEncode() ([]byte, error) }
	gobDecoder interface{ GobDecode([]byte) error }
)

func copiersOf(t reflect.Type) []copier {
	var cs []copier
	ptr := reflect.PointerTo(t)
	if m, ok := ptr.MethodByName("Clone"); ok && m.Type.NumIn() == 1 && m.Type.NumOut() == 1 && (m.Type.Out(0) == t || m.Type.Out(0) == ptr) {
		cs = append(cs, func(dst, src any) error {
			if c := reflect.Indirect(m.Func.Call([]reflect.Value{reflect.ValueOf(src)})[0]); c.IsValid() {
				reflect.ValueOf(dst).Elem().Set(c)
			}
			return nil
		})
	}
	scan := func(s sql.Scanner, v driver.Value) error { return s.Scan(v) }
	if hasExported(t) {
		// The value of a column must not change behind a snapshot of it. But
		// encoding could follow an exported field around a cycle.
		for f := range t.Fields() {
			if reaches(f.Type, t, map[reflect.Type]bool{}) {
				return cs
			}
		}
		return roundTrip(cs, ptr, driver.Valuer.Value, scan)
	}
	cs = roundTrip(cs, ptr, gobEncoder.GobEncode, gobDecoder.GobDecode)
	cs = roundTrip(cs, ptr, encoding.BinaryMarshaler.MarshalBinary, encoding.BinaryUnmarshaler.UnmarshalBinary)
	cs = roundTrip(cs, ptr, encoding.TextMarshaler.MarshalText, encoding.TextUnmarshaler.UnmarshalText)
	cs = roundTrip(cs, ptr, driver.Valuer.Value, scan)
	return roundTrip(cs, ptr, json.Marshaler.MarshalJSON, json.Unmarshaler.UnmarshalJSON)
}

// roundTrip adds a copier to cs if ptr has both methods.
func roundTrip[E, D, W any](cs []copier, ptr reflect.Type, encode func(E) (W, error), decode func(D, W) error) []copier {
	if !ptr.Implements(reflect.TypeFor[E]()) || !ptr.Implements(reflect.TypeFor[D]()) {
		return cs
	}
	return append(cs, func(dst, src any) error {
		wire, err := encode(src.(E))
		if err != nil {
			return err
		}
		if b, ok := any(wire).([]byte); ok {
			wire = any(bytes.Clone(b)).(W) // it may be the value's own
		}
		return decode(dst.(D), wire)
	})
}

// copyItself replaces v with the first faithful copy that its methods give.
func (p *plan) copyItself(v reflect.Value) bool {
	for _, fill := range p.copiers {
		c := reflect.New(p.typ)
		if fill.try(c.Interface(), v.Addr().Interface()) && equal(p, c.Elem(), v) {
			v.Set(c.Elem())
			return true
		}
	}
	return false
}

// equalityOf returns a function that calls t's method Equal or Cmp, or nil.
func equalityOf(t reflect.Type) func(a, b reflect.Value) bool {
	ptr := reflect.PointerTo(t)
	binary := func(m reflect.Method, out reflect.Kind) bool {
		return m.Type != nil && m.Type.NumIn() == 2 && (m.Type.In(1) == t || m.Type.In(1) == ptr) &&
			m.Type.NumOut() == 1 && m.Type.Out(0).Kind() == out
	}
	m, _ := ptr.MethodByName("Equal")
	if !binary(m, reflect.Bool) {
		if m, _ = ptr.MethodByName("Cmp"); !binary(m, reflect.Int) {
			return nil
		}
	}
	return func(a, b reflect.Value) bool {
		if m.Type.In(1) == ptr {
			b = addressable(b).Addr()
		}
		out := m.Func.Call([]reflect.Value{addressable(a).Addr(), b})[0]
		if out.Kind() == reflect.Bool {
			return out.Bool()
		}
		return out.Int() == 0
	}
}
