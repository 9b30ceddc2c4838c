package filedao

import (
	"fmt"
	"io"
	"iter"

	"github.com/tierkit/tierkit/internal/text/xmlread"
)

// StreamXML reads an XML document of any size a record at a time, as when a file
// is imported into a database. It accepts the encodings that [LoadXML] does, and
// calls the document name in errors.
//
// It returns the root element, without its content, as soon as it has read its
// start tag. Unless root is empty, the element must have that name. The records
// are the outermost elements below it that have one of the given names or, with
// no names, its children. Each may take up 8 MiB of the document.
//
// The records can be ranged over once, and end after the first error. Only if
// they end without one is the document well-formed, so store them in a
// transaction. An error in the document is a [fault.Invalid] that reads
// "name:line: cause".
func StreamXML(r io.Reader, name, root string, names ...string) (top *Element, records iter.Seq2[*Element, error], err error) {
	start, whole, err := xmlread.Root(r, name, root)
	if err != nil {
		return nil, nil, err
	}
	top = newElement(start, nil)
	used := false
	return top, func(yield func(*Element, error) bool) {
		if used {
			yield(nil, fmt.Errorf("filedao: the records of %s can be read only once", name))
			return
		}
		used = true
		var parent *Element
		for e, err := range xmlread.Stream(whole, name, root, names...) {
			if err != nil {
				yield(nil, err)
				return
			}
			if parent == nil || parent.source != e.Parent {
				parent = ancestor(e.Parent, top)
			}
			if !yield(newElement(e, parent), nil) {
				return
			}
		}
	}, nil
}

// An Element is an XML element that [StreamXML] has read. Names carry no
// namespace prefix, and text and attributes are trimmed of white space.
type Element struct {
	Name     string
	Text     string // without that of its children
	Children []*Element
	Parent   *Element // nil for the root; the ancestors of a record have no Text or Children
	Line     int      // where its start tag begins

	source *xmlread.Element
}

func newElement(source *xmlread.Element, parent *Element) *Element {
	e := &Element{Name: source.Name, Text: source.Text, Parent: parent, Line: source.Line, source: source}
	if len(source.Children) > 0 {
		e.Children = make([]*Element, len(source.Children))
	}
	for i, child := range source.Children {
		e.Children[i] = newElement(child, e)
	}
	return e
}

func ancestor(source *xmlread.Element, top *Element) *Element {
	if source.Parent == nil {
		return top
	}
	return newElement(source, ancestor(source.Parent, top))
}

// Attr returns the value of the named attribute, or "". The name of xml:lang is "lang".
func (e *Element) Attr(name string) string { return e.source.Attr(name) }

// Decode stores the element, as it was read, in v. It follows [encoding/xml.Unmarshal],
// but leaves ",innerxml" and ",comment" fields empty.
func (e *Element) Decode(v any) error { return e.source.Decode(v) }

// Errorf returns a [fault.Invalid] that starts with the name of the document and
// the element's line. The format does not support %w.
func (e *Element) Errorf(format string, args ...any) error { return e.source.Errorf(format, args...) }
