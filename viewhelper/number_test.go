package viewhelper_test

import (
	"math"
	"math/big"
	"testing"

	"github.com/bojanz/currency"
	"golang.org/x/text/feature/plural"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/message/catalog"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

func TestNumbersAreWrittenAsTheirLocaleDoes(t *testing.T) {
	for _, c := range []struct {
		locale string
		n      any
		want   string
	}{
		{"en", 1234567.5, "1,234,567.5"}, {"en", math.Copysign(0, -1), "0"}, {"en", float32(0.1), "0.1"}, {"en", 100.0, "100"},
		{"en", uint64(math.MaxUint64), "18,446,744,073,709,551,615"}, {"en", math.Inf(1), "∞"},
		{"es", 1234, "1234"}, {"es", 12345, "12.345"}, {"es-MX", 1234.5, "1,234.5"}, {"fr", -1234.5, "-1\u202f234,5"},
		{"sv", -1.5, "−1,5"}, {"nb", 1234.5, "1\u00a0234,5"}, {"de-CH-u-rg-lizzzz", 1234.5, "1'234.5"}, {"hi", 1234567, "12,34,567"},
		{"ms-ID", 1234.5, "1.234,5"},
		{"ar-EG", 1234.5, "١٬٢٣٤٫٥"}, {"ar-EG-u-nu-latn", 1234.5, "1,234.5"}, {"th-u-nu-thai", 12, "๑๒"}, {"sr-ME", 1234.5, "1.234,5"},
	} {
		assert.Equal(t, run(c.locale, nil, `{{number .}}|{{t "%v" .}}`, c.n), c.want+"|"+c.want, c.locale)
	}
	expectAll(t, []printing{
		{`{{number .}} {{number . 2}} {{t "%.1f" .}}`, -0.0001, "0 0.00 0.0"},
		{`{{number . 2}} {{t "%.1f %+d %03d %x" . . . .}} {{t "%*d" 3 .}}`, 12, "12.00 12.0 +12 012 c  12"},
	})
	german := assert.Must(load("de-DE.json", `{"%v kg": "%v Kilo"}`))
	assert.Equal(t, run("de-CH", german, `{{t "%v kg" 1.5}}`, nil), "1.5 Kilo")
}

func TestMoneyFollowsTheWholeLocale(t *testing.T) {
	for _, c := range [][3]string{
		{"zh-TW", "TWD", "-$1,234.50"}, {"zh-HK", "CNY", "-CN¥1,234.50"}, {"en-CA-u-nu-latn", "USD", "-US$1,234.50"},
		{"en-Latn-IN", "INR", "-₹1,234.50"}, {"de-u-co-phonebk", "EUR", "-1.234,50\u00a0€"}, {"lb", "EUR", "-1.234,50\u00a0€"},
		{"fy", "EUR", "€\u00a01.234,50-"}, {"sd-Deva", "EUR", "-€\u00a01,234.50"},
		{"bn-u-nu-latn", "EUR", "-1,234.50€"}, {"hi-u-nu-deva", "INR", "-₹१,२३४.५०"},
	} {
		assert.Equal(t, run(c[0], nil, "{{money .}}", assert.Must(currency.NewAmount("-1234.5", c[1]))), c[2], c[0])
	}
}

func TestPluralsGoByTheNumberThatIsShown(t *testing.T) {
	for _, c := range []struct {
		locale, forms string
		want          map[any]string
	}{
		{"en", `"=0": "none", "=2": "two", "=-3": "owed", "=0.5": "half", "one": "%v hour", "other": "%v hours"`, map[any]string{
			0.25: "0.25 hours", 0.5: "half", 2.75: "2.75 hours", 2.0: "two", -2: "-2 hours", -1: "-1 hour", -3: "owed",
			1.001: "1.001 hours", 10000002: "10,000,002 hours", big.NewInt(1): "1 hour", "1": "1 hour", "some": "some hours",
		}},
		{"en", `"one": "%.1f mile", "other": "%.1f miles"`, map[any]string{1: "1.0 miles"}},
		{"en", `"one": "%.0f mile", "other": "%.0f miles"`, map[any]string{1.2: "1 mile", 1.7: "2 miles"}},
		{"fr", `"one": "one", "many": "many", "other": "other"`, map[any]string{1.5: "one", 2: "other", -2000000: "many", 1e21: "many", 1000000.5: "other"}},
		{"pt", `"one": "one", "other": "other"`, map[any]string{0: "one", 1000000: "other"}},
		{"pt-AO", `"one": "one", "other": "other"`, map[any]string{0: "other", 1: "one"}},
		{"ru", `"one": "one", "few": "few", "many": "many", "other": "other"`, map[any]string{-21: "one", 1.5: "other", uint64(1e19 + 3): "few", 111: "many"}},
		{"he", `"two": "two", "many": "many", "other": "other"`, map[any]string{2: "two", 20: "other"}},
	} {
		messages := assert.Must(load(c.locale+".json", `{"key": {`+c.forms+`}}`))
		for n, want := range c.want {
			assert.Equal(t, run(c.locale, messages, `{{t "key" .}}`, n), want, c.locale)
		}
	}
}

func TestCatalogsWorkWithAndWithoutTheOtherHalf(t *testing.T) {
	built := catalog.NewBuilder()
	assert.OK(t, built.Set(language.English, "key", plural.Selectf(1, "", "=2", "two", "one", "one", "other", "other")))
	assert.Equal(t, run("en", built, `{{t "key" 2}} {{t "key" 2.5}} {{t "key" -2}} {{t "key" -1}}`, nil), "two other other one")

	read := assert.Must(load("fr.json", `{"key": {"one": "one", "many": "many", "other": "other"}}`))
	assert.Equal(t, message.NewPrinter(language.French, message.Catalog(read)).Sprintf("key", 1), "one")
}
