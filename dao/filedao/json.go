package filedao

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"iter"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// LoadJSON reads the named JSON document. Its records are the objects in one
// array: with an empty path the document itself, and otherwise the member that
// path leads to, such as "items" or "catalog/items". A null there is an array
// of none.
//
// The document may be in UTF-8 or UTF-16, with or without a byte-order mark.
func LoadJSON[T any, ID comparable](fsys fs.FS, name, path string, opts ...Option) (*Table[T, ID], error) {
	return load[T, ID](fsys, name, path, jsonRecords, opts)
}

// A jsonDoc is a well-formed document in UTF-8.
type jsonDoc struct {
	name string
	data []byte

	counted, breaks int // how many line breaks precede the offset last asked for
}

// A jsonValue is a value in a document.
type jsonValue struct {
	name  string // if it is a member of an object
	start int
	text  json.RawMessage
}

func jsonRecords(data []byte, name string, path []string) iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		d := &jsonDoc{name: name, data: toUTF8(data)}
		list, err := d.root()
		for i := 0; i < len(path) && err == nil; i++ {
			list, err = d.member(list, path[i])
		}
		if err == nil && list.kind() != "an array" && list.kind() != "null" {
			err = d.errorAt(list.start, "found %s where the array of records should be; give the path to the array", list.kind())
		}
		if err != nil {
			yield(record{}, err)
			return
		}
		for v := range list.children {
			if v.kind() != "an object" {
				yield(record{}, d.errorAt(v.start, "found %s where a record should be", v.kind()))
				return
			}
			if !yield(record{line: d.line(v.start), decode: func(to any) error { return d.decode(v, to) }, nulls: v.nulls()}, nil) {
				return
			}
		}
	}
}

// toUTF8 tells the encoding by the byte-order mark, or else by where the first
// character, which in JSON is ASCII, has its zero bytes.
func toUTF8(data []byte) []byte {
	begins := func(s string) bool { return bytes.HasPrefix(data, []byte(s)) }
	var enc encoding.Encoding
	switch {
	case begins("\xff\xfe\x00\x00"), begins("\x00\x00\xfe\xff"):
		enc = utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case begins("\xff\xfe"), bytes.IndexByte(data[:min(2, len(data))], 0) == 1:
		enc = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case begins("\xfe\xff"), begins("\x00"):
		enc = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		return bytes.TrimPrefix(data, []byte("\xef\xbb\xbf"))
	}
	if decoded, err := enc.NewDecoder().Bytes(data); err == nil {
		return decoded
	}
	return data // to be refused as UTF-8
}

// line returns the line of a byte. It is quick for offsets that rise.
func (d *jsonDoc) line(offset int) int {
	if offset < d.counted {
		d.counted, d.breaks = 0, 0
	}
	for ; d.counted < min(offset, len(d.data)); d.counted++ {
		if rest := d.data[d.counted:]; rest[0] == '\n' || rest[0] == '\r' && !bytes.HasPrefix(rest, []byte("\r\n")) {
			d.breaks++
		}
	}
	return d.breaks + 1
}

func (d *jsonDoc) errorAt(offset int, format string, args ...any) error {
	return errorAt(d.name, d.line(offset), format, args...)
}

// root checks the whole document, and returns its value.
func (d *jsonDoc) root() (jsonValue, error) {
	// encoding/json would put U+FFFD in the place of such bytes.
	for i := 0; i < len(d.data); {
		r, size := utf8.DecodeRune(d.data[i:])
		if r == utf8.RuneError && size == 1 {
			return jsonValue{}, d.errorAt(i, "the text is not valid UTF-8; save the file as UTF-8")
		}
		i += size
	}
	text := bytes.TrimLeft(d.data, " \t\r\n")
	if len(text) == 0 {
		return jsonValue{}, d.errorAt(0, "the document is empty")
	}
	if !json.Valid(text) {
		err := json.Unmarshal(d.data, new(json.RawMessage))
		at := 0
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			at = int(syntax.Offset) - 1
		}
		return jsonValue{}, d.errorAt(at, "not valid JSON: %v", err)
	}
	return jsonValue{start: len(d.data) - len(text), text: text}, nil
}

func (d *jsonDoc) member(object jsonValue, name string) (found jsonValue, err error) {
	if object.kind() != "an object" {
		return found, d.errorAt(object.start, "found %s where the path needs an object with the member %q", object.kind(), name)
	}
	var others []string
	for v := range object.children {
		switch {
		case v.name == name && found.text != nil:
			return found, d.errorAt(v.start, "the member %q appears twice", name)
		case v.name == name:
			found = v
		case len(others) < 10:
			others = append(others, v.name)
		}
	}
	if found.text == nil {
		err = d.errorAt(object.start, "the object has no member %q; among those it has are %.40q", name, others)
	}
	return found, err
}

func (d *jsonDoc) decode(v jsonValue, to any) error {
	err := json.Unmarshal(v.text, to)
	if unfit, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		// The offset of an error from a field's own UnmarshalJSON is not the
		// record's, but is within it all the same.
		at := v.start + min(max(int(unfit.Offset)-1, 0), len(v.text))
		return d.errorAt(at, "%s: a JSON %.60s does not fit %s", unfit.Field, unfit.Value, unfit.Type)
	} else if bad, ok := errors.AsType[*time.ParseError](err); ok && bad.Layout == time.RFC3339 {
		at := v.start + max(bytes.Index(v.text, []byte(`"`+bad.Value+`"`)), 0)
		return d.errorAt(at, "%.60q is not a time as RFC 3339 writes them, such as 2021-02-01T09:30:00Z", bad.Value)
	} else if err != nil {
		return d.errorAt(v.start, "%v", err)
	}
	return nil
}

func (v jsonValue) kind() string {
	switch v.text[0] {
	case '{':
		return "an object"
	case '[':
		return "an array"
	case '"':
		return "a string"
	case 'n':
		return "null"
	case 't', 'f':
		return "a boolean"
	}
	return "a number"
}

// nulls returns the names of an object's members that are null.
func (v jsonValue) nulls() (names []string) {
	if !bytes.Contains(v.text, []byte("null")) {
		return nil
	}
	for member := range v.children {
		if member.kind() == "null" {
			names = append(names, member.name)
		}
	}
	return names
}

// children yields the elements of an array or the members of an object. The
// text is known to be valid, so the decoder has no cause to fail.
func (v jsonValue) children(yield func(jsonValue) bool) {
	dec := json.NewDecoder(bytes.NewReader(v.text))
	open, _ := dec.Token()
	for dec.More() {
		var child jsonValue
		if open == json.Delim('{') {
			name, _ := dec.Token()
			child.name, _ = name.(string)
		}
		if dec.Decode(&child.text) != nil {
			return
		}
		child.start = v.start + int(dec.InputOffset()) - len(child.text)
		if !yield(child) {
			return
		}
	}
}
