package mapping

import (
	"fmt"
	"reflect"
	"strings"
	"time"
)

// TimeLayout is how times are written where they are text. It sorts as text,
// and omits a fraction that is zero.
const TimeLayout = "2006-01-02 15:04:05.999999"

// timeLayouts are the forms in which databases give times as text. Parsing
// accepts fractional seconds in each.
var timeLayouts = []string{
	time.RFC3339, "2006-01-02 15:04:05Z07:00", time.DateOnly, time.DateTime, "2006-01-02 15:04:05Z07",
	"2006-01-02T15:04:05", "2006-01-02 15:04Z07:00", "2006-01-02T15:04Z07:00", "2006-01-02 15:04", "2006-01-02T15:04",
	"2006-01-02Z07:00",
}

// FormatTime writes a time from a [Codec] in layout.
func FormatTime(t time.Time, layout string) string {
	if layout != TimeLayout {
		return t.Format(layout)
	}
	// Package time is much quicker with RFC 3339, which differs in two letters.
	var buf [len(time.RFC3339Nano)]byte
	b := t.AppendFormat(buf[:0], time.RFC3339Nano)
	b[len(time.DateOnly)] = ' '
	return string(b[:len(b)-len("Z")])
}

// ParseTime reads a time in any of the forms in which databases give one.
func ParseTime(s string) (t time.Time, ok bool) {
	var buf [len(time.RFC3339Nano) + 1]byte
	if n := len(s); len(time.DateTime) <= n && n < len(buf) && s[len(time.DateOnly)] == ' ' { // as in FormatTime
		b := append(buf[:0], s...)
		if b[len(time.DateOnly)] = 'T'; s[n-1] != 'Z' && (n == len(time.DateTime) || s[n-3] != ':') { // it has no zone
			b = append(b, 'Z')
		}
		if t.UnmarshalText(b) == nil {
			return t, true
		}
	}
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, s); err == nil {
			return t, true
		}
	}
	return time.Time{}, strings.HasPrefix(s, "0000-00-00") // MySQL's zero date
}

func encodeTime(v reflect.Value) (any, error) {
	if v.Type() != timeType {
		v = v.Convert(timeType)
	}
	t, _ := reflect.TypeAssert[time.Time](v)
	stored, err := storedTime(t)
	switch {
	case err != nil:
		return nil, err
	case stored == t: //nolint:staticcheck // the very same value, and not just the same instant
		return v.Interface(), nil
	}
	return stored, nil
}

func storedTime(t time.Time) (time.Time, error) {
	t = t.UTC()
	if nanos := t.Nanosecond() % 1000; nanos > 0 {
		t = t.Add(-time.Duration(nanos))
	}
	if y := t.Year(); y < 1 || y > 9999 {
		return t, fmt.Errorf("the year %d is not between 1 and 9999", y)
	}
	return t, nil
}

func decodeTime(dst reflect.Value, src any) error {
	t, ok := src.(time.Time)
	if !ok {
		s, _ := text(src)
		if t, ok = ParseTime(s); !ok {
			return mismatch(dst, src)
		}
	}
	if p, ok := reflect.TypeAssert[*time.Time](dst.Addr()); ok {
		*p = t.UTC()
	} else {
		dst.Set(reflect.ValueOf(t.UTC()).Convert(dst.Type()))
	}
	return nil
}
