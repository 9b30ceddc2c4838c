package transfer

import (
	"bytes"
	"encoding"
	"encoding/gob"
	"encoding/xml"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/fields"
)

const xsi = "http://www.w3.org/2001/XMLSchema-instance"

// plainName drops the type arguments from an element named after a Go type.
func plainName(start xml.StartElement) xml.StartElement {
	start.Name.Local, _, _ = strings.Cut(start.Name.Local, "[")
	return start
}

func namesItself(t reflect.Type) bool {
	t = fields.Deref(t)
	return t.Kind() == reflect.Struct && fields.Of(t).Named("XMLName") != nil
}

// encodeXML writes *v as exactly one element: start, unless ownName is set.
func encodeXML[T any](e *xml.Encoder, v *T, start xml.StartElement, ownName bool) error {
	rv := reflect.ValueOf(v).Elem()
	switch rv.Kind() {
	case reflect.Pointer, reflect.Interface:
		if rv.IsNil() {
			return encodeNil(e, start)
		}
	case reflect.Slice, reflect.Array:
		_, isXML := any(v).(xml.Marshaler)
		_, isText := any(v).(encoding.TextMarshaler)
		if !isXML && !isText && rv.Type().Elem().Kind() != reflect.Uint8 {
			return fmt.Errorf("transfer: XML cannot hold a %s as one element; use a List in its place", rv.Type())
		}
	}
	if ownName {
		return e.Encode(v)
	}
	return e.EncodeElement(v, start)
}

func encodeNil(e *xml.Encoder, start xml.StartElement) error {
	start.Attr = append(slices.Clip(start.Attr),
		xml.Attr{Name: xml.Name{Local: "xmlns:xsi"}, Value: xsi},
		xml.Attr{Name: xml.Name{Local: "xsi:nil"}, Value: "true"})
	return e.EncodeElement("", start)
}

func isNil(start xml.StartElement) bool {
	return slices.ContainsFunc(start.Attr, func(a xml.Attr) bool {
		// The space is the bare prefix if the document does not declare it.
		return a.Name.Local == "nil" && (a.Name.Space == xsi || a.Name.Space == "xsi") && (a.Value == "true" || a.Value == "1")
	})
}

func encodeGob[T any](v T) ([]byte, error) {
	var b bytes.Buffer
	err := gob.NewEncoder(&b).Encode(v)
	return b.Bytes(), err
}

func decodeGob[T any](data []byte) (T, error) {
	var v T
	err := gob.NewDecoder(bytes.NewReader(data)).Decode(&v)
	return v, err
}
