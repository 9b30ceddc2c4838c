//go:build unix

package petstore_test

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
)

const (
	checkouts     = 500
	startingStock = 100 // of each item of the sample
)

func TestNoAcknowledgedOrderIsLostOrDoubledByACrash(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts and kills many processes")
	}
	t.Setenv("PETSTORE_SECRET", strings.Repeat("s", 32))
	t.Run("sqlite", func(t *testing.T) {
		db, dead := testdb.URL(t, "sqlite"), make(chan *node, 1)
		crash(t, db, dead, newTier(t, dead, 1, "-db", db))
	})
	t.Run("postgres", func(t *testing.T) {
		db, dead := testdb.URL(t, "postgres"), make(chan *node, 4)
		centers := newTier(t, dead, 2, "-db", db, "-conns", "4", "-role", "orders")
		fronts := newTier(t, dead, 2, "-db", db, "-conns", "4", "-role", "storefront", "-orders", centers.nodes[0].url, "-orders", centers.nodes[1].url)
		crash(t, db, dead, fronts, centers)
	})
}

// crash has all shoppers check out at once, at the first of the tiers.
func crash(t *testing.T, address string, dead <-chan *node, tiers ...*tier) {
	for _, tr := range tiers {
		for _, n := range tr.nodes {
			n.await(t)
		}
	}
	ctx, cancel := context.WithTimeout(t.Context(), processLimit)
	defer cancel()
	db, fronts := testdb.Connect(t, address), tiers[0].nodes
	shoppers := newShoppers(ctx, t, db, fronts)

	for _, tr := range tiers {
		tr.arm()
	}
	g, ctx := errgroup.WithContext(ctx)
	for _, s := range shoppers {
		g.Go(func() error { return s.checkOut(ctx, fronts) })
	}
	done := make(chan error, 1)
	go func() { done <- g.Wait() }()
	for running := true; running; {
		select {
		case n := <-dead:
			n.restart(t)
		case err := <-done:
			if running = false; err != nil {
				t.Fatal(err)
			}
		}
	}

	for i, tr := range tiers {
		tr.mu.Lock()
		t.Logf("%s: %d kills cut off %d requests", []string{"storefronts", "order centers"}[i], tr.kills, tr.cut)
		if tr.kills < checkouts/killEvery || tr.cut == 0 {
			t.Error("too few kills fell amid the work")
		}
		tr.mu.Unlock()
	}
	audit(t, db, shoppers)
}

// A shopper is a browser that is signed on, and has a cart.
type shopper struct {
	cookie *http.Cookie
	cart   map[string]int
	token  string
	order  int64 // as acknowledged
}

// newShoppers returns shoppers who stand before the checkout button. They want
// more of some items than there is, and some spend enough to need approval.
func newShoppers(ctx context.Context, t *testing.T, db *sqldao.DB, fronts []*node) []*shopper {
	// Passwords are slow on purpose, so one signs on and its session is copied.
	cookie := signUp(t, pagetest.Store(fronts[0].url))
	sessions, err := facade.NewSessions[map[string]json.RawMessage](db, testdb.Table[facade.SessionRow, string](t, db, "shop_sessions"), "visit", time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	state, err := sessions.Get(facade.ContextWithSession(ctx, facade.NewSession(cookie.Value)))
	if err != nil {
		t.Fatal(err)
	}
	delete(state, "cart")

	items := []string{"PET-101", "PET-102", "PET-103", "PET-104", "PET-107", "PET-115", "PET-116", "PET-117", "PET-118", "PET-120"}
	random, shoppers := rand.New(rand.NewPCG(1, 2)), make([]*shopper, checkouts)
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(4)
	for i := range shoppers {
		s := &shopper{cart: map[string]int{}}
		for _, j := range random.Perm(len(items))[:1+random.IntN(3)] {
			s.cart[items[j]] = 1 + random.IntN(3)
		}
		shoppers[i] = s
		g.Go(func() error {
			var session facade.Session
			if err := sessions.Create(facade.ContextWithSession(ctx, &session), state); err != nil {
				return err
			}
			s.cookie = &http.Cookie{Name: cookie.Name, Value: session.Handle()}
			return s.fillCart(ctx, fronts[i%len(fronts)])
		})
	}
	if err := g.Wait(); err != nil {
		t.Fatal(err)
	}
	return shoppers
}

func signUp(t *testing.T, store pagetest.Store) *http.Cookie {
	resp, body, err := new(shopper).send(t.Context(), http.MethodPost, string(store)+"/signup", url.Values{
		"userId": {"ada"}, "password": {"analytical engine"},
		"account.contact.givenName": {"Ada"}, "account.contact.familyName": {"Lovelace"}, "account.contact.email": {"ada@example.com"},
		"account.contact.address.street1": {"1 High Street"}, "account.contact.address.city": {"London"}, "account.contact.address.country": {"UK"},
	})
	if err != nil {
		t.Fatal(err)
	}
	i := slices.IndexFunc(resp.Cookies(), func(c *http.Cookie) bool { return c.Name == "session" })
	if i < 0 {
		t.Fatalf("signing up gave no session, but %s: %s", resp.Status, body)
	}
	return resp.Cookies()[i]
}

// send posts a form as a browser does, or gets a page as JSON.
func (s *shopper) send(ctx context.Context, method, address string, form url.Values) (*http.Response, []byte, error) {
	headers := []string{"Accept: application/json"}
	if method == http.MethodPost {
		headers = []string{webtest.Browser, webtest.Form}
	}
	if s.cookie != nil {
		headers = append(headers, "Cookie: "+s.cookie.Name+"="+s.cookie.Value)
	}
	resp, body, err := webtest.Fetch(ctx, webtest.NewClient(nil), method, address, strings.NewReader(form.Encode()), headers...)
	return resp, []byte(body), err
}

func (s *shopper) fillCart(ctx context.Context, front *node) error {
	for item, quantity := range s.cart {
		if _, _, err := s.send(ctx, http.MethodPost, front.url+"/cart/add", url.Values{"item": {item}, "quantity": {fmt.Sprint(quantity)}}); err != nil {
			return err
		}
	}
	_, body, err := s.send(ctx, http.MethodGet, front.url+"/checkout", nil)
	if err != nil {
		return err
	}
	var quote struct{ Token string }
	err = json.Unmarshal(body, &quote)
	s.token = quote.Token
	return err
}

// checkOut submits the same form, to any storefront, until one acknowledges it.
func (s *shopper) checkOut(ctx context.Context, fronts []*node) error {
	for {
		resp, body, err := s.send(ctx, http.MethodPost, fronts[rand.N(len(fronts))].url+"/checkout", url.Values{"token": {s.token}})
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil, resp.StatusCode == http.StatusServiceUnavailable, resp.StatusCode == http.StatusGatewayTimeout:
			time.Sleep(rand.N(time.Second))
		case resp.StatusCode == http.StatusSeeOther:
			_, err := fmt.Sscanf(resp.Header.Get("Location"), "/orders/%d", &s.order)
			return err
		default:
			return fmt.Errorf("a checkout got %s: %s", resp.Status, body)
		}
	}
}

// audit compares the tables with what the shoppers were told.
func audit(t *testing.T, db *sqldao.DB, shoppers []*shopper) {
	type order struct {
		ID, Total    int64
		Status, City string
	}
	type line struct {
		ID, Price   int64
		Item, State string
		Quantity    int
	}
	orders, lines := map[int64]order{}, map[int64][]line{}
	for _, o := range rows[order](t, db, "SELECT id, total, status, COALESCE(city, '') AS city FROM orders_orders LEFT JOIN orders_addresses ON order_id = id") {
		orders[o.ID] = o
	}
	shipped := map[string]int{}
	for _, l := range rows[line](t, db, "SELECT order_id AS id, price, item_id AS item, state, quantity FROM orders_lines") {
		if lines[l.ID] = append(lines[l.ID], l); l.State == "SHIPPED" {
			shipped[l.Item] += l.Quantity
		}
	}

	statuses := map[string]int{}
	for _, s := range shoppers {
		o, ok := orders[s.order]
		delete(orders, s.order) // so that no other shopper can have it
		bought, total, states := map[string]int{}, int64(0), map[string]bool{}
		for _, l := range lines[s.order] {
			bought[l.Item] += l.Quantity
			total += l.Price * int64(l.Quantity)
			states[l.State] = true
		}
		fits := (o.Status == "PENDING") == states["ORDERED"] && (o.Status == "SHIPPED_PART") == states["WAITING"]
		if !ok || !fits || !maps.Equal(bought, s.cart) || o.Total != total || o.City != "London" {
			t.Errorf("%v was acknowledged as order %d, which is %+v with %+v", s.cart, s.order, o, lines[s.order])
		}
		statuses[o.Status]++
	}
	if len(orders) > 0 {
		t.Errorf("nobody was told of the orders %v", orders)
	}
	if len(statuses) != 3 {
		t.Errorf("the orders are %v, and should be of three kinds", statuses)
	}
	stocks := rows[line](t, db, "SELECT item_id AS item, on_hand AS quantity FROM orders_stock")
	for _, stock := range stocks {
		if stock.Quantity+shipped[stock.Item] != startingStock {
			t.Errorf("%s has %d in stock and %d shipped, of %d", stock.Item, stock.Quantity, shipped[stock.Item], startingStock)
		}
		delete(shipped, stock.Item)
	}
	if len(shipped) > 0 {
		t.Errorf("%v was shipped from no stock", shipped)
	}
	t.Log("orders:", statuses)
}

func rows[T any](t *testing.T, db *sqldao.DB, query string) []T {
	t.Helper()
	found, err := dao.Collect(sqldao.Select[T](t.Context(), db, query))
	if err != nil {
		t.Fatal(err)
	}
	return found
}
