package localnum_test

import (
	"testing"

	"golang.org/x/text/language"
	"golang.org/x/text/language/display"

	"github.com/tierkit/tierkit/internal/text/localnum"
)

func TestWhatAnyLocalePrintsIsReadBack(t *testing.T) {
	for _, locale := range append(display.Supported.Tags(), language.Und, language.MustParse("en-US-u-va-posix"), language.MustParse("zh-u-nu-hanidec")) {
		f := localnum.Of(locale)
		for _, want := range []string{"0", "0.25", "-7", "1500", "1.5", "-1234567.125"} {
			text := f.Text(want)
			if got, ok := f.Plain(text); got != want || !ok {
				t.Errorf("%s: %q is read as %q, %v; want %s", locale, text, got, ok, want)
			}
		}
	}
}

func TestWhatPeopleType(t *testing.T) {
	for _, c := range [][3]string{
		{"de", "1234,5", "1234.5"}, {"de", " +,5 ", "0.5"}, {"de", "1.500", "1500"}, {"fr", "1 234,50", "1234.50"},
		{"de-CH", "1'234.5", "1234.5"}, {"en-IN", "12,34,567", "1234567"}, {"ja", "－１，２３４．５", "-1234.5"}, {"ar-EG", "12.5", "12.5"},
		{"de", "1.5"}, {"de", "0.500"}, {"de", "1234.567"}, {"de", "1,234.5"}, {"de", "1,2,3"}, {"fr", "1.5"},
		{"en", "16,50"}, {"en", ",500"}, {"en", "1,23,456"}, {"en", "1e3"}, {"en", "-"}, {"en", "--1"}, {"en", "."}, {"en", "1 2"},
	} {
		if got, ok := localnum.Of(language.MustParse(c[0])).Plain(c[1]); got != c[2] || ok != (c[2] != "") {
			t.Errorf("%s: %q is read as %q, %v; want %q", c[0], c[1], got, ok, c[2])
		}
	}
}
