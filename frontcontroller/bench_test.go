package frontcontroller_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/tierkit/tierkit/filter"
	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/race"
)

type discard struct {
	header http.Header
	status int
}

func (d *discard) Header() http.Header       { return d.header }
func (d *discard) WriteHeader(status int)    { d.status = status }
func (*discard) Write(p []byte) (int, error) { return len(p), nil }

var dispatches = []struct {
	name   string
	query  string
	allocs float64
	add    func(c *fc.Controller, pattern string)
}{
	// The one allocation is ServeMux's, for the path values.
	{"Handler", "", 1, func(c *fc.Controller, pattern string) {
		c.Mount(pattern, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusNoContent) }))
	}},
	// The others are the context, the input and the Vary header.
	{"Action", "", 4, func(c *fc.Controller, pattern string) {
		c.Handle(pattern, fc.Do(func(context.Context, item) (none, error) { return none{}, nil }), fc.Data())
	}},
	// The others are the context and the input.
	{"API", "?count=10&sort=name", 3, func(c *fc.Controller, pattern string) {
		type input struct {
			ID    int    `path:"id"`
			Count int    `query:"count"`
			Sort  string `query:"sort"`
		}
		c.Handle(pattern, fc.Do(func(context.Context, input) (none, error) { return none{}, nil }), fc.Data(), fc.API())
	}},
}

// dispatcher returns a function that sends one request through 5 filters and
// 50 routes.
func dispatcher(t testing.TB, query string, add func(*fc.Controller, string)) func() {
	c := fc.New()
	for i := range 50 {
		add(c, fmt.Sprintf("GET /things%d/{id}", i))
	}
	pass := func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { next.ServeHTTP(w, r) })
	}
	h := filter.New(pass, pass, pass, pass, pass).Then(c)
	w, r := &discard{header: http.Header{}}, httptest.NewRequest(http.MethodGet, "/things37/1234"+query, nil)
	return func() {
		clear(w.header)
		if h.ServeHTTP(w, r); w.status != http.StatusNoContent {
			t.Fatalf("status %d", w.status)
		}
	}
}

func TestDispatchAllocations(t *testing.T) {
	if race.Enabled {
		t.Skip("the race detector changes allocation counts")
	}
	for _, d := range dispatches {
		if n := testing.AllocsPerRun(200, dispatcher(t, d.query, d.add)); n > d.allocs {
			t.Errorf("%s: %v allocations, want at most %v", d.name, n, d.allocs)
		}
	}
}

func BenchmarkDispatch(b *testing.B) {
	for _, d := range dispatches {
		b.Run(d.name, func(b *testing.B) {
			dispatch := dispatcher(b, d.query, d.add)
			b.ReportAllocs()
			for b.Loop() {
				dispatch()
			}
		})
	}
}
