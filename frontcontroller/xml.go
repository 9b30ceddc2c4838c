package frontcontroller

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"reflect"
	"regexp"
	"slices"

	"github.com/tierkit/tierkit/internal/fields"
)

// declaresXML reports whether t was written with encoding/xml in mind. Using
// that package on any other type would expose the fields tagged json:"-".
func declaresXML(t reflect.Type) bool {
	t = fields.Deref(t)
	if t.Kind() != reflect.Struct {
		return false
	}
	if p := reflect.PointerTo(t); p.Implements(reflect.TypeFor[xml.Marshaler]()) || p.Implements(reflect.TypeFor[xml.Unmarshaler]()) {
		return true
	}
	return slices.ContainsFunc(fields.Of(t).Fields, func(f *fields.Field) bool {
		tag := f.Tag.Get("xml")
		return f.Name == "XMLName" || tag != "" && tag != "-"
	})
}

func encodeXML(buf *bytes.Buffer, model any) error {
	buf.WriteString(xml.Header)
	enc := xml.NewEncoder(buf)
	if v := reflect.ValueOf(model); declaresXML(v.Type()) && reflect.Indirect(v).IsValid() {
		p := reflect.New(v.Type()) // so that methods on the pointer are found
		p.Elem().Set(v)
		return enc.Encode(p.Interface())
	}
	data, err := json.Marshal(model)
	if err != nil {
		return err
	}
	dec := json.NewDecoder(bytes.NewReader(data))
	dec.UseNumber()
	if err := transcribe(enc, dec, "response"); err != nil {
		return err
	}
	return enc.Close()
}

var xmlName = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_.-]*$`)

// transcribe writes the next JSON value as an element. A name that XML does not
// allow goes in the key attribute of an entry element. Null is an empty element.
func transcribe(enc *xml.Encoder, dec *json.Decoder, name string) error {
	start := xml.StartElement{Name: xml.Name{Local: name}}
	if !xmlName.MatchString(name) {
		start = xml.StartElement{Name: xml.Name{Local: "entry"}, Attr: []xml.Attr{{Name: xml.Name{Local: "key"}, Value: name}}}
	}
	tok, err := dec.Token()
	if err != nil {
		return err
	}
	open, nested := tok.(json.Delim)
	if tok == nil {
		tok = ""
	}
	if !nested {
		return enc.EncodeElement(fmt.Sprint(tok), start)
	}
	if err := enc.EncodeToken(start); err != nil {
		return err
	}
	for dec.More() {
		var key json.Token = "i"
		if open == '{' {
			if key, err = dec.Token(); err != nil {
				return err
			}
		}
		if err := transcribe(enc, dec, key.(string)); err != nil {
			return err
		}
	}
	if _, err := dec.Token(); err != nil {
		return err
	}
	return enc.EncodeToken(start.End())
}
