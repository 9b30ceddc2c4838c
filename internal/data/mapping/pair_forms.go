package mapping

import (
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

// SQLite has no type for times. A table writes them as text in its own layout, or
// counts them from 1970 in an integer column that holds such counts. While a column holds
// nothing else it is compared as it is, through its indexes.
// Other programs write other forms. Package sqlgen looks for those in the column,
// and each read watches for them. Once one is known, the column is compared as an
// expression that turns each form into [TimeLayout].

// TimeForms is a set of the forms in which a column of SQLite holds times.
type TimeForms uint32

// The forms.
const (
	OtherTimes   TimeForms = 1 << iota // any that is not the table's own
	ZonedTimes                         // text that states its zone, or a number
	UnixTimes                          // an integer that is no Julian day, and not among MilliTimes
	MilliTimes                         // milliseconds, in a column declared an integer
	JulianTimes                        // a Julian day that is no integer
	LayoutTimes                        // the table's own text, in a column declared an integer
	CountedTimes                       // any number there
)

// The Julian days from the year 1 to 9999.
const (
	FirstJulianDay = 1721425.5
	LastJulianDay  = 5373484.4999999
)

// The largest numbers that are read as seconds, and as milliseconds, since 1970.
const (
	MaxUnixSeconds = 1_000_000_000_000
	MaxUnixMillis  = 253_402_300_799_999
)

// MixedTimes reports whether the column is known to hold times that cannot be
// compared as they are.
func (c *LiveColumn) MixedTimes() bool {
	return c.Times&OtherTimes != 0 || c.Times.has(UnixTimes|MilliTimes) || c.Times.has(LayoutTimes|CountedTimes)
}

func (f TimeForms) has(all TimeForms) bool { return f&all == all }

// MayCount reports whether an integer in the column is a count from 1970 for the time field,
// whatever its size.
func (c *LiveColumn) MayCount(field *Column) bool { return c.Kind == KindPrefersInteger && !field.Day }

// LacksUnit reports whether the column may count the field's times, and no value has
// yet shown in what unit, or that it holds text.
func (c *LiveColumn) LacksUnit(field *Column) bool {
	return c.MayCount(field) && c.Times&^(ZonedTimes|CountedTimes) == 0
}

// countsTimes reports whether the column's times are all counted from 1970, in one unit.
// An empty one takes text if it can, since that holds any time.
func (c *LiveColumn) countsTimes() bool {
	return (c.OnlyIntegers || c.Times.has(CountedTimes)) && !c.MixedTimes()
}

// AllowsFor reports whether the column would be treated as it is if it were known to hold f.
func (c *LiveColumn) AllowsFor(f TimeForms) bool {
	return f == c.Times || f^c.Times == LayoutTimes && !f.has(CountedTimes)
}

// WholeJulianDays reports whether an integer among the Julian days is one, rather
// than a second early in 1970. SQLite stores the day of any noon as an integer.
func (c *LiveColumn) WholeJulianDays() bool {
	return c.Kind != KindPrefersInteger && (c.Times&UnixTimes == 0 || c.Times&JulianTimes != 0)
}

// A Watch gathers the [TimeForms] that have been met in one column.
type Watch struct{ forms atomic.Uint32 }

// Forms returns those met so far.
func (w *Watch) Forms() TimeForms { return TimeForms(w.forms.Load()) }

// Note adds f, unless w is nil.
func (w *Watch) Note(f TimeForms) {
	if w != nil && w.Forms()&f != f {
		w.forms.Or(uint32(f))
	}
}

// Replace sets the forms to those that a search of the whole column has found,
// unless more have been met since they were old.
func (w *Watch) Replace(old, found TimeForms) {
	if !w.forms.CompareAndSwap(uint32(old), uint32(found)) {
		w.Note(found)
	}
}

// UnixTime reads a number as SQLite's driver does: as seconds since 1970, or as
// milliseconds if it is too large for that.
func UnixTime(n int64) time.Time {
	if n > MaxUnixSeconds || n < -MaxUnixSeconds {
		return time.UnixMilli(n)
	}
	return time.Unix(n, 0)
}

const (
	dayMillis    = 24 * 60 * 60 * 1000
	julianMillis = 2440587.5 * dayMillis // at the start of 1970
)

// sqliteTime matches the texts that package sqlgen can turn into [TimeLayout].
var sqliteTime = regexp.MustCompile(`^\d{4}-\d\d-\d\d(?:([ T])\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-](?:0\d|1[0-4])(?::[0-5]\d)?)?)?$`)

// pairUntypedTime pairs a time with a column of SQLite.
func (p *Pairing) pairUntypedTime(times Times) {
	c, live := p.field, p.live
	if p.Layout = times.Layout; c.Day {
		if live.Base != "datetime" && live.Base != "timestamp" {
			p.Layout = time.DateOnly
		}
		p.fit = fitter(p.fitDay).thenFormat(p.Layout)
	}
	integer := live.MayCount(c)
	p.Doubtful = integer && !live.Times.has(CountedTimes) // it may be meant for counts
	p.load = func(src any) (any, error) {
		if s, ok := src.(string); !ok || !inLayout(s, p.Layout) {
			return p.loadOtherTime(src, times.Watch)
		} else if c.Class == Custom {
			return parsedIfTime(s), nil
		} else if integer {
			times.Watch.Note(LayoutTimes)
		}
		return src, nil
	}
	if !live.MixedTimes() {
		return
	}
	if p.fit = unchanged; c.Day {
		p.fit = p.fitDay
	}
	p.fit, p.store = p.fit.thenFormat(TimeLayout), p.storeLikeFirst(times.Layout == TimeLayout)
}

// pairCountedTime pairs a time with a column of SQLite that holds the seconds since
// 1970, or else the milliseconds.
func (p *Pairing) pairCountedTime(times Times) {
	unit, count := time.Second, time.Time.Unix
	if p.live.Times&MilliTimes != 0 {
		unit, count = time.Millisecond, time.Time.UnixMilli
	}
	p.Layout, p.Unit = times.Layout, unit
	p.load = func(src any) (any, error) {
		if n, ok := src.(int64); ok && unit == time.Second && -MaxUnixSeconds <= n && n <= MaxUnixSeconds {
			return utcText(time.Unix(n, 0))
		}
		return p.loadOtherTime(src, times.Watch)
	}
	p.fit = func(_ reflect.Value, x any) (Arg, error) {
		t := x.(time.Time)
		if !t.Truncate(unit).Equal(t) {
			return Arg{Value: count(t), Place: Above}, nil
		}
		return at(count(t))
	}
	p.store = func(_ reflect.Value, x any) (Arg, error) {
		t := x.(time.Time)
		if !UnixTime(count(t)).Equal(t) {
			return Arg{}, fmt.Errorf("it counts from 1970 in steps of %v, and %v would be read as another time; use Truncate, or an int64", unit, t)
		}
		return at(count(t))
	}
}

// utcText returns t as text that states its zone, which [Pairing.inZone] respects.
func utcText(t time.Time) (any, error) {
	t, err := storedTime(t)
	return t.Format(time.RFC3339Nano), err
}

func (first fitter) thenFormat(layout string) fitter {
	return func(v reflect.Value, x any) (Arg, error) {
		arg, err := first(v, x)
		if t, ok := arg.Value.(time.Time); ok {
			arg.Value = FormatTime(t, layout)
		}
		return arg, err
	}
}

// parsedIfTime gives a type with its own Scan method what the driver would.
func parsedIfTime(s string) any {
	if t, ok := ParseTime(s); ok {
		return t
	}
	return s
}

// inLayout reports whether s, if it is a time at all, is as layout would write it.
func inLayout(s, layout string) bool {
	if layout != TimeLayout {
		t, ok := ParseTime(s)
		return ok && t.Nanosecond()%1000 == 0 && FormatTime(inUTC(t), layout) == s
	}
	const whole = len(time.DateTime)
	n := len(s)
	if n < whole || n > len(TimeLayout) || s[10] != ' ' || s[13] != ':' || s[16] != ':' {
		return false
	}
	for i := whole + 1; i < n; i++ {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return n == whole || s[whole] == '.' && s[n-1] > '0'
}

// loadOtherTime reads a time that is not in the table's layout, and notes its form.
func (p *Pairing) loadOtherTime(src any, w *Watch) (any, error) {
	t, form, err := p.otherTime(src)
	if err != nil || form == 0 {
		return src, err
	}
	w.Note(form)
	if _, isText := text(src); p.field.Class == Custom {
		return t, nil
	} else if !isText {
		return utcText(t)
	}
	return src, nil
}

// otherTime returns the time that src stands for, and its form, which is 0 for text
// that is no time.
func (p *Pairing) otherTime(src any) (t time.Time, form TimeForms, err error) {
	forTimes := strings.Contains(p.live.Base, "date") || strings.Contains(p.live.Base, "time")
	form = OtherTimes | ZonedTimes
	var day float64
	switch n := src.(type) {
	case int64:
		if p.live.MayCount(p.field) {
			t, err = storedTime(UnixTime(n))
			return t, countedForm(n), err
		}
		if day = float64(n); day < FirstJulianDay || day > LastJulianDay {
			form |= UnixTimes
		}
		if forTimes && (form&UnixTimes != 0 || !p.live.WholeJulianDays()) {
			t, err = storedTime(UnixTime(n))
			return t, form, err
		}
	case float64:
		day, form = n, form|JulianTimes
	default:
		s, _ := text(src)
		t, ok := ParseTime(s)
		if !ok {
			return t, 0, nil
		} else if _, isString := src.(string); !isString && !forTimes || !sqliteTime.MatchString(s) || t == zeroDate { //nolint:staticcheck // the very same value
			return t, 0, errChanged(src, "SQLite cannot compare it as a time, so make the field a string or bytes")
		} else if isString && p.live.MayCount(p.field) && inLayout(s, p.Layout) {
			form = LayoutTimes
		} else if !hasZone(s) {
			form = OtherTimes
		}
		return t, form, nil
	}
	if (forTimes || p.live.Kind == KindPrefersFloat) && p.live.Kind != KindPrefersInteger && FirstJulianDay <= day && day <= LastJulianDay {
		return time.UnixMilli(int64(float64(day*dayMillis)+0.5) - julianMillis), form, nil // rounded as SQLite does
	}
	return t, 0, errChanged(src, "it is not text, so make the field a number")
}

// countedForm returns the form of n in a column that is declared an integer.
func countedForm(n int64) TimeForms {
	switch {
	case n == 0: // in either unit
		return ZonedTimes | CountedTimes
	case -MaxUnixSeconds <= n && n <= MaxUnixSeconds:
		return ZonedTimes | CountedTimes | UnixTimes
	}
	return ZonedTimes | CountedTimes | MilliTimes
}

// storeLikeFirst returns the fitter that writes a time in the first form that keeps
// all of it. With imitate, that of the column's first value leads, so that the
// program which wrote that can read the new one.
func (p *Pairing) storeLikeFirst(imitate bool) fitter {
	layouts := []string{p.Layout}
	var number func(time.Time) any
	first, isText := strings.CutPrefix(strings.TrimSuffix(p.live.FirstTime, "'"), "'")
	if n, err := strconv.ParseFloat(first, 64); imitate && !isText && err == nil {
		number = p.live.numberLike(n)
	} else if imitate && !inLayout(first, p.Layout) {
		layouts = append(layoutsLike(first), p.Layout)
	}
	layouts = append(layouts, layoutsLike(FormatTime(time.Time{}, p.Layout))...)
	return func(_ reflect.Value, x any) (Arg, error) {
		t, ok := x.(time.Time)
		if !ok {
			return at(x)
		}
		keeps := func(stored any) bool {
			again, form, err := p.otherTime(stored)
			return err == nil && form != 0 && again.Equal(t)
		}
		if number != nil && keeps(number(t)) {
			return at(number(t))
		}
		for _, layout := range layouts {
			if s := FormatTime(t, layout); keeps(s) {
				return at(s)
			}
		}
		return at(FormatTime(t, TimeLayout))
	}
}

// numberLike returns the function that writes a time as a number of the sort that n is.
func (c *LiveColumn) numberLike(n float64) func(time.Time) any {
	switch {
	case FirstJulianDay <= n && n <= LastJulianDay && c.WholeJulianDays():
		return func(t time.Time) any { return float64(t.UnixMilli()+julianMillis) / dayMillis }
	case math.Abs(n) > MaxUnixSeconds:
		return func(t time.Time) any { return t.UnixMilli() }
	}
	return func(t time.Time) any { return t.Unix() }
}

// layoutsLike returns the layout of the time s, and one like it that has all digits.
func layoutsLike(s string) []string {
	m := sqliteTime.FindStringSubmatch(s)
	if m == nil {
		return nil
	} else if m[1] == "" {
		return []string{time.DateOnly}
	}
	minutes, seconds, zone := time.DateOnly+m[1]+"15:04", "", m[4]
	if m[2] != "" {
		seconds = ":05"
	}
	if m[3] != "" {
		seconds += "." + strings.Repeat("0", min(len(m[3])-1, 9))
	}
	if len(zone) > len("Z") {
		zone = "-07:00"[:len(zone)]
	}
	return []string{minutes + seconds + zone, minutes + ":05.999999" + zone}
}
