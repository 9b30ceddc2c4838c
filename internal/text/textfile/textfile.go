// Package textfile reads files of text that cannot declare their charset, such
// as templates and JSON, as editors save them.
package textfile

import (
	"bytes"
	"errors"
	"io/fs"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Glob is like [fs.Glob], but it is an [fs.ErrNotExist] if nothing matches.
func Glob(fsys fs.FS, pattern string) ([]string, error) {
	names, err := fs.Glob(fsys, pattern)
	if err == nil && len(names) == 0 {
		return nil, fs.ErrNotExist
	}
	return names, err
}

var errCharset = errors.New("the text is not UTF-8; save the file in that encoding")

// Decode returns data in UTF-8, without a byte-order mark. It takes UTF-8, and
// UTF-16 that has a mark. For anything else it returns the first line that is
// wrong, and an error.
func Decode(data []byte) (text []byte, line int, err error) {
	if text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data); err != nil {
		return nil, 1, err
	}
	for s := range bytes.Lines(text) {
		// UTF-16 without a mark can be valid UTF-8, but has zero bytes.
		if line++; !utf8.Valid(s) || bytes.IndexByte(s, 0) >= 0 {
			return nil, line, errCharset
		}
	}
	return text, 0, nil
}
