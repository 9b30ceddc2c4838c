package valuelist

import (
	"context"

	"github.com/tierkit/tierkit/transfer"
)

// A Page is a run of consecutive items of a list. The zero Page is the only
// page of an empty list.
type Page[T any] struct {
	// Items is not a slice. A template ranges over .Items.Values and tests
	// .Items.Len; {{if .Items}} is true even for an empty page.
	Items transfer.List[T] `json:"items" xml:"items"`

	// Next and Prev are the cursors of the neighboring pages, and are empty at
	// that end of the list. If the items on that side have since been removed,
	// a cursor leads to an empty page, from which the other leads back.
	Next string `json:"next,omitempty" xml:"next,omitempty"`
	Prev string `json:"prev,omitempty" xml:"prev,omitempty"`

	// Start is the index in the list of the first item. A keyset source counts
	// it along the way, and so misses changes to the pages already passed.
	Start int `json:"start" xml:"start"`

	// Total is the length of the whole list, or nil unless the [Request] asked
	// for it.
	Total *int `json:"total,omitempty" xml:"total,omitempty"`
}

// Map returns p with each item converted, as from a stored row to a transfer
// object. It stops at the first error.
func Map[From, To any](p Page[From], convert func(From) (To, error)) (Page[To], error) {
	items := make([]To, p.Items.Len())
	for i, from := range p.Items.All() {
		var err error
		if items[i], err = convert(from); err != nil {
			return Page[To]{}, err
		}
	}
	return Page[To]{Items: transfer.NewList(items...), Next: p.Next, Prev: p.Prev, Start: p.Start, Total: p.Total}, nil
}

// A Source is a list that can be read in pages. Those of this package are safe
// for concurrent use, and cheap enough to make for each request.
type Source[T any] interface {
	// Fetch returns the page that r asks for. Past the end of the list the
	// page is empty. A request that the source does not allow is [ErrRequest]
	// or [ErrCursor].
	Fetch(ctx context.Context, r Request) (Page[T], error)
}

// SourceFunc makes a [Source] of a function that returns whole pages, such as
// a remote operation. For a function that returns only items, see [Func].
type SourceFunc[T any] func(ctx context.Context, r Request) (Page[T], error)

// Fetch calls f.
func (f SourceFunc[T]) Fetch(ctx context.Context, r Request) (Page[T], error) { return f(ctx, r) }
