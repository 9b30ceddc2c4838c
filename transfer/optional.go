package transfer

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"reflect"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/nullable"
)

// An Optional is a field of a patch. It is absent ("leave it"), null ("clear
// it") or a value, which may be zero. The zero Optional is absent.
//
// Tag the field omitzero, so that JSON leaves it out when it is absent:
//
//	Phone transfer.Optional[string] `json:"phone,omitzero"`
//
// [Mapper.Apply] applies a struct of Optionals to a domain object. An Optional
// keeps its three states in JSON, in gob and as an XML element, within the limits
// that [List] states.
type Optional[T any] struct {
	box[nullable.Maybe[T]]
}

// Some returns an Optional that holds v.
func Some[T any](v T) Optional[T] {
	return Optional[T]{deep.NewBox(nullable.Maybe[T]{Value: v, State: nullable.Present})}
}

// Null returns an Optional that is null.
func Null[T any]() Optional[T] {
	return Optional[T]{deep.NewBox(nullable.Maybe[T]{State: nullable.Null})}
}

// Get returns the value and true, or the zero value and false if o is absent
// or null.
func (o Optional[T]) Get() (T, bool) {
	m := deep.Unbox(o.box)
	return m.Value, m.State == nullable.Present
}

// Or returns the value, or fallback if o is absent or null. Unlike Get, it can
// be called from a template.
func (o Optional[T]) Or(fallback T) T {
	if v, ok := o.Get(); ok {
		return v
	}
	return fallback
}

// IsNull reports whether o is null.
func (o Optional[T]) IsNull() bool { return deep.Unbox(o.box).State == nullable.Null }

// IsZero reports whether o is absent.
func (o Optional[T]) IsZero() bool { return deep.Unbox(o.box).State == nullable.Absent }

// Equal reports whether both are absent, both are null, or they hold values that
// are equal in the sense of [List.Equal].
func (o Optional[T]) Equal(other Optional[T]) bool { return deep.Equal(o, other) }

// String returns "<absent>", "<null>", or the value as package fmt prints it.
func (o Optional[T]) String() string {
	switch v, ok := o.Get(); {
	case ok:
		return fmt.Sprint(v)
	case o.IsNull():
		return "<null>"
	}
	return "<absent>"
}

// MarshalJSON encodes the value or null. It fails if o is absent, as happens
// when the field is not tagged omitzero: to write null then would tell the
// receiver to clear the field.
func (o Optional[T]) MarshalJSON() ([]byte, error) {
	switch v, ok := o.Get(); {
	case ok:
		return encodeJSON(&v)
	case o.IsNull():
		return []byte("null"), nil
	}
	return nil, fmt.Errorf(`transfer: an absent Optional[%s] has no JSON form; tag its field json:",omitzero"`, reflect.TypeFor[T]())
}

// UnmarshalJSON decodes a value or null.
func (o *Optional[T]) UnmarshalJSON(data []byte) error {
	if string(bytes.TrimSpace(data)) == "null" {
		*o = Null[T]()
		return nil
	}
	v, err := decodeJSON[T](data)
	if err == nil {
		*o = Some(v)
	}
	return err
}

// MarshalXML writes nothing if o is absent, and an element marked xsi:nil if it
// is null. T must not be a slice; it may be a [List].
func (o Optional[T]) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	switch v, ok := o.Get(); {
	case ok:
		return encodeXML(e, &v, plainName(start), false)
	case o.IsNull():
		return encodeNil(e, plainName(start))
	}
	return nil
}

// UnmarshalXML decodes a value, or null from an element marked xsi:nil.
func (o *Optional[T]) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	if isNil(start) {
		*o = Null[T]()
		return d.Skip()
	}
	start.Name = ownName(reflect.TypeFor[T](), start.Name) // the field named it, not T
	v, err := decodeXML[T](d, start)
	if err == nil {
		*o = Some(v)
	}
	return err
}

// The first byte of an Optional in gob. Gob drops a zero that is a field, even
// behind a pointer, so a value follows that byte as a message of its own.
const (
	gobAbsent byte = iota
	gobNull
	gobValue
	gobNil // a nil pointer, slice, map or interface
)

// GobEncode encodes the state of o and its value. It keeps a pointer to zero,
// and an empty slice, apart from nil.
func (o Optional[T]) GobEncode() ([]byte, error) {
	v, ok := o.Get()
	switch {
	case o.IsNull():
		return []byte{gobNull}, nil
	case !ok:
		return []byte{gobAbsent}, nil
	}
	switch rv := reflect.ValueOf(&v).Elem(); rv.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Interface:
		if rv.IsNil() {
			return []byte{gobNil}, nil
		}
	}
	data, err := encodeGob(&v)
	if err != nil {
		return nil, err
	}
	return append([]byte{gobValue}, data...), nil
}

// GobDecode decodes what [Optional.GobEncode] wrote.
func (o *Optional[T]) GobDecode(data []byte) error {
	if len(data) == 0 || data[0] > gobNil {
		return errors.New("transfer: the gob data is not that of an Optional")
	}
	switch data[0] {
	case gobAbsent:
		*o = Optional[T]{}
	case gobNull:
		*o = Null[T]()
	case gobNil:
		*o = Some(*new(T))
	default:
		v, err := decodeGob[T](data[1:])
		if err != nil {
			return err
		}
		if rv := reflect.ValueOf(&v).Elem(); rv.Kind() == reflect.Slice && rv.IsNil() {
			rv.Set(reflect.MakeSlice(rv.Type(), 0, 0))
		}
		*o = Some(v)
	}
	return nil
}
