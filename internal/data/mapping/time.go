package mapping

import (
	"database/sql/driver"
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

// zeroDate stands for MySQL's 0000-00-00. It is the zero time, in a zone of its
// own by which it is known when it is written back.
var zeroDate = time.Time{}.In(time.FixedZone("UTC", 0))

const zeroDateText = "0000-00-00"

// inUTC is t.UTC(), but keeps the zero date what it is.
func inUTC(t time.Time) time.Time {
	if t == zeroDate { //nolint:staticcheck // the very same value
		return t
	}
	return t.UTC()
}

// FormatTime writes a time from a [Codec] in layout.
func FormatTime(t time.Time, layout string) string {
	if t == zeroDate { //nolint:staticcheck // the very same value
		return zeroDateText + t.Format(layout)[len(zeroDateText):]
	}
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
	if strings.HasPrefix(s, zeroDateText) && strings.Trim(s, "0-:. ") == "" {
		return zeroDate, true
	}
	return time.Time{}, false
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
	t = inUTC(t)
	if nanos := t.Nanosecond() % 1000; nanos > 0 {
		t = t.Add(-time.Duration(nanos))
	}
	if y := t.Year(); y < 1 || y > 9999 {
		return t, fmt.Errorf("the year %d is not between 1 and 9999", y)
	}
	return t, nil
}

func decodeTime(dst reflect.Value, src any) error {
	t, ok := timeOf(src)
	if !ok {
		return mismatch(dst, src)
	}
	setTime(dst, inUTC(t))
	return nil
}

// timeOf returns the time that a driver gives, as such or as text.
func timeOf(src any) (time.Time, bool) {
	if t, ok := src.(time.Time); ok {
		return t, true
	}
	s, _ := text(src)
	return ParseTime(s)
}

func setTime(dst reflect.Value, t time.Time) {
	if p, ok := reflect.TypeAssert[*time.Time](dst.Addr()); ok {
		*p = t
	} else {
		dst.Set(reflect.ValueOf(t).Convert(dst.Type()))
	}
}

// ownTime returns the time that the field v holds, in its own zone and uncut.
func (c *Codec) ownTime(v reflect.Value) (t time.Time, ok bool) {
	if v = c.unwrap(v); !v.IsValid() {
		return t, false
	}
	if valuer, ok := reflect.TypeAssert[driver.Valuer](addressable(v).Addr()); ok {
		x, _ := valuer.Value()
		t, ok = x.(time.Time)
		return t, ok
	}
	if !v.CanConvert(timeType) {
		return t, false
	}
	return reflect.TypeAssert[time.Time](v.Convert(timeType))
}

// Restorable reports whether the number of microseconds in the time field v is
// all there is to know of it.
func (c *Codec) Restorable(v reflect.Value) bool {
	t, _ := c.ownTime(v)
	return t.Nanosecond()%1000 == 0 && t != zeroDate
}
