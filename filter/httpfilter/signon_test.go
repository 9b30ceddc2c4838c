package httpfilter_test

import (
	"errors"
	"fmt"
	"net/http"
	"testing"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/transfer/fault"
)

var byHeader = httpfilter.Identify(func(r *http.Request) (facade.Principal, error) {
	switch user := r.Header.Get("User"); user {
	case "expired":
		return facade.Principal{ID: user}, facade.ErrNoSession
	case "wrong":
		return facade.Principal{ID: user}, fault.Unauthenticated
	case "outage":
		return facade.Principal{}, fault.Unavailable
	default:
		return facade.Principal{ID: user, Roles: r.Header["Role"]}, nil
	}
})

func greet(w http.ResponseWriter, r *http.Request) {
	p, _ := facade.PrincipalFrom(r.Context())
	fmt.Fprintf(w, "hello <%s>", p.ID)
}

func signOn(config httpfilter.SignOnConfig, protected ...string) httpfilter.Filter {
	config.Protected = protected
	return assert.Must(httpfilter.SignOn(config))
}

func TestSignOnRedirectsBrowsersAndChallengesOthers(t *testing.T) {
	site := serve(t, greet, byHeader, signOn(httpfilter.SignOnConfig{Page: "/signon?a=1"}, "/account/*"))
	site.Get("/").Want(200, "hello <>").WantHeader("Cache-Control", "")
	site.Get("/account", "User: ann").Want(200, "hello <ann>").WantHeader("Cache-Control", "private, no-cache")
	for _, user := range []string{"", "expired", "wrong"} {
		site.Get("/account/1?tab=a%26b", webtest.Browser, "User: "+user).Want(303).Without("hello").
			WantHeader("Location", "/signon?a=1&next=%2Faccount%2F1%3Ftab%3Da%2526b")
	}
	site.Get("/account", acceptJSON).Want(401, `"kind":"unauthenticated"`).WantHeader("WWW-Authenticate", "Cookie")
	site.Get("/account", "Accept: */*").Want(401)
	site.Get("/account", "Accept: application/json, text/html;q=0.1").Want(401)
	site.Get("/account", webtest.Browser, "User: outage").Want(503)
}

func TestPostReturnsToItsFormOnlyOnThisSite(t *testing.T) {
	site := serve(t, greet, signOn(httpfilter.SignOnConfig{Page: "/signon"}, "/buy"))
	for referer, want := range map[string]string{
		site.URL + "/cart?x=1":    "/signon?next=%2Fcart%3Fx%3D1",
		site.URL + "//other.test": "/signon",
		"https://other.test/cart": "/signon",
		"":                        "/signon",
	} {
		site.Submit("/buy", "", "Referer: "+referer).Want(303).WantHeader("Location", want)
	}
}

func TestSignOnChecksRoles(t *testing.T) {
	site := serve(t, greet, byHeader, signOn(httpfilter.SignOnConfig{Roles: []string{"admin", "audit"}, Challenge: `Basic realm="admin"`}, "/*"))
	site.Get("/", webtest.Browser, "Role: admin").Want(401).WantHeader("WWW-Authenticate", `Basic realm="admin"`)
	site.Get("/", "User: ann", "Role: clerk").Want(403)
	site.Get("/", "User: ann", "Role: audit").Want(200, "ann")
}

func TestSignOnPagesStayOpen(t *testing.T) {
	rewrite := func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if to := r.URL.Query().Get("to"); to != "" {
				r.URL.Path = to
			}
			http.StripPrefix("/shop", next).ServeHTTP(w, r)
		})
	}
	site := serve(t, greet, rewrite, signOn(httpfilter.SignOnConfig{Page: "/shop/signon", ErrorPage: "/shop/failed"}, "/*"))
	site.Get("/shop/signon?next=/").Want(200)
	site.Submit("/shop/signon", "").Want(200)
	site.Get("/shop/failed").Want(200)
	site.Get("/shop/cart", webtest.Browser).Want(303).WantHeader("Location", "/shop/signon?next=%2Fshop%2Fcart")
	site.Get("/shop/signon?to=/shop/cart").Want(401)
}

func TestBadSignOnConfigIsRefused(t *testing.T) {
	for _, config := range []httpfilter.SignOnConfig{
		{Page: "/signon"},
		{Protected: []string{"account"}},
		{Protected: []string{"/a"}, Page: "signon"},
		{Protected: []string{"/a"}, ErrorPage: "//other.test"},
	} {
		if _, err := httpfilter.SignOn(config); !errors.Is(err, fault.Invalid) {
			t.Errorf("%+v: got %v", config, err)
		}
	}
}
