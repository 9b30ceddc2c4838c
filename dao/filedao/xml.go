package filedao

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io/fs"
	"iter"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/text/xmlread"
	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/value/nullable"
)

// LoadXML reads the named XML document. Its records are the elements, at any
// depth below the root, that path names: "Item", or "Items/Item" for only those
// inside an Items. With an empty path they are the children of the root. An
// element inside a record is not another record. Names are matched without
// their namespace.
//
// Finding no record is taken for a mistake in the path, unless the element that
// would hold them, by default the root, is there and is empty.
//
// The document may be in UTF-8, UTF-16 or the charset that it declares. Text and
// attributes are trimmed of white space. No DTD or external entity is fetched,
// and elements may nest 64 deep.
func LoadXML[T any, ID comparable](fsys fs.FS, name, path string, opts ...Option) (*Table[T, ID], error) {
	if t := reflect.TypeFor[T](); t.Kind() == reflect.Struct {
		for _, f := range fields.Of(t).Fields {
			// encoding/xml would leave such a field NULL, and report nothing.
			if nullable.IsSQL(fields.Deref(f.Type)) && f.TagName("xml") != "-" {
				return nil, fmt.Errorf("filedao: %s: %s.%s is of type %s, which XML cannot fill; make it a pointer", name, t.Name(), f.Name, f.Type)
			}
		}
	}
	return load[T, ID](fsys, name, path, xmlRecords, opts)
}

func xmlRecords(data []byte, name string, path []string) iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		root, err := xmlread.Parse(bytes.NewReader(data), name, "", int64(len(data)))
		if err != nil {
			yield(record{}, err)
			return
		}
		found := root.Children
		if len(path) > 0 {
			found = below(nil, root, path)
		}
		if len(found) == 0 && !hasEmptyHolder(root, path) {
			yield(record{}, errorAt(name, root.Line, "<%s> holds no element %q", root.Name, strings.Join(path, "/")))
			return
		}
		for _, e := range found {
			rec := record{line: e.Line, decode: e.Decode}
			if filled := withoutBlanks(e); filled != e {
				rec.decodeFilled = filled.Decode
			}
			if !yield(rec, nil) {
				return
			}
		}
	}
}

// withoutBlanks returns e, or a copy that lacks its empty attributes and its
// elements, at any depth, that are empty or marked xsi:nil.
func withoutBlanks(e *xmlread.Element) *xmlread.Element {
	c := *e
	c.Attrs = slices.DeleteFunc(slices.Clone(e.Attrs), func(a xml.Attr) bool { return a.Value == "" })
	c.Children = nil
	for _, child := range e.Children {
		isNil := slices.ContainsFunc(child.Attrs, func(a xml.Attr) bool { return a.Name.Local == "nil" && a.Value == "true" })
		if child.Text != "" || len(child.Children) > 0 || len(child.Attrs) > 0 && !isNil {
			c.Children = append(c.Children, withoutBlanks(child))
		}
	}
	if len(c.Attrs) == len(e.Attrs) && slices.Equal(c.Children, e.Children) {
		return e
	}
	return &c
}

// below appends the outermost elements under e that path names.
func below(found []*xmlread.Element, e *xmlread.Element, path []string) []*xmlread.Element {
	for _, c := range e.Children {
		if named(c, path) {
			found = append(found, c)
		} else {
			found = below(found, c, path)
		}
	}
	return found
}

// named reports whether the path from the root to e ends in path.
func named(e *xmlread.Element, path []string) bool {
	for _, step := range slices.Backward(path) {
		if e == nil || e.Name != step {
			return false
		}
		e = e.Parent
	}
	return true
}

func hasEmptyHolder(root *xmlread.Element, path []string) bool {
	holder := path[:max(len(path)-1, 0)]
	holders := []*xmlread.Element{root}
	if !named(root, holder) {
		holders = below(nil, root, holder)
	}
	return len(holders) > 0 && !slices.ContainsFunc(holders, func(e *xmlread.Element) bool { return len(e.Children) > 0 })
}
