package httpfilter_test

import (
	"bufio"
	"net/http"
	"net/http/httptest"
	"path"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/internal/web/httpx"
)

// mark returns a filter that adds name to the header X-Ran.
func mark(name string) httpfilter.Filter {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Add("X-Ran", name)
			next.ServeHTTP(w, r)
		})
	}
}

func TestMapMatchesExactPrefixAndExtension(t *testing.T) {
	site := serve(t, say("ok"),
		httpfilter.Map(mark("exact"), "/account", "/", "/猫"),
		httpfilter.Map(mark("prefix"), "/admin/*", "/admin/orders/*"),
		httpfilter.Map(mark("extension"), "*.do"))
	for target, want := range map[string]string{
		"/": "exact", "/account": "exact", "/account/?a=b": "exact", "/%E7%8C%AB": "exact",
		"/admin": "prefix", "/admin/": "prefix", "/admin/orders/1": "prefix", "/admin/a.do": "prefix, extension",
		"/x/cart.do": "extension", "/cart%2Edo": "extension",
		"/account/1": "", "/Account": "", "/administrator": "", "/a.do/b": "", "/undo": "", "/x?y=.do": "",
	} {
		site.Get(target).Want(200, "ok").WantHeader("X-Ran", want)
	}
}

func TestMalformedPatternPanics(t *testing.T) {
	for _, pattern := range []string{"", "admin", "/admin*", "/a/*/b", "/*.do", "*.", "*", "*.a/b", "/items/{id}", "GET /a", "/a//b", "/a/../b", "//*", "/a?b", "/a%20b"} {
		assert.Panics(t, "httpfilter: bad URL pattern", func() { httpfilter.Map(mark("x"), pattern) })
	}
}

// guarded returns routers whose secret pages lie behind a filter that lets
// nobody by: a ServeMux, one that cleans the decoded path as file servers do,
// and each of them below a stripped prefix.
func guarded() []http.Handler {
	mux := http.NewServeMux()
	for _, pattern := range []string{"/admin/", "/account", "/account/{$}", "/shop/cart.do"} {
		mux.Handle(pattern, say("secret"))
	}
	cleaning := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if p := path.Clean("/" + r.URL.Path); p == "/account" || strings.HasPrefix(p+"/", "/admin/") || path.Ext(p) == ".do" {
			say("secret")(w, r)
		}
	})
	guard := httpfilter.Map(func(http.Handler) http.Handler { return say("stopped") }, "/admin/*", "/account", "*.do")
	return []http.Handler{guard(mux), guard(cleaning), http.StripPrefix("/app", guard(mux)), http.StripPrefix("/app/", guard(cleaning))}
}

var spellings = []string{
	"/admin/x", "//admin/x", "/./admin/x", "/x/../admin/x", "/../admin/x", "/%61dmin/x", "/admin%2Fx", "/%2Fadmin/x",
	"/x/%2e%2e/admin/x", "/x%2F..%2Fadmin", "/admin/%2e%2e/x", "/admin/..%2Fx", "/account/", "/account//", "/account/.",
	"/account/%2F", "/account%2F", "/account;x", "/account%00", "/shop/cart%2edo", "/shop/cart.do/", "/shop/cart.do/x/..",
	"http://localhost/admin/x", "http://localhost//admin/x", `/\admin/../admin`, `//\other.test`, "*", "/app/admin/x",
	"/appadmin/x", "/app//admin/x", "/app/../account", "/app/%2e/account", "/app../account", "/app=admin/",
}

func TestNoSpellingOfAProtectedURLIsUnfiltered(t *testing.T) {
	for _, h := range guarded() {
		site := webtest.Serve(t, h)
		for _, target := range spellings {
			for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodConnect} {
				site.Raw(method, target).Without("secret")
			}
		}
	}
}

func TestUncleanPathIsRedirectedOrRefused(t *testing.T) {
	site := webtest.Serve(t, guarded()[0])
	site.Raw(http.MethodPost, "//x/../admin/a%20b/?q=1").Want(308).WantHeader("Location", "/admin/a%20b/?q=1")
	site.Raw(http.MethodGet, "/x/%2e%2e/admin").Want(400, "encoded")
	site.Raw(http.MethodGet, "/admin/x").Want(200, "stopped")
	webtest.Serve(t, guarded()[2]).Raw(http.MethodGet, "/app//account").Want(308).WantHeader("Location", "/app/account")
}

func FuzzCanonicalPath(f *testing.F) {
	for _, target := range spellings {
		f.Add(target, false)
		f.Add(target, true)
	}
	routers := guarded()
	f.Fuzz(func(t *testing.T, target string, connect bool) {
		method := http.MethodGet
		if connect {
			method = http.MethodConnect
		}
		for i, h := range routers {
			for to, hops := target, 0; ; hops++ {
				r, err := http.ReadRequest(bufio.NewReader(strings.NewReader(method + " " + to + " HTTP/1.1\r\nHost: localhost\r\n\r\n")))
				if err != nil {
					break
				}
				w := httptest.NewRecorder()
				if h.ServeHTTP(w, r); w.Body.String() == "secret" {
					t.Fatalf("router %d: %q got by", i, to)
				}
				if w.Code != http.StatusPermanentRedirect {
					break
				}
				to = w.Header().Get("Location")
				if p, _, _ := strings.Cut(to, "?"); !httpx.IsLocal(p) || hops > 0 {
					t.Fatalf("router %d: %q is sent to %q after %d redirects", i, target, to, hops)
				}
			}
		}
	})
}
