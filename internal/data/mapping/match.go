package mapping

import (
	"math/big"
	"net/netip"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// Loose reports whether the column may take two different driver values of the
// field as equal. Of times, only a column of days does.
func (p *Pairing) Loose() bool {
	if p.live == nil || p.field.Class == Time {
		return p.live != nil && p.live.Kind == KindDate
	}
	switch c := p.field; p.live.Kind {
	case KindText, KindEnum, KindPrefersText, KindPrefersNothing:
		return p.live.Equality != 0 && c.Class != Int && !p.uuid
	case KindBytes:
		return false
	case KindUUID:
		return c.Class != Bytes && !p.uuid
	case KindInteger, KindYear, KindDecimal, KindPrefersInteger, KindPrefersNumber:
		return c.Class != Int && !p.uuid
	}
	return true
}

// A Fold is a value as its column compares it for equality.
type Fold struct {
	Form string // shared by all that the column takes as equal, unless Ask is set
	Ask  bool   // only the database can tell what equals Text

	Text   string
	IsText bool
}

// Fold returns the fold of the field v, whose driver value is x.
func (p *Pairing) Fold(v reflect.Value, x any) Fold {
	arg, err := p.Sought(v, x)
	if err != nil || arg.Value == nil {
		return Fold{Form: "!" + FormOf(x)}
	}
	s, isText := arg.Value.(string)
	if !isText || p.live == nil {
		return Fold{Form: FormOf(arg.Value)}
	}
	switch p.live.Kind {
	case KindDecimal:
		if r := parseNumber(s); r != nil {
			return Fold{Form: "n" + r.RatString()}
		}
	case KindUUID:
		if b, ok := uuidBytes(strings.Trim(s, "{}")); ok {
			return Fold{Form: FormOf(b)}
		}
	case KindDate, KindTimestamp, KindInstant:
		if t, ok := ParseTime(s); ok && p.live.Equality == 0 {
			return Fold{Form: FormOf(t)}
		}
	case KindClock:
		if n, err := loadDuration(s); err == nil && p.live.Equality == 0 {
			return Fold{Form: FormOf(n)}
		}
	case KindAddress:
		if addr, err := netip.ParseAddr(s); err == nil {
			return Fold{Form: FormOf(addr.String())}
		}
	}
	eq := p.live.Equality
	if eq&IgnoresPadding != 0 {
		s = strings.TrimRight(s, " ")
	}
	form := []byte(FormOf(s))
	f := Fold{Text: s, IsText: true, Ask: eq&AskAlways != 0}
	for i, b := range form {
		if f.Ask = f.Ask || eq&AskBeyondASCII != 0 && (b < ' ' || b > '~'); eq&IgnoresCase != 0 && 'A' <= b && b <= 'Z' {
			form[i] += 'a' - 'A'
		}
	}
	f.Form = string(form)
	return f
}

// FormOf returns a string that two driver values share only if they are equal.
func FormOf(x any) string {
	switch v := x.(type) {
	case nil:
		return ""
	case string:
		return "s" + v
	case []byte:
		return "s" + string(v)
	case time.Time:
		return "t" + strconv.FormatInt(v.UnixMicro(), 10)
	case uint64:
		return "n" + strconv.FormatUint(v, 10)
	case float64:
		if r := new(big.Rat).SetFloat64(v); r != nil {
			return "n" + r.RatString()
		}
	}
	s, _ := numeralOf(x, 64)
	return "n" + s
}

// Identities returns a string for each of n driver values of the field, which two
// share only if they are equal in memory. A decimal's scale does not count.
func (c *Column) Identities(n int, value func(i int) any) []string {
	all, decimal := make([]string, n), c.IsDecimal()
	for i := range all {
		x := value(i)
		all[i] = FormOf(x)
		if s, ok := x.(string); ok && decimal {
			if r := parseNumber(s); r != nil {
				all[i] = "n" + r.RatString()
			}
		}
	}
	return all
}
