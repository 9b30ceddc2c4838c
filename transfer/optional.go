package transfer

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"reflect"

	"github.com/tierkit/tierkit/internal/deep"
	"github.com/tierkit/tierkit/transfer/internal/nullable"
)

// An Optional is a field of a patch. It is absent ("leave it"), null ("clear
// it") or a value, which may be zero. The zero Optional is absent.
//
// Tag the field omitzero, so that JSON leaves it out when it is absent:
//
//	Phone transfer.Optional[string] `json:"phone,omitzero"`
//
// [Mapper.Apply] applies a struct of Optionals to a domain object.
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
		return json.Marshal(&v)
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
	var v T
	if err := json.Unmarshal(data, &v); err != nil {
		return err
	}
	*o = Some(v)
	return nil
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
	var v T
	if err := d.DecodeElement(&v, &start); err != nil {
		return err
	}
	*o = Some(v)
	return nil
}

// GobEncode encodes the state of o and its value.
func (o Optional[T]) GobEncode() ([]byte, error) { return encodeGob(new(deep.Unbox(o.box))) }

// GobDecode decodes what [Optional.GobEncode] wrote.
func (o *Optional[T]) GobDecode(data []byte) error {
	m, err := decodeGob[nullable.Maybe[T]](data)
	if err != nil {
		return err
	}
	if m.State > nullable.Present {
		return fmt.Errorf("transfer: gob data holds an Optional in the unknown state %d", m.State)
	}
	o.box = deep.NewBox(m)
	return nil
}
