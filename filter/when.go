package filter

import (
	"context"
	"net/http"
)

// When returns a filter that applies f to the requests that satisfy cond, and
// lets the others go straight on:
//
//	filter.When(filter.ByRequest, isUpload, scanForViruses)
//
// The function by says how a handler of type H receives a request of type R:
// it returns a handler that passes each request to the handler that pick
// chooses for it. [ByRequest], [ByRoundTrip], [ByInput] and [ByMessage] do so
// for the usual types, and one for another type takes three lines.
//
// f wraps the next handler once, not once a request. When panics if an argument
// is nil.
func When[H, R any](by func(pick func(R) H) H, cond func(R) bool, f Filter[H]) Filter[H] {
	if by == nil || cond == nil || f == nil {
		panic("filter: nil argument given to When")
	}
	return func(next H) H {
		filtered := f(next)
		return by(func(request R) H {
			if cond(request) {
				return filtered
			}
			return next
		})
	}
}

// ByRequest lets [When] decide on the requests of an HTTP server.
func ByRequest(pick func(*http.Request) http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { pick(r).ServeHTTP(w, r) })
}

// ByRoundTrip lets [When] decide on the requests of an HTTP client.
func ByRoundTrip(pick func(*http.Request) http.RoundTripper) http.RoundTripper {
	return picked(pick)
}

type picked func(*http.Request) http.RoundTripper

func (pick picked) RoundTrip(r *http.Request) (*http.Response, error) { return pick(r).RoundTrip(r) }

// ByInput lets [When] decide on the input of a function that returns a result.
func ByInput[H ~func(context.Context, In) (Out, error), In, Out any](pick func(In) H) H {
	return func(ctx context.Context, in In) (Out, error) { return pick(in)(ctx, in) }
}

// ByMessage lets [When] decide on the messages of a message handler.
func ByMessage[H ~func(context.Context, M) error, M any](pick func(M) H) H {
	return func(ctx context.Context, m M) error { return pick(m)(ctx, m) }
}
