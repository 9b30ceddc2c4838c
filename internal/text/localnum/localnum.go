// Package localnum reads numbers as a locale writes them.
package localnum

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/number"

	"github.com/tierkit/tierkit/internal/value/scalar"
)

// A Format is the way that one locale writes numbers.
type Format struct {
	// Example is 1234.5 in this format.
	Example string

	digits         []rune // from 0 to 9
	decimal, group string
	last, others   int // the digits in the group before the decimal separator, and in each before that
}

// Of returns the format of a locale. It learns it from what package number
// prints, so that whatever a page shows can be sent back.
func Of(locale language.Tag) *Format {
	p := message.NewPrinter(locale)
	f := &Format{Example: p.Sprint(number.Decimal(1234.5))}
	for n := range 10 {
		f.digits = append(f.digits, []rune(p.Sprint(number.Decimal(n)))[0])
	}
	sample := f.fold(p.Sprint(number.Decimal(1234567890.5)))
	runs := strings.FieldsFunc(sample, func(r rune) bool { return !isDigit(r) })
	separators := strings.FieldsFunc(sample, isDigit)
	f.decimal = separators[len(separators)-1]
	if n := len(runs); n > 3 {
		f.group, f.last, f.others = separators[0], len(runs[n-2]), len(runs[n-3])
	}
	return f
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// fold replaces the characters that stand for the same thing with the one that
// every keyboard has, and drops the marks of writing direction.
func (f *Format) fold(text string) string {
	return strings.Map(func(r rune) rune {
		switch n := slices.Index(f.digits, r); {
		case n >= 0:
			return '0' + rune(n)
		case unicode.IsSpace(r):
			return ' '
		case r == '’':
			return '\''
		case unicode.Is(unicode.Bidi_Control, r):
			return -1
		}
		return r
	}, scalar.Narrow(text))
}

// Plain returns text as a plain decimal number such as -1234.5, or false if it is
// not a number in this format. Group separators may be left out. If they are there,
// each must be in its place: in German 1.5 is refused, and never read as 15.
func (f *Format) Plain(text string) (string, bool) {
	text = strings.TrimSpace(f.fold(text))
	if len(f.decimal) > 1 && f.group != "." {
		text = strings.ReplaceAll(text, ".", f.decimal) // few keyboards have the Arabic separator
	}
	text, negative := strings.CutPrefix(text, "-")
	if !negative {
		text = strings.TrimPrefix(text, "+")
	}
	whole, fraction, _ := strings.Cut(text, f.decimal)
	if f.group != "" && strings.Contains(whole, f.group) {
		groups := strings.Split(whole, f.group)
		if !f.wellGrouped(groups) {
			return "", false
		}
		whole = strings.Join(groups, "")
	}
	if all := whole + fraction; all == "" || strings.Trim(all, "0123456789") != "" {
		return "", false
	}
	plain := cmp.Or(whole, "0")
	if fraction != "" {
		plain += "." + fraction
	}
	if negative {
		plain = "-" + plain
	}
	return plain, true
}

func (f *Format) wellGrouped(groups []string) bool {
	first, middle, last := groups[0], groups[1:len(groups)-1], groups[len(groups)-1]
	return first != "" && first[0] != '0' && len(first) <= f.others && len(last) == f.last &&
		!slices.ContainsFunc(middle, func(g string) bool { return len(g) != f.others })
}
