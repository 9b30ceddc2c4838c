package viewhelper

import (
	"fmt"
	"io"
	"math"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/bojanz/currency"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/message/catalog"

	"github.com/tierkit/tierkit/internal/text/localnum"
)

// numbers writes the numbers of one locale.
type numbers struct {
	format  *localnum.Format
	printer *message.Printer // for what format does not write, such as NaN and %e; it has no messages
}

func newNumbers(locale language.Tag) *numbers {
	return &numbers{localnum.Of(locale), message.NewPrinter(locale, message.Catalog(catalog.NewBuilder()))}
}

func isNumber(v reflect.Value) bool { return v.CanInt() || v.CanUint() || v.CanFloat() }

func isFinite(v reflect.Value) bool {
	return !v.CanFloat() || !math.IsNaN(v.Float()) && !math.IsInf(v.Float(), 0)
}

// digits returns a finite number in plain digits, with so many decimals or, if that
// is negative, with all that it has.
func digits(v reflect.Value, decimals int) string {
	var text string
	switch {
	case v.CanInt():
		text = strconv.FormatInt(v.Int(), 10)
	case v.CanUint():
		text = strconv.FormatUint(v.Uint(), 10)
	default:
		text = strconv.FormatFloat(v.Float(), 'f', -1, v.Type().Bits())
	}
	whole, fraction, _ := strings.Cut(text, ".")
	switch {
	case decimals < 0 || decimals == len(fraction):
		return text
	case decimals < len(fraction):
		return strconv.FormatFloat(v.Float(), 'f', decimals, v.Type().Bits())
	}
	return whole + "." + fraction + strings.Repeat("0", decimals-len(fraction))
}

// number is the template function of that name.
func (ns *numbers) number(n any, decimals ...int) (string, error) {
	if len(decimals) > 1 || len(decimals) == 1 && (decimals[0] < 0 || decimals[0] > 20) {
		return "", fmt.Errorf("viewhelper: number: decimals are %v; want one count from 0 to 20", decimals)
	}
	switch v, ok := present(n); {
	case !ok:
		return "", nil
	case !isNumber(v):
		return "", fmt.Errorf("viewhelper: number: %T is not an integer or a float", n)
	case !isFinite(v):
		return ns.printer.Sprint(v.Float()), nil
	case len(decimals) == 1:
		return ns.format.Text(digits(v, decimals[0])), nil
	default:
		return ns.format.Text(strings.TrimRight(digits(v, 3), "0")), nil
	}
}

// A quantity is a finite number among the arguments of a message.
type quantity struct {
	*numbers
	value reflect.Value
	shown string // in plain digits, as it was last written
}

// Format implements [fmt.Formatter].
func (q *quantity) Format(s fmt.State, verb rune) {
	decimals, precise := s.Precision()
	if !precise {
		decimals = 6
	}
	if verb != 'f' && verb != 'F' {
		decimals = -1
	}
	q.shown = digits(q.value, decimals)
	_, padded := s.Width()
	usual := decimals >= 0 || !precise && strings.ContainsRune("vdsg", verb)
	if usual && !padded && !s.Flag('#') && !s.Flag(' ') {
		if s.Flag('+') && verb != 'v' && q.shown[0] != '-' {
			_, _ = io.WriteString(s, "+")
		}
		_, _ = io.WriteString(s, q.format.Text(q.shown))
		return
	}
	_, _ = q.printer.Fprintf(s, fmt.FormatString(s, verb), plain(q.value))
}

// moneyFormatter returns the function that writes amounts for a locale.
func moneyFormatter(locale language.Tag, f *localnum.Format) func(currency.Amount) string {
	lang, script, region := localnum.Parts(locale)
	own := currency.NewFormatter(currency.Locale{Language: lang, Script: script, Territory: region})
	bare := currency.NewFormatter(currency.Locale{})
	bare.NoGrouping, bare.CurrencyDisplay = true, currency.DisplayNone
	unknown := sync.OnceValue(func() bool {
		return lang != "en" && lang != "und" && fallsBack(own.Locale(), f, "en") || script != "" && fallsBack(own.Locale(), f, lang)
	})
	return func(a currency.Amount) string {
		if unknown() {
			symbol, _ := currency.GetSymbol(a.CurrencyCode(), own.Locale())
			return f.Money(bare.Format(a), symbol)
		}
		text := own.Format(a)
		if !f.OtherDigits {
			return text
		}
		first, last := strings.IndexFunc(text, unicode.IsDigit), strings.LastIndexFunc(text, unicode.IsDigit)
		_, size := utf8.DecodeRuneInString(text[last:])
		return text[:first] + f.Text(strings.TrimPrefix(bare.Format(a), "-")) + text[last+size:]
	}
}

// fallsBack reports whether package currency, which has only the more common locales,
// writes amounts for locale as for the language lang, although f says that they differ.
func fallsBack(locale currency.Locale, f *localnum.Format, lang string) bool {
	const sample = "-1234567.89"
	write := func(l currency.Locale) string {
		money := currency.NewFormatter(l)
		money.SymbolMap["USD"] = "$"
		a, _ := currency.NewAmount(sample, "USD")
		return money.Format(a)
	}
	return write(locale) == write(currency.Locale{Language: lang}) && f.Money(sample, "$") != localnum.Of(language.Make(lang)).Money(sample, "$")
}
