package valuelist

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A pager is what every source does: it turns requests into reads of a list,
// and their results into pages.
type pager[T any] struct {
	config
	sorted func(order []sortField) (view[T], error) // no fields means the list's own order
	count  func(context.Context) (int, error)       // nil if the list cannot be counted
}

// A view is a list in one order.
type view[T any] struct {
	identity []byte // what cursors are tied to
	read     func(ctx context.Context, offset, limit int) ([]T, error)

	// A keyset view has these too. seek returns the items beyond the given
	// sort values, nearest first.
	keys func(item *T) ([]any, error)
	seek func(ctx context.Context, keys []any, backward bool, limit int) ([]T, error)
}

// A run is the items of a page, and whether the list goes on at either side.
type run[T any] struct {
	items         []T
	start         int
	before, after bool
	total         *int // if reading found it out
}

func (p *pager[T]) fetch(ctx context.Context, r Request) (Page[T], error) {
	order, wrong := r.check(p.maxCount, p.sortable)
	if r.Total && p.count == nil {
		wrong = append(wrong, fault.Violation{Field: "total", Code: "not_allowed", Message: "this list cannot be counted"})
	}
	if wrong != nil {
		return Page[T]{}, badRequest(wrong...)
	}
	v, err := p.sorted(order)
	if err != nil {
		return Page[T]{}, err
	}
	at := place{index: r.Start}
	if r.Cursor != "" {
		if at, err = p.decode(v.identity, r.Cursor); err != nil {
			return Page[T]{}, err
		}
	}
	count := cmp.Or(r.Count, min(defaultCount, p.maxCount))
	var found run[T]
	if at.keys != nil {
		found, err = v.byKeys(ctx, at, count)
	} else {
		found, err = p.byIndex(ctx, v, at, count)
	}
	if err != nil {
		return Page[T]{}, err
	}
	page, err := p.page(v, found)
	if err != nil || !r.Total {
		return page, err
	}
	if page.Total = found.total; page.Total == nil {
		total, err := p.count(ctx)
		if err != nil {
			return Page[T]{}, err
		}
		page.Total = &total
	}
	return page, nil
}

// Both ways of reading ask for one item more than the page holds, to learn
// whether the list goes on.

func (p *pager[T]) byIndex(ctx context.Context, v view[T], at place, count int) (run[T], error) {
	found := run[T]{start: at.index}
	if at.end && p.count != nil {
		total, err := p.count(ctx)
		if err != nil {
			return found, err
		}
		at.index, found.total = total, &total
	}
	if at.backward {
		count = min(count, at.index)
		found.start = at.index - count
	}
	items, err := v.read(ctx, found.start, count+1)
	found.items = items[:min(count, len(items))]
	found.before, found.after = found.start > 0, len(items) > count
	if !found.after && (len(items) > 0 || !found.before) {
		found.total = new(found.start + len(items))
	}
	return found, err
}

func (v view[T]) byKeys(ctx context.Context, at place, count int) (run[T], error) {
	if v.seek == nil {
		return run[T]{}, damagedCursor()
	}
	items, err := v.seek(ctx, at.keys, at.backward, count+1)
	more := len(items) > count
	items = items[:min(count, len(items))]
	if !at.backward {
		return run[T]{items: items, start: at.index, before: true, after: more}, err
	}
	slices.Reverse(items)
	found := run[T]{items: items, before: more, after: true}
	if more {
		found.start = max(1, at.index-len(items))
	}
	return found, err
}

// page adds the cursors to a run. An empty run lies beyond one end of the
// list, so its cursor leads to that end.
func (p *pager[T]) page(v view[T], found run[T]) (Page[T], error) {
	n := len(found.items)
	cursor := func(at place, edge int) (_ string, err error) {
		if n > 0 && v.keys != nil {
			if at.keys, err = v.keys(&found.items[edge]); err != nil {
				return "", fmt.Errorf("valuelist: making a cursor: %w", err)
			}
		}
		return p.encode(v.identity, at), nil
	}
	page := Page[T]{Items: transfer.NewList(found.items...), Start: found.start}
	var err error
	if found.after {
		page.Next, err = cursor(place{index: found.start + n}, n-1)
	}
	if found.before && err == nil {
		page.Prev, err = cursor(place{backward: true, end: n == 0, index: found.start}, 0)
	}
	if err != nil {
		return Page[T]{}, err
	}
	return page, nil
}
