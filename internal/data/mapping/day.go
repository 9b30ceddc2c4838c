package mapping

import (
	"fmt"
	"reflect"
	"time"
)

// wallClock returns the time in UTC that reads as t does in its own zone.
func wallClock(t time.Time) time.Time {
	_, offset := t.Zone()
	return inUTC(t).Add(time.Duration(offset) * time.Second)
}

// dayOf returns midnight UTC of the day that t has in its own zone.
func dayOf(t time.Time) time.Time { return wallClock(t).Truncate(24 * time.Hour) }

// DayOf returns midnight UTC of the day that the time field v has in its own zone.
func (c *Codec) DayOf(v reflect.Value) time.Time {
	t, _ := c.ownTime(v)
	return dayOf(t)
}

// withinDay is the zone of an operand for a field tagged date. Unlike a value of
// the field, an operand keeps its time of day: noon comes after the day's
// midnight, as it does for a DATE column in SQL.
var withinDay = time.FixedZone("UTC", 0)

func encodeDay(v reflect.Value) (any, error) {
	t, _ := reflect.TypeAssert[time.Time](v.Convert(timeType))
	if t.Location() != withinDay {
		t = dayOf(t)
	}
	return storedTime(t)
}

func decodeDay(dst reflect.Value, src any) error {
	t, ok := timeOf(src)
	if !ok {
		return mismatch(dst, src)
	}
	if t = inUTC(t); !t.Equal(dayOf(t)) {
		return fmt.Errorf("%s has a time of day, which a field tagged date would lose; remove the tag", t.Format(time.RFC3339Nano))
	}
	setTime(dst, t)
	return nil
}

// timeOperand returns x as a value of the time field c, if x is or holds a time.
// It keeps the zone, which decides the day where the column is a calendar day.
func (c *Column) timeOperand(x any) (reflect.Value, bool) {
	t, ok := x.(time.Time)
	if v := reflect.ValueOf(x); !ok && v.IsValid() {
		from := c.Codec
		if v.Type() != c.Type {
			from, _ = Scalar(v.Type())
		}
		if from.Class == Time {
			t, ok = from.ownTime(v)
		}
	}
	if !ok {
		return reflect.Value{}, false
	}
	if c.Day {
		if t = wallClock(t); !t.Equal(dayOf(t)) {
			t = t.In(withinDay)
		}
	}
	v := reflect.New(c.Type).Elem()
	_ = c.Decode(v, time.Time{}) // makes what the time is wrapped in
	setTime(c.unwrap(v), t)
	return v, true
}

// localTime returns the instant at which the clocks of loc show wall. Of two, it
// returns the first.
func localTime(wall time.Time, loc *time.Location) (time.Time, error) {
	y, m, d := wall.Date()
	t := time.Date(y, m, d, wall.Hour(), wall.Minute(), wall.Second(), wall.Nanosecond(), loc)
	if !wallClock(t).Equal(wall) {
		return t, fmt.Errorf("the clocks of %s skip %s", loc, wall.Format(time.DateTime))
	}
	_, back := repeated(t)
	return t.Add(-back).UTC(), nil
}

// repeated reports when and how far the clocks of t's zone were set back, if
// they are showing t's time for the second time.
func repeated(t time.Time) (at time.Time, back time.Duration) {
	at, _ = t.ZoneBounds()
	if at.IsZero() {
		return at, 0
	}
	_, now := t.Zone()
	_, before := at.Add(-time.Second).Zone()
	if back = time.Duration(before-now) * time.Second; t.Sub(at) >= back {
		return at, 0
	}
	return at, back
}
