package orders

import (
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/rule"
)

const (
	maxLots      = 100
	maxQuantity  = 1_000_000
	maxDecisions = 1000
	maxTotal     = 100_000_000_000_000 // in the currency's smallest unit, so that sums fit in 64 bits
)

// approvedBelow holds, in the smallest unit of each currency, the total from which
// an order needs an administrator.
var approvedBelow = map[string]int64{"USD": 500_00, "JPY": 50_000}

// field applies rules to the field that pick points to.
func field[T, V any](pick func(*T) *V, rules ...rule.Rule[V]) rule.Rule[T] {
	return rule.Field(attr.Of(pick), rules...)
}

// distinct refuses a slice in which two elements have the same key.
func distinct[E any, K comparable](message string, key func(E) K) rule.Rule[[]E] {
	return rule.New("repeated", message, func(elements []E) bool {
		seen := make(map[K]bool)
		for _, e := range elements {
			seen[key(e)] = true
		}
		return len(seen) == len(elements)
	})
}

var (
	// text is what every database can store.
	text = rule.And(rule.MaxLength(255), rule.New("not_text", "must be text", func(s string) bool {
		return utf8.ValidString(s) && !strings.Contains(s, "\x00")
	}))
	required = rule.And(rule.Required[string](), text)

	validLot = rule.And(
		field(func(l *Lot) *string { return &l.ItemID }, required),
		field(func(l *Lot) *int { return &l.Quantity }, rule.Min(1), rule.Max(maxQuantity)))

	validPurchase = rule.And(
		field(func(p *Purchase) *string { return &p.Reference }, required, rule.MaxLength(64)),
		field(func(p *Purchase) *Address { return &p.ShipTo },
			field(func(a *Address) *string { return &a.Name }, required),
			field(func(a *Address) *string { return &a.Street1 }, required),
			field(func(a *Address) *string { return &a.Street2 }, text),
			field(func(a *Address) *string { return &a.City }, required),
			field(func(a *Address) *string { return &a.State }, text),
			field(func(a *Address) *string { return &a.PostalCode }, text),
			field(func(a *Address) *string { return &a.Country }, required),
			field(func(a *Address) *string { return &a.Email }, text),
			field(func(a *Address) *string { return &a.Phone }, text)),
		field(func(p *Purchase) *[]Lot { return &p.Lots },
			rule.Required[[]Lot](), rule.MaxItems[Lot](maxLots), rule.Each(validLot),
			distinct("must not have an item twice", func(l Lot) string { return l.ItemID })))

	validDecisions = rule.And(
		rule.MaxItems[Decision](maxDecisions),
		rule.Each(field(func(d *Decision) *Status { return &d.Status }, rule.OneOf(Approved, Denied))),
		distinct("must not have an order twice", func(d Decision) int64 { return d.OrderID }))

	validStatusQuery = field(func(q *statusQuery) *Status { return &q.Status },
		rule.OneOf(Pending, Approved, Denied, ShippedPart, Completed))

	validReportQuery = rule.And(
		field(func(q *ReportQuery) *string { return &q.CategoryID }, text),
		field(func(q *ReportQuery) *time.Time { return &q.From }, date),
		field(func(q *ReportQuery) *time.Time { return &q.Until }, date),
		rule.New("ends_before_start", "the period must not end before it starts", func(q ReportQuery) bool { return !q.Until.Before(q.From) }))

	date = rule.New("out_of_range", "must be in the years 1 to 9999", func(t time.Time) bool {
		return 1 <= t.UTC().Year() && t.UTC().Year() <= 9999
	})
)
