package frontcontroller_test

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/filter/httpfilter"
	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
)

type visit struct {
	User  string
	Items int
}

// newShop returns a small application inside the usual filters, and a function
// that counts its stored sessions.
func newShop(t *testing.T, opts ...fc.SessionOption) (http.Handler, func() int) {
	store := memdao.New()
	rows := assert.Must(memdao.NewTable[facade.SessionRow, string](store, "sessions"))
	sessions := assert.Must(facade.NewSessions[visit](store, rows, "visit", time.Hour))
	f := facade.New(facade.WithTransactor(store))
	c := newController(fc.WithErrorScreen("error"))
	route := func(pattern string, next fc.Next, fn func(context.Context) error) {
		op := facade.NewOp[none, none](pattern[strings.Index(pattern, "/")+1:], facade.Stateful())
		op.Handle(f, func(ctx context.Context, _ none) (none, error) { return none{}, fn(ctx) })
		c.Handle(pattern, fc.Do(func(ctx context.Context, _ none) (none, error) { return op.Call(ctx, f, none{}) }), next)
	}
	add := func(ctx context.Context) error {
		return sessions.Upsert(ctx, func(_ context.Context, v *visit) error { v.Items++; return nil })
	}
	route("POST /add", fc.Redirect("/").WithFlash("Added"), add)
	route("POST /signoff", fc.Redirect("/"), sessions.Remove)
	route("POST /fail", fc.Redirect("/"), func(ctx context.Context) error {
		if err := add(ctx); err != nil {
			return err
		}
		return errSoldOut
	})
	route("POST /signon", fc.Return("/"), func(ctx context.Context) error {
		if err := sessions.Upsert(ctx, func(_ context.Context, v *visit) error { v.User = "ann"; return nil }); err != nil {
			return err
		}
		return sessions.ChangeHandle(ctx)
	})
	c.Handle("GET /{$}", nil, fc.Screen("home"))
	c.Handle("GET /account", fc.Do(func(ctx context.Context, _ none) (visit, error) { return sessions.Get(ctx) }), fc.Screen("account"))
	h := filter.New(
		httpfilter.ErrorPages(c.ServeError),
		httpfilter.Recover(nil),
		httpfilter.Compress(),
		fc.SessionCookie(opts...),
		httpfilter.Timeout(time.Hour),
		httpfilter.Identify(func(r *http.Request) (facade.Principal, error) {
			v, err := sessions.Get(r.Context())
			return facade.Principal{ID: v.User}, err
		}),
		assert.Must(httpfilter.SignOn(httpfilter.SignOnConfig{Protected: []string{"/account"}, Page: "/signon"})),
	).Then(c)
	return h, func() int { return assert.Must(dao.Count(t.Context(), rows, dao.Cond[facade.SessionRow]{})) }
}

func cookie(t *testing.T, r webtest.Reply, name string) *http.Cookie {
	t.Helper()
	for _, c := range r.Cookies() {
		if c.Name == name {
			return c
		}
	}
	t.Fatalf("no cookie %s in %q", name, r.Header["Set-Cookie"])
	return nil
}

func TestBrowsingAloneStoresNothing(t *testing.T) {
	h, stored := newShop(t)
	site := webtest.Serve(t, h)
	site.Get("/").Want(200).WantHeader("Set-Cookie", "").WantHeader("Cache-Control", "")
	site.Get("/account", acceptJSON).Want(401).WantHeader("Set-Cookie", "")
	site.Submit("/fail", "").Want(409).WantHeader("Set-Cookie", "")
	if stored() != 0 {
		t.Errorf("%d sessions", stored())
	}
}

func TestSignOnChangesTheSessionIDAndKeepsTheCart(t *testing.T) {
	h, stored := newShop(t)
	site, other := webtest.Serve(t, h), webtest.Serve(t, h)
	before := cookie(t, site.Submit("/add", "", "Accept-Encoding: gzip").WantHeader("Cache-Control", "no-store"), "session")
	site.Get("/").Want(200, "flash=Added;")
	site.Get("/").WantHeader("Set-Cookie", "").WantHeader("Cache-Control", "private, no-cache")

	page := site.Get("/account", webtest.Browser).Want(303).Header.Get("Location")
	after := cookie(t, site.Submit(page, "").Want(303).WantHeader("Location", "/account"), "session")
	site.Get("/account").Want(200, "{User:ann Items:1}")
	other.Get("/account", "Cookie: session="+before.Value).Want(401)
	other.Get("/account", "Cookie: session="+after.Value).Want(200)

	if gone := cookie(t, site.Submit("/signoff", ""), "session"); gone.MaxAge >= 0 || stored() != 0 {
		t.Errorf("after sign-off: %v, and %d sessions", gone, stored())
	}
	other.Get("/account", "Cookie: session="+after.Value).Want(401)
}

func TestSessionNeverTakesAHandleFromTheClient(t *testing.T) {
	h, _ := newShop(t)
	if c := cookie(t, webtest.Serve(t, h).Submit("/add", "", "Cookie: session=s1_PLANTED"), "session"); c.Value == "s1_PLANTED" {
		t.Errorf("got %v", c)
	}
}

func TestCookieIsSecureExceptOnLoopback(t *testing.T) {
	h, _ := newShop(t)
	lax, _ := newShop(t, fc.WithInsecureCookie(), fc.WithCookieName("shop"), fc.WithCookieMaxAge(time.Hour))
	for _, tt := range []struct {
		site         *webtest.Site
		header, name string
		maxAge       int
	}{
		{webtest.Serve(t, h), "Host: localhost:8080", "session", 0},
		{webtest.Serve(t, h), "Host: [::1]", "session", 0},
		{webtest.Serve(t, h), "Host: shop.test", "__Host-session", 0},
		{webtest.Serve(t, h), "X-Forwarded-Proto: https", "__Host-session", 0},
		{webtest.ServeTLS(t, h), "X-Forwarded-Proto: http", "__Host-session", 0},
		{webtest.Serve(t, lax), "Host: shop.test", "shop", 3600},
	} {
		c := cookie(t, tt.site.Submit("/add", "", tt.header), tt.name)
		if c.Secure != strings.HasPrefix(tt.name, "__Host-") || !c.HttpOnly || c.SameSite != http.SameSiteLaxMode || c.Path != "/" || c.MaxAge != tt.maxAge {
			t.Errorf("%s: got %v", tt.header, c)
		}
	}
}
