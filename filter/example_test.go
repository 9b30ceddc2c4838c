package filter_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/filter"
)

func Example() {
	trace := func(name string) filter.Filter[http.Handler] {
		return func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				fmt.Println("before", name)
				next.ServeHTTP(w, r)
				fmt.Println("after", name)
			})
		}
	}
	chain := filter.New(trace("outer"), trace("inner"))
	h := chain.Then(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { fmt.Println("handler") }))

	h.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, "/", nil))
	// Output:
	// before outer
	// before inner
	// handler
	// after inner
	// after outer
}

// A chain wraps any type of handler, here one for messages.
func ExampleWhen() {
	type handler func(ctx context.Context, message string) error

	drop := func(handler) handler {
		return func(context.Context, string) error { return nil }
	}
	isPing := func(message string) bool { return strings.HasPrefix(message, "ping") }

	handle := filter.New(filter.When(filter.ByMessage[handler], isPing, drop)).Then(
		func(_ context.Context, message string) error {
			fmt.Println("handled", message)
			return nil
		})

	for _, message := range []string{"ping 1", "order 17", "ping 2"} {
		if err := handle(context.Background(), message); err != nil {
			log.Fatal(err)
		}
	}
	// Output: handled order 17
}

// A filter for the calls of a facade, applied to some operations only.
func ExampleWhen_facade() {
	byOp := func(pick func(facade.Info) facade.Caller) facade.Caller {
		return facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
			return pick(op).Call(ctx, op, in, out)
		})
	}
	audit := func(next facade.Caller) facade.Caller {
		return facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
			fmt.Println("audit:", op.Name())
			return next.Call(ctx, op, in, out)
		})
	}
	isAdmin := func(op facade.Info) bool { return strings.HasPrefix(op.Name(), "admin.") }
	f := facade.New(facade.WithInterceptors(filter.When(byOp, isAdmin, audit)))

	for _, name := range []string{"shop.browse", "admin.restock"} {
		op := facade.NewOp[int, int](name)
		op.Handle(f, func(_ context.Context, n int) (int, error) { return n, nil })
		if _, err := op.Call(context.Background(), f, 1); err != nil {
			log.Fatal(err)
		}
	}
	// Output: audit: admin.restock
}

type roundTripper func(*http.Request) (*http.Response, error)

func (f roundTripper) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// A client adds its token only to the requests that need one.
func ExampleByRoundTrip() {
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		fmt.Printf("%s %q\n", r.URL.Path, r.Header.Get("Authorization"))
	}))
	defer server.Close()

	addToken := func(next http.RoundTripper) http.RoundTripper {
		return roundTripper(func(r *http.Request) (*http.Response, error) {
			r = r.Clone(r.Context())
			r.Header.Set("Authorization", "Bearer example")
			return next.RoundTrip(r)
		})
	}
	isAPI := func(r *http.Request) bool { return strings.HasPrefix(r.URL.Path, "/api/") }
	chain := filter.New(filter.When(filter.ByRoundTrip, isAPI, addToken))
	client := &http.Client{Transport: chain.Then(http.DefaultTransport)}

	for _, path := range []string{"/api/orders", "/logo.png"} {
		resp, err := client.Get(server.URL + path)
		if err != nil {
			log.Fatal(err)
		}
		resp.Body.Close()
	}
	// Output:
	// /api/orders "Bearer example"
	// /logo.png ""
}
