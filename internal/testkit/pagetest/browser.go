package pagetest

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/tierkit/tierkit/internal/testkit/webtest"
)

// A Browser keeps cookies, asks for HTML and follows redirects. Its copies share
// the cookies, which go to every store, whatever its port.
type Browser struct {
	Store  Store
	Client *http.Client
}

// Browser returns a browser that has no cookies yet.
func (s Store) Browser() Browser {
	c := webtest.NewClient(nil)
	c.CheckRedirect = nil
	return Browser{s, c}
}

// Get asks for a path, with no cookies and only the headers that are given as
// names and values in turn.
func (s Store) Get(t *testing.T, path string, header ...string) Page {
	t.Helper()
	return Browser{s, http.DefaultClient}.send(t, http.MethodGet, path, "", header)
}

// Get asks for a path, with the headers given as names and values in turn.
func (b Browser) Get(t *testing.T, path string, header ...string) Page {
	t.Helper()
	return b.send(t, http.MethodGet, path, "", append([]string{"Accept", "text/html"}, header...))
}

// Post sends a form, with the headers given as names and values in turn.
func (b Browser) Post(t *testing.T, path string, form url.Values, header ...string) Page {
	t.Helper()
	header = append([]string{"Accept", "text/html", "Content-Type", "application/x-www-form-urlencoded"}, header...)
	return b.send(t, http.MethodPost, path, form.Encode(), header)
}

// Submit sends the form that [Page.Form] finds, having typed in the fields that
// are given as names and values in turn. The form must have those fields.
func (b Browser) Submit(t *testing.T, p Page, prefix string, fields ...string) Page {
	t.Helper()
	action, values := p.Form(prefix)
	if action == "" {
		t.Fatalf("%s has status %d and no form for %s: %s", p.Path, p.Status, prefix, p.Text("main"))
	}
	for i := 0; i < len(fields); i += 2 {
		if !values.Has(fields[i]) {
			t.Fatalf("the form for %s has no field %s", action, fields[i])
		}
		values.Set(fields[i], fields[i+1])
	}
	return b.Post(t, action, values)
}

// Session returns the value of the session's cookie, or "" if there is none.
func (b Browser) Session() string {
	for _, c := range b.Client.Jar.Cookies(&url.URL{Scheme: "http", Host: "127.0.0.1"}) {
		if c.Name == "session" {
			return c.Value
		}
	}
	return ""
}

func (b Browser) send(t *testing.T, method, path, body string, header []string) Page {
	t.Helper()
	latest := make(map[string]string) // a test's header replaces the browser's
	for pair := range slices.Chunk(header, 2) {
		latest[pair[0]] = pair[0] + ": " + pair[1]
	}
	resp, content, err := webtest.Fetch(t.Context(), b.Client, method, string(b.Store)+path, strings.NewReader(body), slices.Collect(maps.Values(latest))...)
	if err != nil {
		t.Fatal(err)
	}
	p := Page{Status: resp.StatusCode, Path: resp.Request.URL.RequestURI(), Header: resp.Header, Body: content}
	if p.root, err = html.Parse(strings.NewReader(p.Body)); err != nil {
		t.Fatal(err)
	}
	return p
}
