package mapping

import (
	"math"
	"math/big"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// meantForNumbers matches the declared types in which "1.50" and 1.5 are the same.
var meantForNumbers = regexp.MustCompile(`(?i)\b(\w*int|integer|int\d|real|float|double|dec|decimal|numeric|number|money)\b`)

// pairUntyped pairs a field with a column of SQLite.
func (p *Pairing) pairUntyped(times Times) {
	c, live := p.field, p.live
	switch kind := live.Kind; {
	case c.Class == Time && !c.Day && live.countsTimes():
		p.pairCountedTime(times)
	case c.Class == Time, c.isCustomTime() && slices.Contains([]string{"date", "datetime", "timestamp"}, strings.ToLower(live.Type)):
		p.pairUntypedTime(times)
	case c.Class == Bytes:
		p.pairUntypedBytes()
	case c.isScalar() && kind == KindPrefersText:
		p.pairUntypedNumeral(times)
	case c.isScalar():
		p.pairUntypedNumber()
	case kind == KindPrefersText && c.Class == Custom:
		if p.pairText(times); p.load == nil { // nothing is known of the type
			p.fit = nil
		}
		p.store = nil
	default:
		p.pairUntypedText()
	}
}

// Mixed reports whether a column of SQLite may hold the field's values both as
// text and as blobs: those that other programs wrote as its type says, and those
// of the field's own sort. To compare them, package sqlgen casts the column.
func (p *Pairing) Mixed() bool {
	c := p.field
	switch {
	case p.live == nil:
		return false
	case c.Class == Bytes && c.Base.Kind() == reflect.Slice: // an array may be a key, or refer to one
		return p.live.Kind == KindPrefersText || p.live.Base == "json"
	}
	return c.Class == JSON && p.live.Base == "blob"
}

// only returns a loader that refuses a value that is not a V.
func only[V any](mend string) func(any) (any, error) {
	return func(src any) (any, error) {
		if _, ok := src.(V); !ok {
			return nil, errChanged(src, mend)
		}
		return src, nil
	}
}

func (p *Pairing) pairUntypedBytes() {
	if !p.Mixed() {
		p.load = only[[]byte]("it is not a blob, so make the field a string")
		return
	}
	p.store = func(_ reflect.Value, x any) (Arg, error) {
		b := x.([]byte)
		s := string(b)
		r := parseNumber(s)
		changes := r != nil && p.live.Kind != KindPrefersText && (!r.IsInt() || !r.Num().IsInt64() || r.RatString() != s)
		if utf8.Valid(b) && !strings.Contains(s, "\x00") && !changes {
			return at(s)
		}
		return at(x)
	}
	p.load = func(src any) (any, error) {
		if n, ok := src.(int64); ok {
			return strconv.FormatInt(n, 10), nil
		}
		return src, nil
	}
}

// pairUntypedNumeral pairs a number or a bool with a column that makes it text.
func (p *Pairing) pairUntypedNumeral(times Times) {
	if p.spell(times); p.field.Class != Float {
		return
	}
	p.fit = p.fit.then(func(_ reflect.Value, x any) (Arg, error) {
		if s := x.(string); !strings.Contains(s, ".") {
			x = s + ".0" // as SQLite writes it
		}
		return at(x)
	})
}

// pairUntypedNumber pairs a number or a bool with a column that keeps it a number.
func (p *Pairing) pairUntypedNumber() {
	c, kind := p.field, p.live.Kind
	if c.Class == Int && kind == KindPrefersFloat {
		p.fit = p.numeric(func(r *big.Rat) Arg { return nearestFloat(r, 64, false) })
	}
	p.load = func(src any) (any, error) {
		switch v := src.(type) {
		case int64:
			if f := float64(v); c.Class == Float && (math.Abs(f) >= math.MaxInt64 || int64(f) != v) {
				return nil, errChanged(src, "make the field an integer")
			} else if c.isFloat32() {
				return p.loadFloat(f)
			}
		case float64:
			if c.isFloat32() {
				return p.loadFloat(src)
			} else if c.Class == Int && kind == KindPrefersFloat {
				return loadWhole(src)
			}
		case string, []byte:
			if s, _ := text(v); s != "NaN" {
				return nil, errChanged(src, "it is no number, so make the field a string")
			}
		}
		return src, nil
	}
}

// pairUntypedText pairs a field that is written as text, or whose type has its
// own methods, with a column that may make a number of it.
func (p *Pairing) pairUntypedText() {
	c, kind := p.field, p.live.Kind
	converts := kind != KindPrefersText && kind != KindPrefersNothing
	if converts {
		p.fitNumerals()
	}
	switch {
	case p.Mixed():
		p.store = asBytes
	case p.uuid:
		p.load = loadUUIDText
	case c.isAddress() || c.Class == Custom && c.IsNumber() && !converts:
		p.load = p.roundTrips
	case c.Class == String && !converts:
		p.load = only[string]("it is not text, so give the field another type")
	case c.Class == String:
		p.load = func(src any) (any, error) {
			f, _ := src.(float64)
			if _, blob := src.([]byte); blob || math.IsInf(f, 0) {
				return nil, errChanged(src, "it is not text, so give the field another type")
			}
			return src, nil
		}
	}
}

// fitNumerals sends text that spells a number as that number, since SQLite would
// keep only 15 of its digits, and refuses to write one that would change.
func (p *Pairing) fitNumerals() {
	p.fit = func(_ reflect.Value, x any) (Arg, error) {
		s, _ := x.(string)
		r := parseNumber(s)
		switch {
		case r == nil:
			return at(x)
		case r.IsInt() && r.Num().IsInt64() && p.live.Kind != KindPrefersFloat:
			return at(r.Num().Int64())
		}
		return nearestFloat(r, 64, true), nil
	}
	if p.field.Class != String || meantForNumbers.MatchString(p.live.Type) {
		return
	}
	p.store = func(v reflect.Value, x any) (Arg, error) {
		arg, err := p.fit(v, x)
		if again, _ := numeralOf(arg.Value, 64); again != x {
			arg.Place = Nowhere
		}
		return arg, err
	}
}
