package httpfilter_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/transfer/fault"
)

func ExampleCORS() {
	cors, err := httpfilter.CORS("https://app.example.com")
	if err != nil {
		log.Fatal(err)
	}
	protection, err := httpfilter.CrossOrigin()
	if err != nil {
		log.Fatal(err)
	}
	h := filter.New(cors, protection).Then(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))

	for _, origin := range []string{"https://app.example.com", "https://other.example"} {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "https://api.example.com/orders", nil)
		r.Header.Set("Origin", origin)
		h.ServeHTTP(w, r)
		fmt.Printf("%d %q\n", w.Code, w.Header().Get("Access-Control-Allow-Origin"))
	}
	// Output:
	// 200 "https://app.example.com"
	// 403 ""
}

// corsSite needs the header User, and is protected against other origins.
func corsSite(t *testing.T, origins ...string) *webtest.Site {
	return webtest.Serve(t, filter.New(
		assert.Must(httpfilter.CORS(origins...)),
		assert.Must(httpfilter.CrossOrigin()),
		httpfilter.Identify(func(r *http.Request) (facade.Principal, error) {
			return facade.Principal{ID: r.Header.Get("User")}, nil
		}),
		assert.Must(httpfilter.SignOn(httpfilter.SignOnConfig{Protected: []string{"/*"}, Page: "/signon"})),
	).Then(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})))
}

const (
	allowOrigin      = "Access-Control-Allow-Origin"
	allowCredentials = "Access-Control-Allow-Credentials"
	crossSite        = "Sec-Fetch-Site: cross-site"
)

func TestCORSWithSignOnAndCrossOriginProtection(t *testing.T) {
	site := corsSite(t, "https://app.example", "https://*.partner.example")
	for _, origin := range []string{"https://app.example", "https://a.b.partner.example"} {
		from := "Origin: " + origin
		site.Do(http.MethodOptions, "/x", nil, from, crossSite, "Access-Control-Request-Method: PATCH", "Access-Control-Request-Headers: if-match,user").
			Want(204).WantHeader(allowOrigin, origin).WantHeader(allowCredentials, "true").WantHeader("Access-Control-Allow-Headers", "if-match,user")
		site.Post("/x", "application/json", "{}", from, crossSite).Want(401).WantHeader(allowOrigin, origin)
		reply := site.Post("/x", "application/json", "{}", from, crossSite, "User: ann").Want(200).WantHeader(allowOrigin, origin).WantHeader("Vary", "Origin")
		if exposed := reply.Header.Get("Access-Control-Expose-Headers"); !strings.Contains(exposed, "Etag, Link, Location") {
			t.Errorf("exposed: %s", exposed)
		}
	}
	for _, origin := range []string{"http://app.example", "https://app.example.org", "https://notpartner.example", "null"} {
		from := "Origin: " + origin
		site.Do(http.MethodOptions, "/x", nil, from, "Access-Control-Request-Method: POST").WantHeader(allowOrigin, "")
		site.Post("/x", "application/json", "{}", from, crossSite, "User: ann").Want(403, "cross_origin").WantHeader(allowOrigin, "")
	}
	site.Get("/x", "User: ann").Want(200).WantHeader("Vary", "Origin")
}

func TestCORSForAnyOriginAllowsNoCookiesAndNoForms(t *testing.T) {
	site, from := corsSite(t, "*", "https://app.example"), "Origin: https://other.example"
	site.Post("/x", "application/json", "{}", from, crossSite, "User: ann").Want(200).WantHeader(allowOrigin, "*").WantHeader(allowCredentials, "")
	site.Do(http.MethodDelete, "/x", nil, from, crossSite, "User: ann").Want(200)
	for _, contentType := range []string{"", "text/plain", "text/plain; a=application/json", "application/x-www-form-urlencoded"} {
		site.Post("/x", contentType, "{}", from, crossSite, "User: ann").Want(403)
	}
	site.Get("/x", "Origin: https://app.example", "User: ann").WantHeader(allowCredentials, "true")
}

func TestCORSRefusesWhatNoOriginMatches(t *testing.T) {
	assert.Kind(t, assert.ErrOf(httpfilter.CORS()), fault.Invalid)
	for _, origin := range []string{"", "null", "app.example", "https://app.example/", "https://app.example:443", "https://*example.com", "https://*", "https://u@app.example", "https://bücher.example"} {
		assert.Says(t, assert.ErrOf(httpfilter.CORS(origin)), "is not an origin")
	}
	assert.OK(t, assert.ErrOf(httpfilter.CORS("http://localhost:5173", "http://[::1]:8080", "capacitor://localhost", "HTTPS://App.Example")))
}
