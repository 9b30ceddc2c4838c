// Package admin adapts the order center's admin facade for XML clients, and holds
// what they share with the administrator's pages.
package admin

import (
	"context"
	"iter"
	"time"

	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/valuelist"
)

// Orders returns all the orders that have a status, the oldest first. It fetches
// them a page at a time.
func Orders(ctx context.Context, center *orders.Admin, status orders.Status) iter.Seq2[orders.Summary, error] {
	return func(yield func(orders.Summary, error) bool) {
		for r := (valuelist.Request{Count: 1000}); ; {
			page, err := center.Orders(ctx, status, r)
			if err != nil {
				yield(orders.Summary{}, err)
				return
			}
			for o := range page.Items.Values() {
				if !yield(o, nil) {
					return
				}
			}
			if r.Cursor = page.Next; r.Cursor == "" {
				return
			}
		}
	}
}

// Sales reports on the days from first to last, both included. Days are those of UTC.
func Sales(ctx context.Context, center *orders.Admin, first, last time.Time, categoryID string) (orders.Report, error) {
	const day = 24 * time.Hour
	from, until := first.UTC().Truncate(day), last.UTC().Truncate(day).Add(day)
	if !from.Before(until) {
		return orders.Report{}, errBackwards
	}
	if until.Year() > 9999 { // clients write 12/31/9999 for "no end"
		until = until.Add(-time.Second)
	}
	return center.Sales(ctx, orders.ReportQuery{From: from, Until: until, CategoryID: categoryID})
}

var errBackwards = fault.New(fault.Invalid, "ends_before_start", "The period must not end before it starts.")
