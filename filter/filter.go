package filter

import "slices"

// A Filter wraps a handler. The handler it returns may prepare the request,
// answer it without calling next, or rework what next returns.
//
// Filter is an alias, so every net/http middleware already is a
// Filter[http.Handler].
type Filter[H any] = func(next H) H

// A Chain is an immutable sequence of filters, safe for concurrent use.
// The zero Chain is empty.
type Chain[H any] struct {
	filters []Filter[H]
}

// New returns a chain of the given filters. The first is outermost: it sees
// the request first and the response last. New panics if a filter is nil.
func New[H any](filters ...Filter[H]) Chain[H] {
	return Chain[H]{}.Append(filters...)
}

// Append returns a chain that runs c and then the given filters.
// It panics if a filter is nil.
func (c Chain[H]) Append(filters ...Filter[H]) Chain[H] {
	for _, f := range filters {
		if f == nil {
			panic("filter: nil filter")
		}
	}
	return Chain[H]{slices.Concat(c.filters, filters)}
}

// Then returns h wrapped in the chain's filters. The method value c.Then is
// itself a [Filter], so chains nest.
func (c Chain[H]) Then(h H) H {
	for _, f := range slices.Backward(c.filters) {
		h = f(h)
	}
	return h
}
