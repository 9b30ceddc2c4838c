package scalar_test

import (
	"database/sql"
	"fmt"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/value/scalar"
)

func TestWhereTheSyntaxesAgreeAndDiffer(t *testing.T) {
	const refused = "refused"
	for _, c := range []struct {
		zero               any
		text, typed, exact string
	}{
		{0, " 12 ", "12", "12"},
		{0, "1.0", refused, "1"},
		{0, "１２", "12", refused},
		{0, "", "0", refused},
		{int8(0), "128", refused, refused},
		{float32(0), "16777217", "1.6777216e+07", refused},
		{0.0, "NaN", refused, refused},
		{false, "on", "true", "true"},
		{false, "yes", "true", refused},
		{false, "T", refused, "true"},
		{"", " a ", " a ", " a "},
		{time.Duration(0), " 90m", "1h30m0s", "1h30m0s"},
		{time.Time{}, "2024-02-29", "2024-02-29 00:00:00 +0000 UTC", "2024-02-29 00:00:00 +0000 UTC"},
		{time.Time{}, "2024-02-29T01:02", "2024-02-29 01:02:00 +0000 UTC", refused},
		{netip.Addr{}, " ::1", "::1", refused},
		{sql.NullBool{}, "on", "{true true}", refused},
	} {
		for syntax, want := range map[*scalar.Syntax]string{scalar.Typed: c.typed, scalar.Exact: c.exact} {
			got, dst := refused, reflect.New(reflect.TypeOf(c.zero)).Elem()
			if syntax.Parse(dst, c.text) == nil {
				got = fmt.Sprint(dst)
			}
			if got != want {
				t.Errorf("%q as a %T, typed %v: got %s, want %s", c.text, c.zero, syntax == scalar.Typed, got, want)
			}
		}
	}
}
