package viewhelper

import (
	"fmt"
	"html/template"
	"reflect"
	"strings"

	"github.com/bojanz/currency"
	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"golang.org/x/text/message/catalog"
	"golang.org/x/text/number"
)

// Funcs returns template functions for readers of one locale. The map is the
// caller's to add to. Messages may come from [LoadMessages] or any other
// catalog, and may be nil.
//
//	t KEY ARG...
//		The message with that key, formatted with the arguments as by
//		fmt.Sprintf, with numbers by locale. A key that has no message is
//		its own text, so keys are best written in the default language.
//	money AMOUNT
//		A [currency.Amount], exactly: $1,234.50, 1.234,50 €, ￥1,951.
//	number N [DECIMALS]
//		An integer or a float, with up to 3 decimals unless they are given.
//	date TIME
//	time TIME
//		The day or the time of day of a [time.Time], in digits and in its
//		own location; nothing for the zero time. A language without a known
//		form gets 2006-01-02 and 15:04.
//	url BASE NAME VALUE...
//		BASE, a string or a *url.URL, with each VALUE escaped and put in
//		the place of {NAME}, or else set as a query parameter. An empty or
//		nil value removes the parameter, and a slice repeats it. Of a
//		*url.URL only the path and query are used.
//	pager URL PAGE
//		The links to the pages beside a valuelist.Page, in the fields Prev
//		and Next, each empty at that end of the list. They are URL with
//		the parameter "cursor" set and "start" removed.
//
// All results are plain text, which the template escapes.
func Funcs(locale language.Tag, messages catalog.Catalog) template.FuncMap {
	if messages == nil {
		messages = catalog.NewBuilder()
	}
	printer := message.NewPrinter(locale, message.Catalog(messages))
	layout := layoutsOf(locale)
	return template.FuncMap{
		"t": func(key string, args ...any) string {
			if len(args) > 0 {
				return printer.Sprintf(key, args...)
			}
			return printer.Sprintf(message.Key(key, strings.ReplaceAll(key, "%", "%%")))
		},
		"money":  currency.NewFormatter(currency.NewLocale(locale.String())).Format,
		"number": func(n any, decimals ...int) (string, error) { return formatNumber(printer, n, decimals) },
		"date":   timeFormatter(layout.date),
		"time":   timeFormatter(layout.time),
		"url":    buildURL,
		"pager":  pager,
	}
}

func formatNumber(p *message.Printer, n any, decimals []int) (string, error) {
	var opts []number.Option
	if len(decimals) > 1 || len(decimals) == 1 && (decimals[0] < 0 || decimals[0] > 20) {
		return "", fmt.Errorf("viewhelper: number: decimals are %v; want one count from 0 to 20", decimals)
	}
	if len(decimals) == 1 {
		opts = append(opts, number.Scale(decimals[0]))
	}
	// Package number knows only the predeclared types.
	switch v := reflect.Indirect(reflect.ValueOf(n)); {
	case v.CanInt():
		n = v.Int()
	case v.CanUint():
		n = v.Uint()
	case v.CanFloat():
		n = v.Float()
	default:
		return "", fmt.Errorf("viewhelper: number: %T is not an integer or a float", n)
	}
	return p.Sprint(number.Decimal(n, opts...)), nil
}
