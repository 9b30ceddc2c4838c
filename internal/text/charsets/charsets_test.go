package charsets_test

import (
	"testing"

	"github.com/tierkit/tierkit/internal/text/charsets"
)

func TestLookup(t *testing.T) {
	for label, want := range map[string]string{
		"UTF8": "utf-8", " utf-8 ": "utf-8", "ISO-8859-1": "windows-1252", "Shift_JIS": "shift_jis",
		"ISO8859_1": "windows-1252", "EUC_JP": "euc-jp", "Cp1252": "windows-1252", "cp850": "ibm850",
		"": "", "klingon": "", "utf-7": "", "iso-2022-kr": "",
	} {
		if enc, name := charsets.Lookup(label); name != want || (enc == nil) != (want == "") {
			t.Errorf("%q: got %v, %q, want %q", label, enc, name, want)
		}
	}
}
