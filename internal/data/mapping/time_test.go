package mapping_test

import (
	"flag"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

func TestQuickTimesAgreeWithPackageTime(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	first, last := time.Time{}.Unix(), time.Date(9999, 12, 30, 0, 0, 0, 0, time.UTC).Unix()
	rapid.Check(t, func(t *rapid.T) {
		at := time.Unix(rapid.Int64Range(first, last).Draw(t, "seconds"), 1000*rapid.Int64Range(0, 999_999).Draw(t, "micros")).UTC()
		text := mapping.FormatTime(at, mapping.TimeLayout)
		if want := at.Format(mapping.TimeLayout); text != want {
			t.Fatalf("wrote %q, want %q", text, want)
		}
		zoned := at.In(time.FixedZone("", 900*rapid.IntRange(0, 56).Draw(t, "zone"))).Format("2006-01-02 15:04:05.000000000Z07:00")
		for _, text := range []string{text, zoned} {
			if got, ok := mapping.ParseTime(text); !ok || !got.Equal(at) {
				t.Fatalf("read %q as %v, %v", text, got, ok)
			}
		}
	})
	for _, bad := range []string{"2021-02-30 00:00:00", "2021-02-01 00:00:00.", "2021-02-01 00:00:00 UTC", "2021-02-01 25:00:00"} {
		if got, ok := mapping.ParseTime(bad); ok {
			t.Errorf("read %q as %v", bad, got)
		}
	}
}
