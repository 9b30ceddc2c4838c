package xmlread

import (
	"encoding/xml"
	"io"
	"iter"
	"slices"
	"strings"
)

// An Element is an XML element and all that it holds. Names are local: they
// carry no namespace prefix.
type Element struct {
	Name     string
	Attrs    []xml.Attr
	Text     string // the element's own text, without that of its children
	Children []*Element
	Parent   *Element // nil for the root
	File     string
	Line     int // where the start tag begins

	space string
}

// Attr returns the value of the named attribute, or "". The name of xml:lang
// is "lang".
func (e *Element) Attr(name string) string {
	value, _ := e.LookupAttr(name)
	return value
}

// LookupAttr returns the value of the named attribute, and whether e has it.
func (e *Element) LookupAttr(name string) (string, bool) {
	for _, a := range e.Attrs {
		if a.Name.Local == name && a.Name.Space != "xmlns" {
			return a.Value, true
		}
	}
	return "", false
}

// All returns an iterator over the children with the given name. A nil Element
// has none.
func (e *Element) All(name string) iter.Seq[*Element] {
	return func(yield func(*Element) bool) {
		if e == nil {
			return
		}
		for _, c := range e.Children {
			if c.Name == name && !yield(c) {
				return
			}
		}
	}
}

// Child returns the first child with the given name, or nil. Calls can be
// chained, because a nil Element has no children.
func (e *Element) Child(name string) *Element {
	for c := range e.All(name) {
		return c
	}
	return nil
}

// ChildText returns the text of the first child with the given name, or "".
func (e *Element) ChildText(name string) string {
	if c := e.Child(name); c != nil {
		return c.Text
	}
	return ""
}

// NeedAttr is like Attr, but a missing or empty value is an error.
func (e *Element) NeedAttr(name string) (string, error) {
	if value := e.Attr(name); value != "" {
		return value, nil
	}
	return "", e.Errorf("<%s> needs a %s attribute", e.Name, name)
}

// NeedText is like ChildText, but a missing or empty child is an error.
func (e *Element) NeedText(name string) (string, error) {
	if text := e.ChildText(name); text != "" {
		return text, nil
	}
	return "", e.Errorf("<%s> needs a <%s>", e.Name, name)
}

// Only returns an error if e has a child with none of the given names. It is
// for places where to skip a misspelled element would do harm. The description
// and display-name that any part of a descriptor may have are always allowed.
func (e *Element) Only(names ...string) error {
	for _, c := range e.Children {
		if !slices.Contains(names, c.Name) && c.Name != "description" && c.Name != "display-name" {
			return c.Errorf("unknown element <%s>; <%s> takes <%s>", c.Name, e.Name, strings.Join(names, ">, <"))
		}
	}
	return nil
}

// OnlyAttrs keeps a misspelled attribute from being skipped. Any element may have
// an id, and attributes from other namespaces.
func (e *Element) OnlyAttrs(names ...string) error {
	for _, a := range e.Attrs {
		if name := a.Name.Local; a.Name.Space == "" && name != "xmlns" && name != "id" && !slices.Contains(names, name) {
			return e.Errorf("unknown attribute %s; <%s> takes %s", name, e.Name, strings.Join(names, ", "))
		}
	}
	return nil
}

// Errorf returns an [ErrInvalid] that names e's file and line. The format
// does not support %w.
func (e *Element) Errorf(format string, args ...any) error {
	return errorAt(ErrInvalid, e.File, e.Line, format, args...)
}

// Decode stores e in v, as the function [Decode] stores a document.
func (e *Element) Decode(v any) error {
	r := &replay{at: e}
	r.add(e)
	if err := xml.NewTokenDecoder(r).Decode(v); err != nil {
		return decodeError(e.File, r.at.Line, r.at.Name, err)
	}
	return nil
}

// A replay turns an element back into tokens.
type replay struct {
	tokens []xml.Token
	owners []*Element
	at     *Element // the owner of the latest token
}

func (r *replay) add(e *Element) {
	name := xml.Name{Space: e.space, Local: e.Name}
	// The decoder rewrites the names of the attributes that it is given.
	r.tokens = append(r.tokens, xml.StartElement{Name: name, Attr: e.Attrs}.Copy(), xml.CharData(e.Text))
	r.owners = append(r.owners, e, e)
	for _, c := range e.Children {
		r.add(c)
	}
	r.tokens = append(r.tokens, xml.EndElement{Name: name})
	r.owners = append(r.owners, e)
}

func (r *replay) Token() (xml.Token, error) {
	if len(r.tokens) == 0 {
		return nil, io.EOF
	}
	tok := r.tokens[0]
	r.at, r.tokens, r.owners = r.owners[0], r.tokens[1:], r.owners[1:]
	return tok, nil
}

// Class returns the value bound to a class name of a descriptor: the one under
// the full name, or else under its last part, or else the zero value.
func Class[V any](bindings map[string]V, class string) V {
	if v, ok := bindings[class]; ok {
		return v
	}
	return bindings[class[strings.LastIndexByte(class, '.')+1:]]
}
