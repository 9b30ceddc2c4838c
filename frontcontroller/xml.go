package frontcontroller

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"sync"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/valuelist"
)

var xmlTypes sync.Map // reflect.Type → bool

// usesXMLTags reports whether t is read and written by encoding/xml.
func usesXMLTags(t reflect.Type) bool {
	uses, ok := xmlTypes.Load(t)
	if !ok {
		uses, _ = xmlTypes.LoadOrStore(t, declaresXML(t) && checkXML(t) == nil)
	}
	return uses.(bool)
}

// checkXML returns an error if t is meant for encoding/xml, which would reach a
// field that is kept from JSON clients.
func checkXML(t reflect.Type) error {
	if !declaresXML(t) {
		return nil
	}
	return findExposed(t, make(map[reflect.Type]bool))
}

func findExposed(t reflect.Type, seen map[reflect.Type]bool) error {
	if seen[t] {
		return nil
	}
	seen[t] = true
	if content, ok := deep.BoxType(t); ok {
		return findExposed(content, seen)
	}
	if k := t.Kind(); k == reflect.Pointer || k == reflect.Slice || k == reflect.Array {
		return findExposed(t.Elem(), seen)
	}
	if t.Kind() != reflect.Struct || handlesXML(t) || fields.Opaque(t) {
		return nil
	}
	for _, f := range fields.Of(t).Fields {
		if f.Name == "XMLName" || f.TagName("xml") == "-" {
			continue
		}
		if f.TagName("json") == "-" && f.Tag.Get("xml") == "" {
			return fmt.Errorf(`%s.%s is hidden from JSON but not from XML; tag it xml:"-", or give it an XML name`, t, f.Name)
		}
		if err := findExposed(f.Type, seen); err != nil {
			return err
		}
	}
	return nil
}

func handlesXML(t reflect.Type) bool {
	p := reflect.PointerTo(t)
	return p.Implements(reflect.TypeFor[xml.Marshaler]()) || p.Implements(reflect.TypeFor[xml.Unmarshaler]())
}

var pagingPackage = reflect.TypeFor[valuelist.Request]().PkgPath()

// declaresXML reports whether t was written with encoding/xml in mind. A
// transfer.List or a valuelist.Page was if its elements were: the tags of package
// valuelist say nothing of the types that use it.
func declaresXML(t reflect.Type) bool {
	t = fields.Deref(t)
	if t.Kind() != reflect.Struct {
		return false
	}
	if content, ok := deep.BoxType(t); ok {
		return content.Kind() == reflect.Slice && declaresXML(content.Elem())
	}
	if handlesXML(t) {
		return true
	}
	return slices.ContainsFunc(fields.Of(t).Fields, func(f *fields.Field) bool {
		owner := t
		if via := f.Index[:len(f.Index)-1]; len(via) > 0 {
			owner = fields.Deref(t.FieldByIndex(via).Type)
		}
		if owner.PkgPath() == pagingPackage {
			return declaresXML(f.Type)
		}
		tag := f.Tag.Get("xml")
		return f.Name == "XMLName" || tag != "" && tag != "-"
	})
}

func encodeXML(buf *bytes.Buffer, model any) error {
	buf.WriteString(xml.Header)
	enc := xml.NewEncoder(buf)
	if v := reflect.ValueOf(model); usesXMLTags(v.Type()) && reflect.Indirect(v).IsValid() {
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
