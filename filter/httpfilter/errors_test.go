package httpfilter_test

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestPanicBeforeHeadersGives500(t *testing.T) {
	var log webtest.Log
	site := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", "5000")
		w.Header().Set("Content-Encoding", "br")
		w.Header().Set("Cache-Control", "max-age=3600")
		panic("secret")
	}, httpfilter.RequestID(), httpfilter.Recover(log.Logger()), httpfilter.Compress())

	site.Get("/p", webtest.Browser, acceptGzip, "X-Request-Id: r-1").Want(500, "internal error").Without("secret").
		WantHeader("Content-Encoding", "").WantHeader("Cache-Control", "no-store").WantHeader("X-Request-Id", "r-1")
	site.Get("/p", acceptJSON).Want(500, `"kind":"internal"`).Without("secret").WantHeader("Content-Type", "application/problem+json")
	site.Get("/p", "Accept: text/xml").Want(500, "<kind>internal</kind>")
	for _, want := range []string{"value=secret", "request_id=r-1", "errors_test.go"} {
		if !strings.Contains(log.String(), want) {
			t.Errorf("the log lacks %q", want)
		}
	}
}

func TestPanicAfterHeadersAbortsTheConnection(t *testing.T) {
	forEachFilter(t, func(t *testing.T, f httpfilter.Filter) {
		h := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, "part")
			if r.URL.Path == "/flushed" {
				w.(http.Flusher).Flush()
			}
			panic("late")
		})
		for _, site := range []*webtest.Site{serve(t, h, httpfilter.Recover(nil), f), serve(t, h, f, httpfilter.Recover(nil))} {
			site.WantAbort("/", acceptGzip)
			site.WantAbort("/flushed", acceptGzip)
			if logged := site.Errors.String(); logged != "" {
				t.Errorf("the server logged %q", logged)
			}
		}
	})
}

func TestDeliberateAbortPassesThrough(t *testing.T) {
	var log webtest.Log
	serve(t, func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, httpfilter.Recover(log.Logger())).WantAbort("/")
	if log.String() != "" {
		t.Errorf("logged %q", &log)
	}
}

type gzipped struct {
	http.ResponseWriter
	z io.Writer
}

func (g gzipped) Write(p []byte) (int, error) { return g.z.Write(p) }

func TestRefusalKeepsTheEncodingOfAnOuterCompressor(t *testing.T) {
	outer := func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Encoding", "gzip")
			z := gzip.NewWriter(w)
			next.ServeHTTP(gzipped{w, z}, r)
			_ = z.Close()
		})
	}
	site := serve(t, func(http.ResponseWriter, *http.Request) { panic("x") }, outer, httpfilter.Recover(nil), httpfilter.BodyLimit(1))
	site.Get("/").Want(500).WantHeader("Content-Encoding", "gzip")
	site.Submit("/", "a=1").Want(413).WantHeader("Content-Encoding", "gzip")
}

func TestErrorPagesAnswerRefusals(t *testing.T) {
	pages := httpfilter.ErrorPages(func(w http.ResponseWriter, _ *http.Request, err error) {
		http.Error(w, "our page: "+string(fault.KindOf(err)), http.StatusTeapot)
	})
	site := serve(t, func(http.ResponseWriter, *http.Request) { panic("x") }, pages, httpfilter.Recover(nil), assert.Must(httpfilter.CrossOrigin()))
	site.Get("/").Want(418, "our page: internal")
	site.Submit("/", "", "Sec-Fetch-Site: cross-site").Want(418, "our page: forbidden")
}

func TestWiringMistakesPanic(t *testing.T) {
	assert.Panics(t, "httpfilter: ",
		func() { httpfilter.ErrorPages(nil) },
		func() { httpfilter.Identify(nil) },
		func() { httpfilter.Timeout(0) },
		func() { httpfilter.BodyLimit(-1) },
	)
}
