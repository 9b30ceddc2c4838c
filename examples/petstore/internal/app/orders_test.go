package app_test

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// newCustomer signs up, and returns the customer's browser.
func newCustomer(t *testing.T, store pagetest.Store, user string) pagetest.Browser {
	t.Helper()
	b := store.Browser()
	b.Submit(t, b.Get(t, "/signup"), "/signup", "userId", user, "password", "correct horse",
		"account.contact.givenName", "Ann", "account.contact.familyName", "Lee", "account.contact.email", "ann@example.com",
		"account.contact.address.street1", "1 Main St", "account.contact.address.city", "Dayton", "account.contact.address.country", "USA")
	return b
}

// buy checks out with one more item in the cart.
func buy(t *testing.T, b pagetest.Browser, item, quantity string) pagetest.Page {
	t.Helper()
	b.Post(t, "/cart/add", url.Values{"item": {item}, "quantity": {quantity}})
	return b.Submit(t, b.Get(t, "/checkout"), "/checkout")
}

// wantJSON checks that the JSON of a page holds each of the texts.
func wantJSON(t *testing.T, b pagetest.Browser, path string, texts ...string) {
	t.Helper()
	p := b.Get(t, path, "Accept", "application/json")
	for _, text := range texts {
		if !strings.Contains(p.Body, text) {
			t.Errorf("%s has status %d and lacks %s: %s", path, p.Status, text, p.Body)
		}
	}
}

func TestANewcomersOrderShips(t *testing.T) {
	b := newCustomer(t, storetest.Start(t, app.Config{}), "ann")
	wantJSON(t, b, buy(t, b, "PET-101", "2").Path, `"status":"COMPLETED"`)
}

func TestStorefrontsFindALiveOrderCenterAndNeedItsSecret(t *testing.T) {
	t.Parallel()
	db, older, newer := testdb.URL(t, "sqlite"), strings.Repeat("o", 32), strings.Repeat("n", 32)
	center := storetest.Start(t, app.Config{DB: db, Role: app.RoleOrders, Secret: newer + " " + older})
	dying := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	defer dying.Close()
	front := func(secret string, centers ...string) pagetest.Store {
		return storetest.Start(t, app.Config{DB: db, Role: app.RoleStorefront, Secret: secret, Orders: centers})
	}

	b := newCustomer(t, front(older, dying.URL, string(center)), "ann")
	wantJSON(t, b, buy(t, b, "PET-101", "1").Path, `"id":1,`, `"status":"COMPLETED"`)

	b.Store = front(older, dying.URL)
	if p := buy(t, b, "PET-102", "1"); p.Status != http.StatusServiceUnavailable {
		t.Errorf("without a center, a checkout has status %d", p.Status)
	}
	b.Store = front(strings.Repeat("x", 32), string(center))
	if p := b.Get(t, "/orders/1"); p.Status != http.StatusInternalServerError {
		t.Errorf("with the wrong secret, an order has status %d at %s", p.Status, p.Path)
	}
	b.Store = front(newer, string(center))
	wantJSON(t, b, b.Submit(t, b.Get(t, "/checkout"), "/checkout").Path, `"id":2,`, "PET-102") // the cart was kept

	if p := center.Browser().Post(t, "/orders.list", nil, "Content-Type", "application/json"); p.Status != http.StatusUnauthorized {
		t.Errorf("a call without a token has status %d", p.Status)
	}
	if p := center.Get(t, "/healthz"); p.Status != http.StatusOK {
		t.Errorf("the center's health has status %d", p.Status)
	}
}

func TestBehindAProxyEachVisitorHasTheirOwnSignOnLimit(t *testing.T) {
	t.Parallel()
	store := storetest.Start(t, app.Config{Proxies: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}})
	newCustomer(t, store, "ann")
	signOn := func(from, password string) int {
		return store.Browser().Post(t, "/signon", url.Values{"user": {"ann"}, "password": {password}}, "X-Forwarded-For", from).Status
	}
	for range 10 {
		signOn("192.0.2.1", "wrong")
	}
	if same, other := signOn("192.0.2.1", "correct horse"), signOn("192.0.2.2", "correct horse"); same != http.StatusTooManyRequests || other != http.StatusOK {
		t.Errorf("the visitor who failed gets status %d, and another %d", same, other)
	}
}
