// Package charsets finds character encodings by the names that documents and
// requests declare.
package charsets

import (
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// Lookup returns the encoding that label names, and its canonical name in lower
// case. The name is empty if the label is unknown.
//
// A label means what it does to a browser, so ISO-8859-1 is windows-1252. Java's
// spellings, such as EUC_JP, and the rest of the IANA registry are known too.
func Lookup(label string) (encoding.Encoding, string) {
	for _, spelling := range []string{label, strings.ReplaceAll(label, "_", "-")} {
		if enc, err := htmlindex.Get(spelling); err == nil && enc != encoding.Replacement {
			name, _ := htmlindex.Name(enc) // it knows what it gave out
			return enc, name
		}
	}
	// The index returns nil for a charset that is registered but not implemented.
	if enc, err := ianaindex.IANA.Encoding(label); err == nil && enc != nil {
		name, _ := ianaindex.IANA.Name(enc)
		return enc, strings.ToLower(name)
	}
	return nil, ""
}
