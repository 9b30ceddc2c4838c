package httpfilter_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/netip"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestSecurityHeaders(t *testing.T) {
	h := httpfilter.SecurityHeaders(map[string]string{"x-frame-options": "", "Permissions-Policy": "camera=()"})(
		http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path == "/own" {
				w.Header()["Referrer-Policy"][0] = "origin"
			}
		}))
	site := webtest.Serve(t, h)
	site.Get("/own").WantHeader("Referrer-Policy", "origin")
	site.Get("/").WantHeader("Referrer-Policy", "same-origin").WantHeader("X-Content-Type-Options", "nosniff").
		WantHeader("X-Frame-Options", "").WantHeader("Permissions-Policy", "camera=()").WantHeader("Strict-Transport-Security", "")
	site.Get("/", "X-Forwarded-Proto: https").WantHeader("Strict-Transport-Security", "max-age=31536000")
	webtest.ServeTLS(t, h).Get("/").WantHeader("Strict-Transport-Security", "max-age=31536000")
}

func TestCrossOriginPostsAreRefused(t *testing.T) {
	site := serve(t, say("done"), assert.Must(httpfilter.CrossOrigin("https://partner.test")))
	site.Submit("/", "", "Sec-Fetch-Site: cross-site").Want(403).Without("done")
	site.Submit("/", "", "Origin: https://other.test").Want(403)
	site.Submit("/", "", "Sec-Fetch-Site: cross-site", "Origin: https://partner.test").Want(200)
	site.Submit("/", "", "Sec-Fetch-Site: same-origin").Want(200)
	site.Submit("/", "").Want(200)
	site.Get("/", "Sec-Fetch-Site: cross-site").Want(200)
	if _, err := httpfilter.CrossOrigin("partner.test"); !errors.Is(err, fault.Invalid) {
		t.Errorf("an origin with no scheme: %v", err)
	}
}

func TestBodyLimit(t *testing.T) {
	site := serve(t, func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		_, tooLarge := errors.AsType[*http.MaxBytesError](err)
		fmt.Fprint(w, len(body), tooLarge)
	}, httpfilter.BodyLimit(4))
	site.Submit("/", "1234").Want(200, "4 false")
	site.Submit("/", "12345").Want(413, "larger than 4 bytes")
	site.Do(http.MethodPost, "/", io.MultiReader(strings.NewReader("12345"))).Want(200, "4 true") // chunked
}

func TestForwardedAddressIsIgnoredUnlessTheProxyIsTrusted(t *testing.T) {
	remote := func(w http.ResponseWriter, r *http.Request) { fmt.Fprintf(w, "<%s>", r.RemoteAddr) }
	inner := netip.MustParsePrefix("10.0.0.0/8")
	forEachFilter(t, func(t *testing.T, f httpfilter.Filter) {
		serve(t, remote, httpfilter.TrustProxies(inner), f).
			Get("/", "X-Forwarded-For: 192.0.2.1", "X-Real-Ip: 192.0.2.1", "Forwarded: for=192.0.2.1").Want(200, "<127.0.0.1:")
	})
	site := serve(t, remote, httpfilter.TrustProxies(netip.MustParsePrefix("127.0.0.0/8"), inner))
	for hops, want := range map[string]string{
		"192.0.2.1":                         "<192.0.2.1:0>",
		"198.51.100.9, 192.0.2.1, 10.1.1.1": "<192.0.2.1:0>",
		"192.0.2.1:4711,::ffff:10.1.1.1":    "<192.0.2.1:0>",
		"[2001:db8::1]:80":                  "<[2001:db8::1]:0>",
		"192.0.2.1, unknown, 10.1.1.1":      "<10.1.1.1:0>",
		"":                                  "<127.0.0.1:",
	} {
		site.Get("/", "X-Forwarded-For: "+hops).Want(200, want)
	}
	site.Get("/", "X-Forwarded-For: 198.51.100.9", "X-Forwarded-For: 192.0.2.1").Want(200, "<192.0.2.1:0>")
}

func TestRequestIDIsKeptOnlyIfItIsPlain(t *testing.T) {
	site := serve(t, func(w http.ResponseWriter, r *http.Request) {
		id, _ := httpfilter.RequestIDFrom(r.Context())
		fmt.Fprint(w, id)
	}, httpfilter.RequestID())
	site.Get("/", "X-Request-Id: a-1.B_").Want(200, "a-1.B_").WantHeader("X-Request-Id", "a-1.B_")
	seen := map[string]bool{"": true}
	for _, sent := range []string{"", "", `a" admin=true`, strings.Repeat("a", 65)} {
		r := site.Get("/", "X-Request-Id: "+sent)
		if r.WantHeader("X-Request-Id", r.Text); seen[r.Text] || r.Text == sent {
			t.Errorf("%q: got %q", sent, r.Text)
		}
		seen[r.Text] = true
	}
}

func TestAccessLogHasOneLineARequest(t *testing.T) {
	var log webtest.Log
	site := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/empty":
		case "/abort":
			panic(http.ErrAbortHandler)
		default:
			http.Error(w, "gone", http.StatusGone)
		}
	}, httpfilter.RequestID(), httpfilter.AccessLog(log.Logger()), httpfilter.AccessLog(nil))
	site.WantAbort("/abort")
	site.Get("/a%0Ab?password=secret", "X-Request-Id: r-1")
	site.Get("/empty")
	site.Close()
	lines := strings.Split(strings.TrimSpace(log.String()), "\n")
	if len(lines) != 3 || strings.Contains(log.String(), "secret") {
		t.Fatalf("logged %q", lines)
	}
	for i, want := range []string{"aborted=true", "method=GET path=/a%0Ab request_id=r-1 remote=127.0.0.1:", "status=200 bytes=0"} {
		if !strings.Contains(lines[i], want) {
			t.Errorf("%q lacks %q", lines[i], want)
		}
	}
	if !strings.Contains(lines[1], "status=410 bytes=5 duration=") {
		t.Errorf("got %q", lines[1])
	}
}
