package catalog

import (
	"fmt"
	"strings"

	"github.com/bojanz/currency"
	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Category is a group of products, as described in one locale.
type Category struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Image       string `json:"image,omitempty"` // a file name
}

// A Product is a kind of pet, as described in one locale.
type Product struct {
	ID          string `json:"id"`
	CategoryID  string `json:"categoryId"`
	Name        string `json:"name"`
	Description string `json:"description,omitempty"`
	Image       string `json:"image,omitempty"` // a file name
}

// An Item is a thing that can be bought, as offered in one locale. It is
// offered where both it and its product have details.
type Item struct {
	ID          string                `json:"id"`
	ProductID   string                `json:"productId"`
	CategoryID  string                `json:"categoryId"`
	Name        string                `json:"name"` // the product's
	Description string                `json:"description,omitempty"`
	Image       string                `json:"image,omitempty"` // a file name
	Attributes  transfer.List[string] `json:"attributes"`      // what sets it apart from the product's other items
	Price       currency.Amount       `json:"price"`           // in the locale's currency
}

// A market is a locale that the store sells in.
type market struct {
	locale   string
	currency string
}

var markets = []market{{"en-US", "USD"}, {"ja-JP", "JPY"}, {"zh-CN", "CNY"}}

// Locales returns the locales of the catalog, the default first: en-US, ja-JP
// and zh-CN. Any other is a [fault.Invalid], so match a visitor's wishes with
// these first.
func Locales() []language.Tag {
	tags := make([]language.Tag, len(markets))
	for i, m := range markets {
		tags[i] = language.MustParse(m.locale)
	}
	return tags
}

// marketOf finds a locale as people spell it: en-US, en_US or EN-us.
func marketOf(locale string) (market, error) {
	var known []string
	for _, m := range markets {
		if strings.EqualFold(m.locale, strings.ReplaceAll(locale, "_", "-")) {
			return m, nil
		}
		known = append(known, m.locale)
	}
	return market{}, fmt.Errorf("%.40q is not one of %s", locale, strings.Join(known, ", "))
}

func invalid(field, problem string) error {
	return fmt.Errorf("catalog: %w", fault.New(fault.Invalid, "invalid_catalog_query", "the query is not valid").
		WithViolations(fault.Violation{Field: field, Code: "unfit_value", Message: problem}))
}

func notOffered(kind, id, locale string) error {
	return fmt.Errorf("catalog: %w", fault.New(fault.NotFound, "not_in_catalog", fmt.Sprintf("there is no %s %.64q in %s", kind, id, locale)))
}
