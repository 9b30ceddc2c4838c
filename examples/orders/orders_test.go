package orders_test

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/valuelist"
)

func TestOnlySmallOrdersInDollarsOrYenAreApprovedAtOnce(t *testing.T) {
	eachStore(t, orders.Inventory{"MACAW": 5, "FRY": 100_000, "KOI": 5}, func(s store) {
		for _, tt := range []struct {
			purchase orders.Purchase
			total    string
			status   orders.Status
		}{
			{buy(english, lot("MACAW", 1)), "499.99 USD", orders.Completed},
			{buy(english, lot("MACAW", 1), lot("FRY", 1)), "500.00 USD", orders.Pending},
			{buy(japanese, lot("FRY", 49_999)), "49999 JPY", orders.Completed},
			{buy(japanese, lot("FRY", 50_000)), "50000 JPY", orders.Pending},
			{buy(language.MustParse("zh-CN"), lot("KOI", 1)), "120.00 CNY", orders.Pending},
		} {
			if o := must(s.client.Place(ada, tt.purchase)); o.Total.String() != tt.total || o.Status != tt.status {
				s.Errorf("an order of %v is %s, want %s and %s", o.Total, o.Status, tt.total, tt.status)
			}
		}
		s.wantStock("MACAW", 4, 0) // a pending order holds nothing back
	})
}

func TestAnOrderKeepsItsTextAndPricesWhenTheCatalogChanges(t *testing.T) {
	eachStore(t, nil, func(s store) {
		p := buy(japanese, lot("KOI", 2), lot("FRY", 3))
		p.ShipTo.Name, p.ShipTo.Street2 = strings.Repeat("🐟", 255), `'; DROP TABLE orders_orders; -- ? :from`
		placed := must(s.client.Place(ada, p))
		dearer := strings.NewReplacer("2500", "9000", "コイ", "鯉").Replace(populate)
		must(must(catalog.New(s.db)).Import(s.Context(), strings.NewReader(dearer), "dearer.xml"))

		read := must(s.client.Order(ada, placed.ID))
		if diff := cmp.Diff(placed, read, cmpopts.EquateComparable(language.Tag{})); diff != "" {
			s.Errorf("-placed +read:\n%s", diff)
		}
		if l := read.Lines.At(0); read.ShipTo != p.ShipTo || read.Locale != japanese || l.Name != "コイ" || l.Price.String() != "2500 JPY" || l.Total.String() != "5000 JPY" {
			s.Errorf("got %+v", read)
		}
	})
}

func TestOnlyPendingOrdersAreDecidedAndAllOrNone(t *testing.T) {
	eachStore(t, orders.Inventory{"MACAW": 3}, func(s store) {
		first, second, third := s.place(lot("MACAW", 2)), s.place(lot("MACAW", 2)), s.place(lot("MACAW", 2))
		small := s.place(lot("KOI", 1))
		s.wantErr(s.admin.Decide(boss, decision(first, orders.Approved), decision(small, orders.Denied)), orders.ErrNotPending)
		s.wantErr(s.admin.Decide(boss, decision(first, orders.Approved), decision(99, orders.Denied)), orders.ErrNoOrder)
		s.wantErr(s.admin.Decide(boss, decision(first, orders.Approved), decision(-1, orders.Approved)), orders.ErrNoOrder)
		s.wantErr(s.admin.Decide(boss, decision(first, orders.Approved), decision(first, orders.Denied)), fault.Invalid)
		for _, to := range []orders.Status{orders.Pending, orders.ShippedPart, orders.Completed, ""} {
			s.wantErr(s.admin.Decide(boss, decision(first, to)), fault.Invalid)
		}
		s.wantStatus(orders.Pending, first, second, third)
		s.wantStock("MACAW", 3, 0)

		s.wantErr(s.admin.Decide(boss, decision(third, orders.Denied), decision(second, orders.Approved), decision(first, orders.Approved)), nil)
		for id, status := range map[int64]orders.Status{first: orders.Completed, second: orders.ShippedPart, third: orders.Denied} {
			s.wantErr(s.admin.Decide(boss, decision(id, orders.Approved)), orders.ErrNotPending)
			s.wantErr(s.admin.Decide(boss, decision(id, orders.Denied)), orders.ErrNotPending)
			s.wantStatus(status, id)
		}
		s.wantStock("MACAW", 1, 2)
	})
}

func TestADeliveryGoesToTheOldestLinesThatItFills(t *testing.T) {
	eachStore(t, nil, func(s store) {
		pending, denied := s.place(lot("KOI", 1), lot("MACAW", 1)), s.place(lot("KOI", 1), lot("MACAW", 1))
		s.wantErr(s.admin.Decide(boss, decision(denied, orders.Denied)), nil)
		large, both, next, last := s.place(lot("KOI", 9)), s.place(lot("KOI", 2), lot("FRY", 1)), s.place(lot("KOI", 3)), s.place(lot("KOI", 2))

		form := facade.ContextWithIdempotencyKey(boss, "one form")
		must(s.admin.Restock(form, lot("KOI", 6)))
		must(s.admin.Restock(form, lot("KOI", 6)))
		s.wantStock("KOI", 1, 11)
		s.wantStatus(orders.Completed, next)
		s.wantStatus(orders.ShippedPart, large, both, last)

		must(s.admin.Restock(boss, lot("FRY", 1)))
		must(s.admin.Restock(boss, lot("KOI", 20)))
		s.wantStatus(orders.Completed, large, both, last)
		s.wantStatus(orders.Pending, pending)
		s.wantStatus(orders.Denied, denied)
		s.wantStock("KOI", 10, 0)
	})
}

func TestADeliveryFillsALongQueue(t *testing.T) {
	client, admin, closeStore := open()
	defer func() { check(closeStore()) }()
	for range 450 {
		must(client.Place(ada, buy(english, lot("FRY", 1))))
	}
	if got := must(admin.Restock(boss, lot("FRY", 449))); got.OnHand != 0 || got.Waiting != 1 {
		t.Errorf("the stock is %+v", got)
	}
	if got := ids(must(admin.Orders(boss, orders.ShippedPart, valuelist.Request{}))); !slices.Equal(got, []int64{450}) {
		t.Errorf("orders %v still wait", got)
	}
}

func TestCustomersSeeTheirOwnOrdersAndNoOthers(t *testing.T) {
	eachStore(t, nil, func(s store) {
		p := buy(english, lot("KOI", 1))
		first := must(s.client.Place(ada, p)).ID
		second := s.place(lot("KOI", 1))
		for _, name := range []string{"bob", "Ada", "ada "} {
			other := facade.ContextWithPrincipal(s.Context(), facade.Principal{ID: name})
			own := must(s.client.Place(other, p)).ID // with ada's reference
			if got := ids(must(s.client.Orders(other, valuelist.Request{}))); !slices.Equal(got, []int64{own}) || own == first {
				s.Errorf("%q placed order %d, and sees %v", name, own, got)
			}
			_, err := s.client.Order(other, first)
			s.wantErr(err, orders.ErrNoOrder)
		}
		if got := ids(must(s.client.Orders(ada, valuelist.Request{}))); !slices.Equal(got, []int64{second, first}) {
			s.Errorf("ada sees %v", got)
		}
	})
}

func TestEveryOperationChecksItsCaller(t *testing.T) {
	eachStore(t, nil, func(s store) {
		nobody := context.Background()
		s.wantErr(assert.ErrOf(s.client.Place(nobody, buy(english, lot("KOI", 1)))), fault.Unauthenticated)
		s.wantErr(assert.ErrOf(s.client.Order(nobody, 1)), fault.Unauthenticated)
		s.wantErr(assert.ErrOf(s.client.Orders(nobody, valuelist.Request{})), fault.Unauthenticated)

		s.wantErr(assert.ErrOf(s.admin.Order(ada, 1)), fault.Forbidden)
		s.wantErr(assert.ErrOf(s.admin.Orders(ada, orders.Pending, valuelist.Request{})), fault.Forbidden)
		s.wantErr(s.admin.Decide(ada, decision(1, orders.Approved)), fault.Forbidden)
		s.wantErr(assert.ErrOf(s.admin.Restock(ada, lot("KOI", 1))), fault.Forbidden)
		s.wantErr(assert.ErrOf(s.admin.Stock(ada, valuelist.Request{})), fault.Forbidden)
		s.wantErr(assert.ErrOf(s.admin.Sales(ada, orders.ReportQuery{})), fault.Forbidden)
	})
}

func TestBadInputIsNamedAndChangesNothing(t *testing.T) {
	eachStore(t, orders.Inventory{"KOI": 5}, func(s store) {
		costly := strings.Replace(populate, "499.99", "999999999999", 1)
		must(must(catalog.New(s.db)).Import(s.Context(), strings.NewReader(costly), "costly.xml"))
		for say, spoil := range map[string]func(*orders.Purchase){
			"reference":        func(p *orders.Purchase) { p.Reference = "" },
			"locale":           func(p *orders.Purchase) { p.Locale = language.French },
			"shipTo.city":      func(p *orders.Purchase) { p.ShipTo.City = " " },
			"shipTo.phone":     func(p *orders.Purchase) { p.ShipTo.Phone = "5\x005" },
			"shipTo.name":      func(p *orders.Purchase) { p.ShipTo.Name = strings.Repeat("a", 256) },
			"lots:":            func(p *orders.Purchase) { p.Lots = nil },
			"lots[0].quantity": func(p *orders.Purchase) { p.Lots[0].Quantity = -1 },
			"lots[1].quantity": func(p *orders.Purchase) { p.Lots = append(p.Lots, lot("FRY", 1_000_001)) },
			"twice":            func(p *orders.Purchase) { p.Lots = append(p.Lots, lot("KOI", 2)) },
			`"KOI "`:           func(p *orders.Purchase) { p.Lots = append(p.Lots, lot("KOI ", 2)) },
			"in ja-JP":         func(p *orders.Purchase) { p.Locale, p.Lots = japanese, append(p.Lots, lot("MACAW", 1)) },
			"too large":        func(p *orders.Purchase) { p.Lots = append(p.Lots, lot("MACAW", 1_000_000)) },
		} {
			p := buy(english, lot("KOI", 1))
			spoil(&p)
			if _, err := s.client.Place(ada, p); fault.KindOf(err) != fault.Invalid || !strings.Contains(err.Error(), say) {
				s.Errorf("got %v, want an invalid input that says %q", err, say)
			}
		}
		s.wantErr(assert.ErrOf(s.admin.Restock(boss, lot("DODO", 1))), orders.ErrUnknownItem)
		s.wantErr(assert.ErrOf(s.admin.Restock(boss, lot("KOI", -1))), fault.Invalid)
		s.wantErr(assert.ErrOf(s.admin.Orders(boss, "LOST", valuelist.Request{})), fault.Invalid)
		s.wantStock("KOI", 5, 0)
		if got := ids(must(s.client.Orders(ada, valuelist.Request{}))); got != nil {
			s.Errorf("orders %v were placed", got)
		}
	})
}

func TestAListByStatusLosesNoOrderWhileOthersAreDecided(t *testing.T) {
	eachStore(t, nil, func(s store) {
		var placed, seen []int64
		for range 5 {
			placed = append(placed, s.place(lot("MACAW", 2)))
		}
		newest := must(s.admin.Orders(boss, orders.Pending, valuelist.Request{Count: 1, Sort: "-id", Total: true}))
		if *newest.Total != 5 || !slices.Equal(ids(newest), placed[4:]) {
			s.Errorf("the newest of %d is %v", *newest.Total, ids(newest))
		}
		for r := (valuelist.Request{Count: 2}); ; {
			page := must(s.admin.Orders(boss, orders.Pending, r))
			seen = append(seen, ids(page)...)
			s.wantErr(s.admin.Decide(boss, decision(ids(page)[0], orders.Denied)), nil)
			if r.Cursor = page.Next; r.Cursor == "" {
				break
			}
		}
		if !slices.Equal(seen, placed) {
			s.Errorf("saw %v of %v", seen, placed)
		}
	})
}
