package xmlread

import (
	"bytes"
	"encoding/xml"
	"io"
)

// Root returns a document's root element, without its content, and a reader of the
// whole document to use in place of r. Unless root is empty, it must be so called.
func Root(r io.Reader, name, root string) (top *Element, whole io.Reader, err error) {
	var seen bytes.Buffer
	s := newScanner(io.TeeReader(r, &seen), name, root, MaxBytes)
	start, err := s.Token()
	if err != nil {
		return nil, nil, err
	}
	return s.element(start.(xml.StartElement), nil), io.MultiReader(&seen, r), nil
}
