package localnum

import (
	"slices"
	"strconv"
	"strings"
)

// operands describe a number to the plural rules, by the names of Unicode's
// Technical Standard 35.
type operands struct {
	n    int64 // the absolute value, or -1 if it is not whole
	i    int64 // the whole part
	v    int64 // how many decimals are shown
	f, t int64 // those decimals, with and without the final zeros
	e    int64 // the exponent of a compact form such as 2M, which is never written here
}

// A pluralCase says when a plural form is used.
type pluralCase struct {
	form string
	fits func(operands) bool
}

// within reports whether x is in one of the ranges, each given by its two ends.
func within(x int64, ends ...int64) bool {
	for i := 0; i < len(ends); i += 2 {
		if ends[i] <= x && x <= ends[i+1] {
			return true
		}
	}
	return false
}

// byLocale splits keys that name several locales.
func byLocale(shared map[string][]pluralCase) map[string][]pluralCase {
	rules := make(map[string][]pluralCase)
	for names, cases := range shared {
		for name := range strings.FieldsSeq(names) {
			rules[name] = cases
		}
	}
	return rules
}

// Plural returns the plural form that goes with a plain number: zero, one, two,
// few, many or other. Final zeros count, as in "1 hour" and "1.0 hours".
func (f *Format) Plural(plain string) string {
	whole, fraction, _ := strings.Cut(strings.TrimPrefix(plain, "-"), ".")
	o := operands{n: -1, i: operand(whole), v: int64(len(fraction)), f: operand(fraction), t: operand(strings.TrimRight(fraction, "0"))}
	if o.t == 0 {
		o.n = o.i
	}
	for _, c := range f.plurals {
		if c.fits(o) {
			return c.form
		}
	}
	return "other"
}

// HasPlural reports whether [Format.Plural] can return form.
func (f *Format) HasPlural(form string) bool {
	return form == "other" || slices.ContainsFunc(f.plurals, func(c pluralCase) bool { return c.form == form })
}

// operand returns the value of digits. Of a long number it keeps what the rules ask
// about: that it is large, and how it ends.
func operand(digits string) int64 {
	const kept = 15
	if digits = strings.TrimLeft(digits, "0"); len(digits) > kept {
		digits = "1" + digits[len(digits)-kept:]
	}
	n, _ := strconv.ParseInt(digits, 10, 64) // no digits are 0
	return n
}
