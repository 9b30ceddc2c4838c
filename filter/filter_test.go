package filter_test

import (
	"context"
	"io"
	"net/http"
	"testing"

	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
)

type text func() string

func wrap(mark string) filter.Filter[text] {
	return func(next text) text { return func() string { return mark + next() + mark } }
}

func dot() string { return "." }

func TestFirstFilterIsOutermost(t *testing.T) {
	inner := filter.New(wrap("b"), wrap("c"))
	if got := filter.New(wrap("a"), inner.Then).Append(wrap("d")).Then(dot)(); got != "abcd.dcba" {
		t.Errorf("got %s", got)
	}
	if got := (filter.Chain[text]{}).Then(dot)(); got != "." {
		t.Errorf("the zero chain gave %s", got)
	}
}

func TestChainIsImmutable(t *testing.T) {
	given := append(make([]filter.Filter[text], 0, 8), wrap("a"))
	base := filter.New(given...).Append(wrap("b")).Append(wrap("c"))
	alone := filter.New(given...)
	given[0] = wrap("!")
	x, y := base.Append(wrap("x")), base.Append(wrap("y"))
	for want, c := range map[string]filter.Chain[text]{"a.a": alone, "abc.cba": base, "abcx.xcba": x, "abcy.ycba": y} {
		if got := c.Then(dot)(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestNilPanicsAtWiring(t *testing.T) {
	assert.Panics(t, "filter: ",
		func() { filter.New[text](nil) },
		func() { filter.New(wrap("a")).Append(nil) },
		func() { filter.When(filter.ByRequest, nil, func(h http.Handler) http.Handler { return h }) },
	)
}

func TestWhenWrapsOnceAndDecidesEachCall(t *testing.T) {
	type call func(context.Context, int) (int, error)
	wraps := 0
	negate := func(next call) call {
		wraps++
		return func(ctx context.Context, n int) (int, error) { return next(ctx, -n) }
	}
	abs := filter.When(filter.ByInput[call], func(n int) bool { return n < 0 }, negate)(
		func(_ context.Context, n int) (int, error) { return n, nil })
	for _, n := range []int{-3, 3, -3} {
		if got, err := abs(t.Context(), n); got != 3 || err != nil {
			t.Errorf("%d: got %d, %v", n, got, err)
		}
	}
	if wraps != 1 {
		t.Errorf("wrapped %d times", wraps)
	}
	if n := testing.AllocsPerRun(100, func() { _, _ = abs(context.Background(), -1) }); n != 0 {
		t.Errorf("%v allocations a call", n)
	}
}

func TestFilterMayStopARequest(t *testing.T) {
	stop := func(http.Handler) http.Handler { return http.NotFoundHandler() }
	hidden := func(r *http.Request) bool { return r.URL.Path == "/hidden" }
	site := webtest.Serve(t, filter.New(filter.When(filter.ByRequest, hidden, stop)).Then(
		http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "shown") })))
	site.Get("/").Want(200, "shown")
	site.Get("/hidden").Want(404).Without("shown")
}
