package httpfilter_test

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"
	"go.uber.org/goleak"
	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	acceptGzip = "Accept-Encoding: gzip"
	acceptJSON = "Accept: application/json"
)

// serve serves h inside the filters.
func serve(t *testing.T, h http.HandlerFunc, filters ...httpfilter.Filter) *webtest.Site {
	return webtest.Serve(t, filter.New(filters...).Then(h))
}

func say(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, text) }
}

// forEachFilter runs test with each filter alone, and with all of them in both
// orders.
func forEachFilter(t *testing.T, test func(*testing.T, httpfilter.Filter)) {
	logger := new(webtest.Log).Logger()
	identify := httpfilter.Identify(func(*http.Request) (facade.Principal, error) { return facade.Principal{ID: "ann"}, nil })
	filters := map[string]httpfilter.Filter{
		"AccessLog":       httpfilter.AccessLog(logger),
		"BodyLimit":       httpfilter.BodyLimit(100),
		"Compress":        httpfilter.Compress(),
		"CrossOrigin":     assert.Must(httpfilter.CrossOrigin()),
		"Encoding":        assert.Must(httpfilter.Encoding("")),
		"ErrorPages":      httpfilter.ErrorPages(func(http.ResponseWriter, *http.Request, error) {}),
		"Locale":          httpfilter.Locale(language.English),
		"Map":             httpfilter.Map(httpfilter.Recover(nil), "/*"),
		"Recover":         httpfilter.Recover(logger),
		"RequestID":       httpfilter.RequestID(),
		"SecurityHeaders": httpfilter.SecurityHeaders(nil),
		"SignOn":          filter.New(identify, assert.Must(httpfilter.SignOn(httpfilter.SignOnConfig{Protected: []string{"/*"}}))).Then,
		"Timeout":         httpfilter.Timeout(time.Hour),
		"TrustProxies":    httpfilter.TrustProxies(),
	}
	var all []httpfilter.Filter
	for _, name := range slices.Sorted(maps.Keys(filters)) {
		all = append(all, filters[name])
	}
	filters["all"] = filter.New(all...).Then
	slices.Reverse(all)
	filters["all reversed"] = filter.New(all...).Then
	for name, f := range filters {
		t.Run(name, func(t *testing.T) { test(t, f) })
	}
}

func TestFlushWorksThroughEveryFilter(t *testing.T) {
	forEachFilter(t, func(t *testing.T, f httpfilter.Filter) {
		for _, start := range []func(testing.TB, http.Handler) *webtest.Site{webtest.Serve, webtest.ServeTLS} {
			lines := make(chan string)
			site := start(t, f(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
				w.Header().Set("Content-Type", "text/event-stream")
				w.(http.Flusher).Flush()
				for line := range lines {
					fmt.Fprint(w, line)
					if err := http.NewResponseController(w).Flush(); err != nil {
						t.Error(err)
					}
				}
			})))
			resp := assert.Must(site.Open(http.MethodGet, "/", nil, acceptGzip))
			body := bufio.NewReader(resp.Body)
			for _, line := range []string{"one\n", "two\n"} {
				lines <- line
				if got, err := body.ReadString('\n'); got != line {
					t.Errorf("%s: got %q, %v", resp.Proto, got, err)
				}
			}
			close(lines)
			resp.Body.Close()
		}
	})
}

func TestHijackWorksThroughEveryFilter(t *testing.T) {
	forEachFilter(t, func(t *testing.T, f httpfilter.Filter) {
		done := make(chan struct{})
		h := f(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			conn, rw, err := w.(http.Hijacker).Hijack()
			if err != nil {
				t.Error(err)
				return
			}
			defer conn.Close()
			fmt.Fprint(conn, "hello\n")
			fmt.Fprint(conn, "echo "+assert.Must(rw.ReadString('\n')))
		}))
		site := serve(t, func(w http.ResponseWriter, r *http.Request) { h.ServeHTTP(w, r); close(done) })
		conn, r := site.Send("GET / HTTP/1.1\r\nHost: localhost\r\n" + acceptGzip + "\r\n\r\n")
		got := assert.Must(r.ReadString('\n'))
		fmt.Fprint(conn, "ping\n")
		got += string(assert.Must(io.ReadAll(r)))
		if <-done; got != "hello\necho ping\n" || site.Errors.String() != "" {
			t.Errorf("got %q; the server logged %q", got, &site.Errors)
		}
	})
}

func TestResponseControllerWorksThroughEveryFilter(t *testing.T) {
	forEachFilter(t, func(t *testing.T, f httpfilter.Filter) {
		site := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			rc, later := http.NewResponseController(w), time.Now().Add(time.Hour)
			fmt.Fprint(w, errors.Join(rc.SetReadDeadline(later), rc.SetWriteDeadline(later), rc.EnableFullDuplex()))
		}, f)
		site.Get("/").Want(200, "<nil>")
		site.Get("/", acceptGzip).Want(200, "<nil>")
	})
}

func TestEarlyHintsAndTrailersPassEveryFilter(t *testing.T) {
	forEachFilter(t, func(t *testing.T, f httpfilter.Filter) {
		site := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(http.StatusEarlyHints)
			w.Header().Set("Trailer", "X-Sum")
			w.WriteHeader(http.StatusCreated)
			fmt.Fprint(w, "body")
			w.Header().Set("X-Sum", "1")
			w.Header().Set(http.TrailerPrefix+"X-Late", "2")
		}, f)
		r := site.Get("/", acceptGzip).Want(201, "body")
		if r.Trailer.Get("X-Sum") != "1" || r.Trailer.Get("X-Late") != "2" || site.Errors.String() != "" {
			t.Errorf("trailers %v; the server logged %q", r.Trailer, &site.Errors)
		}
	})
}

func TestCompress(t *testing.T) {
	page := strings.Repeat("<p>Bulldog</p>", 200)
	site := serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Etag", `"v1"`)
		text := page
		if r.URL.Path == "/small.html" {
			text = page[:100]
		}
		http.ServeContent(w, r, r.URL.Path, time.Time{}, strings.NewReader(text))
	}, httpfilter.Compress())

	r := site.Get("/a.html", acceptGzip).WantHeader("Content-Encoding", "gzip").WantHeader("Vary", "Accept-Encoding").WantHeader("Etag", `W/"v1"`)
	if got := assert.Must(io.ReadAll(assert.Must(gzip.NewReader(strings.NewReader(r.Text))))); string(got) != page {
		t.Errorf("gzip: got %.50q", got)
	}
	r = site.Get("/a.html", "Accept-Encoding: gzip, zstd").WantHeader("Content-Encoding", "zstd")
	decoder := assert.Must(zstd.NewReader(nil))
	defer decoder.Close()
	if got := assert.Must(decoder.DecodeAll([]byte(r.Text), nil)); string(got) != page {
		t.Errorf("zstd: got %.50q", got)
	}
	site.Get("/a.html", acceptGzip, `If-None-Match: W/"v1"`).Want(304)
	site.Get("/a.html", acceptGzip, "Range: bytes=0-1999").Want(206).WantHeader("Content-Encoding", "")
	site.Get("/a.html").Want(200, page).WantHeader("Etag", `"v1"`)
	for _, plain := range []string{"/small.html", "/a.png", "/a.jpg"} {
		site.Get(plain, acceptGzip).Want(200, "Bulldog").WantHeader("Content-Encoding", "").WantHeader("Etag", `"v1"`)
	}
}
