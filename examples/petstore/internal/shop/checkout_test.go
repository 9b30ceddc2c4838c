package shop_test

import (
	"net/url"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// totals checks those of all the orders of b's user, the newest first.
func totals(t *testing.T, b pagetest.Browser, totals string) {
	t.Helper()
	want(t, b.Get(t, "/orders"), 200, "tbody .number", totals)
}

func checkingOutTwiceMakesOneOrder(t *testing.T, s site) {
	b := s.customer(t, "hasty")
	add(t, b, "both", "2")
	form := b.Get(t, "/checkout")
	paths := together(s, 6, b, func(b pagetest.Browser) string { return b.Submit(t, form, "/checkout").Path })

	add(t, b, "both", "2")
	order := b.Submit(t, form, "/checkout")
	want(t, order, 200, ".notice", "Thank you. We have your order.", ".lead .badge", "Awaiting stock", ".count", "2")
	assert.Equal(t, paths, map[string]int{order.Path: 6}, "where the submits led")
	totals(t, b, "$33.00")

	// The same items in a new cart are a new order, and do not revive the old form.
	want(t, s.elsewhere(b).Submit(t, b.Get(t, "/checkout"), "/checkout"), 200, ".count", "")
	add(t, b, "both", "2")
	want(t, b.Submit(t, form, "/checkout"), 409)
	totals(t, b, "$33.00|$33.00")
}

// crash checks out, and leaves the database as a process would that died before
// it emptied the cart. It returns the form, and the path of the order.
func (s site) crash(t *testing.T, b pagetest.Browser) (pagetest.Page, string) {
	table := testdb.Table[facade.SessionRow, string](t, s.db, "shop_sessions")
	before, err := dao.Collect(table.Find(t.Context(), dao.Query[facade.SessionRow]{}))
	if err != nil {
		t.Fatal(err)
	}
	form := b.Get(t, "/checkout")
	order := b.Submit(t, form, "/checkout")
	for _, row := range before {
		if err := dao.Upsert(t.Context(), table, &row); err != nil {
			t.Fatal(err)
		}
	}
	return form, order.Path
}

func crashMakesOneOrder(t *testing.T, s site) {
	b := s.customer(t, "unlucky")
	add(t, b, "both", "2")
	form, path := s.crash(t, b)
	want(t, b.Get(t, "/cart"), 200, ".count", "2")
	order := s.elsewhere(b).Submit(t, form, "/checkout")
	want(t, order, 200, ".notice", "Thank you. We have your order.", ".count", "")
	assert.Equal(t, order.Path, path, "the order")

	// This time the customer goes on shopping before trying again.
	add(t, b, "both", "1")
	_, path = s.crash(t, s.elsewhere(b))
	add(t, b, "both", "3")
	order = b.Submit(t, b.Get(t, "/checkout"), "/checkout")
	want(t, order, 200, ".notice", "You had already placed this order. Anything that is not in it is still in your cart.", ".count", "3")
	assert.Equal(t, order.Path, path, "the order")
	want(t, b.Submit(t, b.Get(t, "/checkout"), "/checkout"), 200, ".count", "")
	totals(t, b, "$49.50|$16.50|$33.00")
}

func onlyWhatWasShownIsOrdered(t *testing.T, s site) {
	b := s.customer(t, "careful")
	want(t, b.Post(t, "/checkout", nil), 409, ".lead", "There is nothing to order.")
	add(t, b, "sale", "1")
	form := b.Get(t, "/checkout")
	for _, change := range []func(){
		func() { add(t, b, "sale", "1") },
		func() { b.Submit(t, b.Get(t, "/account"), "/account", city, "Akron") },
		func() {
			config := s.config
			config.Imports = []string{pagetest.File(t, "price.xml", `<Populate><Catalog><Items><Item id="sale" product="akita">
				<ItemDetails xml:lang="en-US"><ListPrice>250</ListPrice></ItemDetails></Item></Items></Catalog></Populate>`)}
			storetest.Start(t, config)
		},
	} {
		change()
		form = b.Submit(t, form, "/checkout")
		want(t, form, 409, ".notice", "Your cart, a price or your address has changed. Please check the order and place it again.")
	}
	want(t, b.Post(t, "/checkout", url.Values{"token": {"made up"}}), 409)
	want(t, b.Submit(t, form, "/checkout"), 200, ".total .price", "$500.00", ".lead .badge", "Awaiting approval", "address", "Ann Lee 1 Main St Akron USA ann@example.com")
	totals(t, b, "$500.00")
}

func checkoutAsksForAnAddress(t *testing.T, s site) {
	b := s.Browser()
	signOn(t, b, "homeless", "neko")
	add(t, b, "both", "1")
	page := b.Post(t, "/checkout", nil)
	want(t, page, 409, ".notice", "Please give us your address first.", ".actions a", "Enter your address")
	page = b.Submit(t, b.Get(t, page.Attrs(".actions a", "href")[0]), "/account", details[2:]...)
	want(t, b.Submit(t, page, "/checkout"), 200, ".total .price", "$16.50")
}

func ordersArePrivate(t *testing.T, s site) {
	owner := s.customer(t, "owner")
	if _, err := s.db.Exec(t.Context(), "DELETE FROM shop_names WHERE user_id = 'owner'"); err != nil { // as when such twins could sign up
		t.Fatal(err)
	}
	other := s.customer(t, "Owner")
	add(t, owner, "both", "1")
	path := owner.Submit(t, owner.Get(t, "/checkout"), "/checkout").Path
	for _, b := range []pagetest.Browser{other, s.elsewhere(other)} {
		for _, path := range []string{path, "/orders/0", "/orders/x", "/orders/99999999999999999999"} {
			want(t, b.Get(t, path), 404)
			want(t, b.Get(t, path, "Accept", "application/json"), 404)
		}
		want(t, b.Get(t, "/orders?userId=owner"), 200, "main .muted", "There is nothing here yet.")
	}
	want(t, s.Browser().Get(t, path), 200, "h1", "Sign on")
	want(t, s.Get(t, path), 401)
	assert.Equal(t, s.elsewhere(owner).Get(t, "/orders").Attrs("tbody a", "href"), []string{path}, "the links")
}
