package shop_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/examples/petstore/internal/shop"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func browsingStoresNothing(t *testing.T, s site) {
	b, before := s.Browser(), value[int](t, s, "SELECT COUNT(*) FROM shop_sessions")
	for _, path := range []string{"/", "/item/both", "/search?q=akita", "/cart", "/signon", "/signup", "/checkout"} {
		want(t, b.Get(t, path), 200)
	}
	want(t, add(t, b, "yeti", "1"), 404)
	want(t, signOn(t, b, "nobody", "wrong"), 401)
	want(t, b.Post(t, "/signoff", nil), 200)
	assert.Equal(t, b.Session(), "", "cookie")
	assert.Equal(t, value[int](t, s, "SELECT COUNT(*) FROM shop_sessions"), before, "sessions")
}

func signOnChangesTheSession(t *testing.T, s site) {
	s.customer(t, "ann")
	b := s.Browser()
	want(t, b.Submit(t, b.Get(t, "/item/both"), "/cart/add", "quantity", "2"), 200, ".count", "2")
	before := b.Session()

	form := b.Get(t, "/checkout")
	form = b.Submit(t, form, "/signon", "user", " ann ", "password", "not this one")
	want(t, form, 401, ".notice", "The user name or the password is wrong.")
	_, typed := form.Form("/signon")
	assert.Equal(t, typed, url.Values{"user": {" ann "}, "password": {""}}, "the form")
	want(t, b.Submit(t, form, "/signon", "password", password), 200, "h1", "Check your order", ".total .price", "$33.00")

	after := b.Session()
	want(t, s.Get(t, "/cart", "Cookie", "session="+before), 200, "h1", "Your cart is empty")
	want(t, s.Get(t, "/account", "Cookie", "session="+before), 401)
	want(t, s.second.Get(t, "/account", "Cookie", "session="+after), 200, ".lead", "Signed on as ann")

	want(t, b.Submit(t, b.Get(t, "/"), "/signoff"), 200, ".visitor a", "Sign on|Cart")
	want(t, s.Get(t, "/account", "Cookie", "session="+after), 401)

	signOn(t, b, "ann", password)
	add(t, b, "both", "1")
	want(t, signOn(t, b, "homeless", "neko"), 200, ".count", "") // the cart was someone else's
}

func signingOnTwiceKeepsTheCart(t *testing.T, s site) {
	s.customer(t, "clicker")
	b := s.Browser()
	add(t, b, "both", "2")
	old := "session=" + b.Session()
	again := func(store pagetest.Store, password string) pagetest.Browser {
		b := store.Browser()
		b.Client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		b.Post(t, "/signon", url.Values{"user": {"clicker"}, "password": {password}}, "Cookie", old)
		return b
	}
	sizes := together(s, 4, b, func(b pagetest.Browser) string { return again(b.Store, password).Get(t, "/").Text(".count") })
	assert.Equal(t, sizes, map[string]int{"2": 4}, "the sizes of the carts")
	assert.Equal(t, again(s.Store, "guess").Session(), "", "the session for a wrong password")
}

func signOnReturnsOnlyToThisSite(t *testing.T, s site) {
	b := s.Browser()
	for next, path := range map[string]string{"/item/both": "/item/both", string(s.second) + "/cart": "/", string(s.second)[len("http:"):] + "/cart": "/"} {
		page := b.Submit(t, b.Get(t, "/signon?next="+url.QueryEscape(next)), "/signon", "user", "homeless", "password", "neko")
		assert.Equal(t, page.Path, path, "the page after "+next)
	}
	want(t, b.Post(t, "/signoff", nil, "Sec-Fetch-Site", "cross-site"), 403)
}

func refusedSignUp(t *testing.T, s site) {
	b := s.Browser()
	page := signUp(t, b, "two words", "password", "short", "account.contact.email", "ann", "account.contact.address.city", " ",
		"account.card.type", "Visa", "account.card.expiry", "13/30", "cardNumber", "4111-1111-1111-111x")
	want(t, page, 400, ".notice", "Please correct the marked fields.")
	assert.Equal(t, page.Errors(), map[string]string{
		"userId":                       "must not contain spaces",
		"password":                     "must have at least 8 characters",
		"account.contact.email":        "must be an email address, such as name@example.com",
		"account.contact.address.city": "is required",
		"account.card.expiry":          "must be a month and a year, such as 04/29",
		"cardNumber":                   "must be the digits on the card",
	}, "errors")
	_, v := page.Form("/signup")
	assert.Equal(t, []string{v.Get("userId"), v.Get("account.contact.givenName"), v.Get("password"), v.Get("cardNumber")}, []string{"two words", "Ann", "", ""}, "values")
	want(t, b.Post(t, "/signup", nil), 400)
	assert.Equal(t, b.Session(), "", "cookie")
}

func nameIsTakenOnce(t *testing.T, s site) {
	statuses := together(s, 4, s.Browser(), func(b pagetest.Browser) int { return signUp(t, b.Store.Browser(), "twin").Status })
	assert.Equal(t, statuses, map[int]int{200: 1, 409: 3}, "statuses")
	for _, user := range []string{"hana", "homeless", "admin", "ADMIN", "Hana", "TWIN", "ｔｗｉｎ"} {
		assert.Equal(t, signUp(t, s.Browser(), user).Errors(), map[string]string{"userId": "is taken"}, user)
	}
	for _, user := range []string{"admin", "Hana", "hana\u200b", strings.Repeat("x", 65), ""} {
		want(t, signOn(t, s.Browser(), user, "imported"), 401)
		want(t, signOn(t, s.Browser(), user, "inu"), 401)
	}
}

func noSecretIsStored(t *testing.T, s site) {
	b := s.customer(t, "card", "account.card.type", "Visa", "account.card.expiry", "04/98", "cardNumber", "4242 4242 4242 4321")
	s.customer(t, "same")
	hash := value[string](t, s, "SELECT password_hash FROM shop_users WHERE id = 'card'")
	if !strings.HasPrefix(hash, "$argon2id$") || hash == value[string](t, s, "SELECT password_hash FROM shop_users WHERE id = 'same'") {
		t.Errorf("the hash is %s, or is not salted", hash)
	}
	const lastFour = "SELECT COALESCE(MAX(last_four), '') FROM customer_cards WHERE user_id = 'card'"
	page := b.Submit(t, b.Get(t, "/account"), "/account", "account.card.expiry", "05/99")
	want(t, page, 200)
	assert.Equal(t, value[string](t, s, lastFour), "4321", "the card after an edit")
	page = b.Submit(t, page, "/account", "cardNumber", "5555555555554444")
	assert.Equal(t, value[string](t, s, lastFour), "4444", "the new card")
	want(t, b.Submit(t, page, "/account", "account.card.type", "", "account.card.expiry", ""), 200)
	assert.Equal(t, value[string](t, s, lastFour), "", "the removed card")
}

func wrongPasswordsAreLimited(t *testing.T, s site) {
	s.customer(t, "target")
	b := s.Browser()
	for _, user := range []string{"target", "unknown"} {
		guess := func(b pagetest.Browser) int { return signOn(t, b, user, "guess").Status }
		heard := together(s, 14, b, guess)[401]
		for heard <= 10 && guess(b) == 401 { // those that came together may have refused each other
			heard++
		}
		assert.Equal(t, heard, 10, "guesses that were heard")
	}
	page := signOn(t, s.elsewhere(b), "target", password)
	want(t, page, 429, ".notice", "Too many wrong passwords. Please try again in 15 minutes.")
	assert.Equal(t, page.Header.Get("Retry-After"), "900", "Retry-After")
	want(t, signOn(t, b, "homeless", "neko"), 200)

	if _, err := s.db.Exec(t.Context(), "UPDATE shop_attempts SET expires_at = ?", time.Now().Add(-time.Second)); err != nil {
		t.Fatal(err)
	}
	want(t, signOn(t, b, "target", password), 200)
}

func manyClientsShareALimit(t *testing.T, s site) {
	s.customer(t, "famous")
	guess := func(n int, client func(int) string) {
		for i := range n {
			_, err := s.db.Exec(t.Context(), "INSERT INTO shop_attempts (user_id, client, expires_at) VALUES ('famous', ?, ?)", client(i), time.Now().Add(time.Hour))
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	guess(10, func(int) string { return "192.0.2.200/32" })
	want(t, signOn(t, s.Browser(), "famous", password), 200)
	guess(90, func(i int) string { return fmt.Sprintf("192.0.2.%d/32", i) })
	want(t, signOn(t, s.Browser(), "famous", password), 429)
}

func newAdminPasswordEndsSessions(t *testing.T, s site) {
	set := func(password string) {
		if err := newShop(t, s.db).SetAdminPassword(t.Context(), password); err != nil {
			t.Fatal(err)
		}
	}
	b := s.Browser()
	set("the first")
	want(t, signOn(t, b, "admin", "the first"), 200, ".visitor a", "Admin|Account|Orders|Cart")
	set("the first")
	want(t, b.Get(t, "/account"), 200, "h1", "Your account")
	set("the second")
	want(t, b.Get(t, "/account"), 200, "h1", "Sign on")
	want(t, signOn(t, b, "admin", "the first"), 401)
	want(t, signOn(t, b, "admin", "the second"), 200)
}

// newShop returns a shop that can only look after users and sessions.
func newShop(t *testing.T, db *sqldao.DB) *shop.Shop {
	s, err := shop.New(db, testdb.Table[facade.DedupRow, string](t, db, "facade_dedup"), nil, nil)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSweepDeletesOnlyWhatHasExpired(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		check := func(_ any, err error) {
			t.Helper()
			if err != nil {
				t.Fatal(err)
			}
		}
		check(nil, shop.Migrate(t.Context(), db))
		sessions := testdb.Table[facade.SessionRow, string](t, db, "shop_sessions")
		for id, expiry := range map[string]time.Time{"old": time.Now().Add(-time.Minute), "live": time.Now().Add(time.Hour)} {
			check(sessions.Create(t.Context(), &facade.SessionRow{ID: id, State: []byte("{}"), ExpiresAt: expiry}))
			check(db.Exec(t.Context(), "INSERT INTO shop_attempts (user_id, client, expires_at) VALUES (?, '', ?)", id, expiry))
		}
		check(nil, newShop(t, db).Sweep(t.Context()))
		assert.Equal(t, value[string](t, site{db: db}, "SELECT MAX(id) FROM shop_sessions"), "live", "the session left")
		assert.Equal(t, value[string](t, site{db: db}, "SELECT MAX(user_id) FROM shop_attempts"), "live", "the attempt left")
	})
}
