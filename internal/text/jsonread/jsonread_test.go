package jsonread

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/transfer/fault"
)

type picky struct{}

var errPicky = fault.New(fault.Invalid, "picky", "not that")

func (*picky) UnmarshalJSON([]byte) error { return errPicky }

func TestDecodeSaysWhatIsWrong(t *testing.T) {
	type input struct {
		On    *bool
		Count uint8
		Ratio float64
		Addr  netip.Addr
		At    time.Time
		Picky picky
		Lines []struct {
			N int64 `json:"n"`
		} `json:"lines"`
	}
	for body, want := range map[string]string{
		`{"On":1}`:              "On: must be true or false",
		`{"Count":-1}`:          "Count: must be a whole number from 0 to 255",
		`{"Ratio":"1"}`:         "Ratio: must be a number",
		`{"Addr":1}`:            "Addr: must be text",
		`{"lines":{}}`:          "lines: must be a list",
		`{"lines":[{"n":1.5}]}`: "lines.n: must be a whole number from -9223372036854775808 to 9223372036854775807",
		`{"Picky":1}`:           "not that",
		`{"On" 1}`:              "at byte 7",
		"\"\xff\"":              "not in UTF-8",

		`{"At":"` + strings.Repeat("x", 5000) + `"}`: "does not fit",
	} {
		err := Decode([]byte(body), new(input))
		if !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), want) || len(err.Error()) > 300 {
			t.Errorf("%.40s: got %.400v, want %q", body, err, want)
		}
	}
	var n int
	if err := Decode([]byte("\ufeff7\r\n"), &n); err != nil || n != 7 {
		t.Errorf("with a byte-order mark: got %d, %v", n, err)
	}
}
