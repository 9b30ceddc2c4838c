package orders_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestReportsCountApprovedOrdersOfThePeriodInEachCurrency(t *testing.T) {
	eachStore(t, orders.Inventory{"KOI": 3}, func(s store) {
		march := time.Date(2024, 3, 1, 0, 0, 0, 0, time.FixedZone("Tokyo", 9*60*60))
		april := march.AddDate(0, 1, 0)
		at := func(when time.Time, p orders.Purchase) int64 {
			id := must(s.client.Place(ada, p)).ID
			must(s.db.Exec(s.Context(), "UPDATE orders_orders SET placed_at = ? WHERE id = ?", when, id))
			return id
		}
		at(march.Add(-time.Microsecond), buy(english, lot("KOI", 1)))
		at(march, buy(english, lot("KOI", 3), lot("FRY", 10)))
		at(april.Add(-time.Microsecond), buy(japanese, lot("KOI", 2)))
		at(april, buy(english, lot("KOI", 1)))
		at(march, buy(english, lot("MACAW", 5))) // stays pending
		denied, approved := at(march, buy(english, lot("MACAW", 7))), at(march, buy(english, lot("MACAW", 1_000_000)))
		s.wantErr(s.admin.Decide(boss, decision(denied, orders.Denied), decision(approved, orders.Approved)), nil)

		for category, want := range map[string]string{
			"":     "{[{BIRDS 1000000 [499990000.00 USD]} {FISH 15 [5000 JPY 54.40 USD]}] { 1000015 [5000 JPY 499990054.40 USD]}}",
			"FISH": "{[{FRY 10 [0.10 USD]} {KOI 5 [5000 JPY 54.30 USD]}] { 15 [5000 JPY 54.40 USD]}}",
			"fish": "{[] { 0 []}}",
		} {
			if got := fmt.Sprint(must(s.admin.Sales(boss, orders.ReportQuery{From: march, Until: april, CategoryID: category}))); got != want {
				s.Errorf("in %q got\n%s, want\n%s", category, got, want)
			}
		}
		always := orders.ReportQuery{Until: time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)}
		if got := must(s.admin.Sales(boss, always)).Total.Quantity; got != 1_000_017 {
			s.Errorf("%d units were ever sold", got)
		}
		s.wantErr(assert.ErrOf(s.admin.Sales(boss, orders.ReportQuery{From: april, Until: march})), fault.Invalid)
	})
}
