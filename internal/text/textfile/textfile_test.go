package textfile_test

import (
	"testing"

	"github.com/tierkit/tierkit/internal/text/textfile"
)

func TestMarkedTextIsConverted(t *testing.T) {
	for _, data := range []string{"aé", "\ufeffaé", "\xff\xfea\x00\xe9\x00", "\xfe\xff\x00a\x00\xe9"} {
		if text, _, err := textfile.Decode([]byte(data)); string(text) != "aé" || err != nil {
			t.Errorf("%q gave %q, %v", data, text, err)
		}
	}
}

func TestOtherCharsetsAreRefusedWithTheirLine(t *testing.T) {
	for data, want := range map[string]int{"a\ncaf\xe9": 2, "\ufeffa\n\ncaf\xe9": 3, "a\x00b\x00": 1} {
		if _, line, err := textfile.Decode([]byte(data)); line != want || err == nil {
			t.Errorf("%q gave line %d, %v; want line %d", data, line, err, want)
		}
	}
}
