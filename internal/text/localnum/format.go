// Package localnum writes and reads numbers as a locale does, and knows the plural
// form that goes with each. Its tables are made by gen.go, because those of
// golang.org/x/text stop at version 32 of Unicode's CLDR.
//
// A plain number is one in ASCII digits with no grouping, such as -1234.5.
package localnum

import (
	"cmp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/language"
)

// A style is the punctuation of numbers.
type style struct {
	decimal, group, minus string
	last, others          int    // the digits in the group before the decimal separator, and in each before that
	least                 int    // the digits that must come before the last group for there to be groups
	money                 string // # is the amount and ¤ the symbol; a pattern for negatives may follow a semicolon
}

// A numbering is a locale's usual system of digits, and its styles.
type numbering struct {
	system string
	own    style
	latin  style // for other digits, if the usual ones are not Latin
}

// A Format is the way that one locale writes numbers.
type Format struct {
	// Example is 1234.5 in this format.
	Example string

	// OtherDigits is set if the locale's tag asks for digits that are not its usual ones.
	OtherDigits bool

	style
	digits  []rune // from 0 to 9
	plurals []pluralCase
}

// Of returns the format of a locale, with the digits that it names, as in
// ar-EG-u-nu-latn.
func Of(locale language.Tag) *Format {
	n := lookup(styles, locale)
	f := &Format{style: n.own, digits: []rune(digitsOf[n.system]), plurals: pluralsOf(locale)}
	if system := locale.TypeForKey("nu"); system != n.system && digitsOf[system] != "" {
		f.digits, f.OtherDigits = []rune(digitsOf[system]), true
		if n.system != "latn" {
			f.style = n.latin
		}
		if strings.HasPrefix(system, "arab") {
			f.decimal, f.group = "٫", "٬"
		}
	}
	if locale.TypeForKey("va") == "posix" {
		f.group = ""
	}
	f.Example = f.Text("1234.5")
	return f
}

// Parts returns the language, script and region under which CLDR files a locale.
// The script is given only for a language that has several, and then even if the tag
// leaves it to be understood, as zh-TW does. The region may be empty.
func Parts(locale language.Tag) (lang, script, region string) {
	b, given, r := locale.Raw()
	lang = b.String()
	if r != (language.Region{}) {
		region = r.String()
	}
	s, _ := locale.Script()
	usual, _ := language.Make(lang).Script()
	if s == given && s != usual || strings.Contains(" az bs ff kok ks pa sd shi sr su uz vai yue zh ", " "+lang+" ") {
		script = s.String()
	}
	return lang, script, region
}

// lookup returns the entry for a locale or its nearest parent.
func lookup[V any](table map[string]V, locale language.Tag) V {
	lang, script, region := Parts(locale)
	name := lang
	if script != "" {
		name += "-" + script
	}
	for _, key := range []string{name + "-" + region, name, lang} {
		if v, ok := table[key]; ok {
			return v
		}
	}
	return table["und"]
}

func pluralsOf(locale language.Tag) []pluralCase {
	for t := locale; t != language.Und; t = t.Parent() {
		if t == language.EuropeanPortuguese { // the one region with rules of its own, which others inherit
			return pluralRules["pt-PT"]
		}
	}
	return lookup(pluralRules, locale)
}

// Money returns a plain number in this format, with the symbol of a currency.
func (f *Format) Money(plain, symbol string) string {
	pattern, forNegative, _ := strings.Cut(f.money, ";")
	plain, negative := strings.CutPrefix(plain, "-")
	if negative {
		pattern = cmp.Or(forNegative, "-"+pattern)
	}
	if last, _ := utf8.DecodeLastRuneInString(symbol); unicode.IsLetter(last) {
		pattern = strings.Replace(pattern, "¤#", "¤\u00a0#", 1)
	}
	if first, _ := utf8.DecodeRuneInString(symbol); unicode.IsLetter(first) {
		pattern = strings.Replace(pattern, "#¤", "#\u00a0¤", 1)
	}
	return strings.NewReplacer("#", f.Text(plain), "¤", symbol, "-", f.minus).Replace(pattern)
}

// Text returns a plain number in this format. Zero has no sign.
func (f *Format) Text(plain string) string {
	var b strings.Builder
	plain, negative := strings.CutPrefix(plain, "-")
	if negative && strings.Trim(plain, "0.") != "" {
		b.WriteString(f.minus)
	}
	whole, fraction, _ := strings.Cut(plain, ".")
	grouped := len(whole) >= f.last+f.least
	for i, digit := range whole {
		if left := len(whole) - i - f.last; grouped && i > 0 && left >= 0 && left%f.others == 0 {
			b.WriteString(f.group)
		}
		b.WriteRune(f.digits[digit-'0'])
	}
	if fraction != "" {
		b.WriteString(f.decimal)
	}
	for _, digit := range fraction {
		b.WriteRune(f.digits[digit-'0'])
	}
	return b.String()
}
