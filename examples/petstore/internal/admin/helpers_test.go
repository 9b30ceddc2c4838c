package admin_test

import (
	"crypto/rand"
	"net/url"
	"testing"
	"time"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/locator"
)

const (
	password = "pässword: of the test"
	markup   = `<script>alert("x")</script>'&amp;`
)

// A fixture is a running store with the sample catalog, which has 100 of each
// item, and a way to place orders of any user and date in its database.
type fixture struct {
	pagetest.Store
	address string
	db      *sqldao.DB
	client  *orders.Client
}

func start(t *testing.T, dialect string) fixture {
	t.Helper()
	address := testdb.URL(t, dialect)
	f := fixture{Store: storetest.Start(t, app.Config{DB: address, AdminPassword: password}), address: address, db: testdb.Connect(t, address)}
	cat, err := catalog.New(f.db)
	assert.OK(t, err)
	center, err := orders.New(f.db, cat)
	assert.OK(t, err)
	ops := facade.New(facade.WithTransactor(f.db), facade.WithDeduplication(testdb.Table[facade.DedupRow, string](t, f.db, "facade_dedup"), time.Hour))
	center.Register(ops)
	services := locator.NewRegistry()
	services.Bind("center", ops)
	f.client = orders.NewClient(delegate.New[facade.Caller](services, "center"))
	return f
}

// place orders some units of an item, at a time in UTC.
func (f fixture) place(t *testing.T, user, locale, when, item string, quantity int) {
	t.Helper()
	placed, err := time.Parse(time.DateTime, when)
	assert.OK(t, err)
	o, err := f.client.Place(facade.ContextWithPrincipal(t.Context(), facade.Principal{ID: user}), orders.Purchase{
		Reference: rand.Text(),
		Locale:    language.MustParse(locale),
		ShipTo:    orders.Address{Name: user, Street1: markup, City: "Springfield", Country: "US"},
		Lots:      []orders.Lot{{ItemID: item, Quantity: quantity}},
	})
	assert.OK(t, err)
	_, err = f.db.Exec(t.Context(), "UPDATE orders_orders SET placed_at = ? WHERE id = ?", placed, o.ID)
	assert.OK(t, err)
}

// placePending makes n orders of $520 that wait for approval.
func (f fixture) placePending(t *testing.T, n int) {
	t.Helper()
	for range n {
		f.place(t, "ann", "en-US", "2026-01-02 12:00:00", "PET-109", 1)
	}
}

// sell makes sales in, and just outside, the 2nd to the 4th of January 2026.
func (f fixture) sell(t *testing.T) {
	t.Helper()
	f.place(t, "ann", "en-US", "2026-01-01 23:59:59.999999", "PET-101", 5)
	f.place(t, "ann", "en-US", "2026-01-02 00:00:00", "PET-101", 2)        // a bird at $34
	f.place(t, "bob", "en-US", "2026-01-03 12:00:00", "PET-102", 1)        // a bird at $29.50
	f.place(t, "yui", "ja-JP", "2026-01-03 12:00:00", "PET-101", 3)        // a bird at ¥4,800
	f.place(t, "bob", "en-US", "2026-01-03 12:00:00", "PET-109", 1)        // pending
	f.place(t, "bob", "en-US", "2026-01-04 23:59:59.999999", "PET-115", 1) // a fish at $22.50
	f.place(t, "ann", "en-US", "2026-01-05 00:00:00", "PET-115", 7)
}

// admin returns a browser in which the administrator has signed on.
func (f fixture) admin(t *testing.T) pagetest.Browser {
	t.Helper()
	b := f.Browser()
	p := b.Submit(t, b.Get(t, "/admin"), "/signon", "user", "admin", "password", password)
	assert.Equal(t, p.Path, "/admin/orders", "the page after sign-on")
	return b
}

// shopper returns a browser in which sam has signed up, with the same password.
func (f fixture) shopper(t *testing.T) pagetest.Browser {
	t.Helper()
	b := f.Browser()
	p := b.Post(t, "/signup", url.Values{
		"userId": {"sam"}, "password": {password}, "account.contact.email": {"sam@example.com"},
		"account.contact.givenName": {"Sam"}, "account.contact.familyName": {"Shopper"},
		"account.contact.address.street1": {"1 High Street"}, "account.contact.address.city": {"Springfield"},
		"account.contact.address.country": {"US"},
	})
	assert.Equal(t, p.Path, "/", "the page after sign-up")
	return b
}
