package locator_test

import (
	"log/slog"
	"math"
	"math/big"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/locator"
)

func parses[T comparable](t *testing.T, text string, v T) {
	t.Helper()
	want(t, locator.Entries{"e": text}, "e", v)
}

func refuses[T comparable](t *testing.T, text string, words ...string) (message string) {
	t.Helper()
	var zero T
	v, err := locator.Get[T](t.Context(), locator.Entries{"e": text}, "e")
	wantErr(t, err, locator.ErrWrongType, append(words, `"e"`)...)
	if v != zero {
		t.Errorf("%q gives %v beside its error", text, v)
	}
	return err.Error()
}

func TestEntryIsParsedIntoTheTypeAskedFor(t *testing.T) {
	type mode string
	parses(t, " a b ", " a b ")
	parses(t, "", "")
	parses(t, "fast", mode("fast"))
	parses(t, " tRuE\r\n", true)
	parses(t, "0", false)
	parses(t, "010", 10)
	parses(t, "-128", int8(-128))
	parses(t, "18446744073709551615", uint64(math.MaxUint64))
	parses(t, "2.5e3", 2500.0)
	parses(t, "1m30s", 90*time.Second)
	parses(t, "warn", slog.LevelWarn)
	parses(t, " ::1 ", netip.IPv6Loopback())

	n, err := locator.Get[*big.Int](t.Context(), locator.Entries{"n": "42"}, "n")
	if err != nil || n.Int64() != 42 {
		t.Errorf("got %v, %v", n, err)
	}
	for _, text := range []string{"https://example.com/a?b=c", "postgres:///shop", "file:shop.db", "mailto:a@example.com"} {
		u, err := locator.Get[*url.URL](t.Context(), locator.Entries{"u": text + "\n"}, "u")
		if err != nil || u.String() != text {
			t.Errorf("%s: got %v, %v", text, u, err)
		}
	}
}

func TestBadEntryNamesTheCause(t *testing.T) {
	refuses[bool](t, "yes", `"yes" is neither true nor false`)
	refuses[int](t, "", "want int", "invalid syntax")
	refuses[int](t, "1,000", `"1,000"`)
	refuses[int8](t, "128", "want int8", "out of range")
	refuses[uint](t, "-1", `"-1"`)
	refuses[float32](t, "1e40", "out of range")
	refuses[time.Duration](t, "30", "such as 1m30s")
	refuses[netip.Addr](t, "nowhere", "netip.Addr")
	refuses[*big.Int](t, "x", "*big.Int")
	refuses[*closer](t, "x", "cannot be parsed")
}

func TestBadURLIsRefusedWithoutShowingItsPassword(t *testing.T) {
	for _, text := range []string{"", "/secret", "localhost:8080", "localhost:8080/secret", "http:/secret", "https://", "postgres://u:secret@h:port/db"} {
		if message := refuses[*url.URL](t, text, "absolute URL"); strings.Contains(message, "secret") {
			t.Errorf("the error shows the URL: %s", message)
		}
	}
}

func TestEnvMapsNamesToVariables(t *testing.T) {
	t.Setenv("TIERKIT_TEST_DB_MAX_CONNS2", "20")
	t.Setenv("TIERKIT_TEST_EMPTY", "")
	l := locator.Chain(locator.Env("TIERKIT_TEST_"), locator.Entries{"empty": "default", "unset": "default"})
	want(t, l, "db/max-conns2", 20)
	want(t, l, "empty", "")
	want(t, l, "unset", "default")
}
