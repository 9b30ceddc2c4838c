package localnum

import (
	"cmp"
	"slices"
	"strings"
	"unicode"

	"github.com/tierkit/tierkit/internal/value/scalar"
)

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
	decimal, group := f.fold(f.decimal), f.fold(f.group)
	text = strings.TrimSpace(f.fold(text))
	if len(decimal) > 1 && group != "." {
		text = strings.ReplaceAll(text, ".", decimal) // few keyboards have the Arabic separator
	}
	text, negative := strings.CutPrefix(text, "-")
	if !negative {
		text = strings.TrimPrefix(text, "+")
	}
	whole, fraction, _ := strings.Cut(text, decimal)
	if group != "" && strings.Contains(whole, group) {
		groups := strings.Split(whole, group)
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
