package valuelist

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"

	"github.com/tierkit/tierkit/transfer/fault"
)

// ErrNoPage means that a [Handler] was asked to step past an end of its list.
var ErrNoPage = fault.New(fault.NotFound, "no_page", "the list has no further page")

// A Handler keeps a client's place in a list. It holds neither items nor a
// connection, so it needs no closing. A call that fails leaves it where it
// was. A Handler is not safe for concurrent use.
type Handler[T any] struct {
	source Source[T]
	at     position
}

const positionVersion = 1

// A position is all the state of a Handler, in the form that is saved.
type position struct {
	Version int     `json:"version"`
	Request Request `json:"request"`           // for the current page, or else the first
	Fetched bool    `json:"fetched,omitempty"` // there is a current page
	Next    string  `json:"next,omitempty"`
	Prev    string  `json:"prev,omitempty"`
}

// NewHandler returns a handler whose first page is the one that first asks for.
// Later pages have the same Count, Sort and Total. Nothing is fetched yet.
// NewHandler panics if source is nil.
func NewHandler[T any](source Source[T], first Request) *Handler[T] {
	if source == nil {
		panic("valuelist: NewHandler needs a source")
	}
	return &Handler[T]{source, position{Version: positionVersion, Request: first}}
}

// HasNext reports whether [Handler.Next] has a page to go to. It is true until
// the first is fetched, since even an empty list has one page.
func (h *Handler[T]) HasNext() bool { return !h.at.Fetched || h.at.Next != "" }

// HasPrev reports whether [Handler.Prev] has a page to go to.
func (h *Handler[T]) HasPrev() bool { return h.at.Prev != "" }

// Next goes to the next page, or to the first if none has been fetched. After
// the last it returns [ErrNoPage].
func (h *Handler[T]) Next(ctx context.Context) (Page[T], error) {
	if !h.at.Fetched {
		return h.Current(ctx)
	}
	return h.step(ctx, h.at.Next)
}

// Prev goes to the previous page. Before the first it returns [ErrNoPage].
func (h *Handler[T]) Prev(ctx context.Context) (Page[T], error) { return h.step(ctx, h.at.Prev) }

// Current fetches the current page anew, or the first if none has been fetched.
func (h *Handler[T]) Current(ctx context.Context) (Page[T], error) {
	return h.move(ctx, h.at.Request.Start, h.at.Request.Cursor)
}

// Jump goes to the page that begins with the item at index, counted from 0.
// Past the end the page is empty, and the previous one is the last.
func (h *Handler[T]) Jump(ctx context.Context, index int) (Page[T], error) {
	return h.move(ctx, index, "")
}

// SetCount sets the size of the pages that are fetched from now on.
func (h *Handler[T]) SetCount(n int) { h.at.Request.Count = n }

func (h *Handler[T]) step(ctx context.Context, cursor string) (Page[T], error) {
	if cursor == "" {
		return Page[T]{}, fmt.Errorf("valuelist: %w", ErrNoPage)
	}
	return h.move(ctx, 0, cursor)
}

func (h *Handler[T]) move(ctx context.Context, start int, cursor string) (Page[T], error) {
	r := h.at.Request
	r.Start, r.Cursor = start, cursor
	page, err := h.source.Fetch(ctx, r)
	if err != nil {
		return Page[T]{}, err
	}
	h.at = position{Version: positionVersion, Request: r, Fetched: true, Next: page.Next, Prev: page.Prev}
	return page, nil
}

// All returns an iterator over the whole list from its beginning, which fetches
// each page when the loop comes to it. It does not move h. An error is the last
// thing yielded.
func (h *Handler[T]) All(ctx context.Context) iter.Seq2[T, error] {
	first := Request{Count: h.at.Request.Count, Sort: h.at.Request.Sort}
	return func(yield func(T, error) bool) {
		for r := first; ; {
			page, err := h.source.Fetch(ctx, r)
			if err == nil && page.Next != "" && page.Next == r.Cursor {
				err = errors.New("valuelist: the source gave a page whose Next is its own cursor")
			}
			if err != nil {
				yield(*new(T), err)
				return
			}
			for item := range page.Items.Values() {
				if !yield(item, nil) {
					return
				}
			}
			if r.Cursor = page.Next; r.Cursor == "" {
				return
			}
		}
	}
}

// Position returns the handler's place, page size and order as text, to be kept
// in a session or a job's checkpoint. Like a cursor, it is good in any process
// and in later releases.
func (h *Handler[T]) Position() string {
	text, _ := json.Marshal(h.at) // strings and numbers cannot fail
	return string(text)
}

// Restore puts h where the handler that returned saved from [Handler.Position]
// was. Text of any other kind is [ErrCursor]. A position in another list is
// found out when the next cursor is followed.
func (h *Handler[T]) Restore(saved string) error {
	var at position
	if len(saved) > 4*maxCursorLen || json.Unmarshal([]byte(saved), &at) != nil || at.Version != positionVersion {
		return fmt.Errorf("valuelist: %w", ErrCursor.WithMessage("the saved position is damaged, or was made by a later release"))
	}
	h.at = at
	return nil
}
