package valuelist

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// An OffsetSource is a [Source] whose cursors hold the index of an item.
type OffsetSource[T any] struct{ pager pager[T] }

// Fetch implements [Source].
func (s *OffsetSource[T]) Fetch(ctx context.Context, r Request) (Page[T], error) {
	return s.pager.fetch(ctx, r)
}

// A Window is the part of a list that the function given to [Func] must read.
type Window struct {
	Offset int // the number of items to skip
	Limit  int // the number to return, unless the list ends first; at least 1

	// Sort is [Request.Sort], checked against [WithSortable] and without white
	// space.
	Sort string
}

// Func returns the list that read gives windows of, for data that is behind no
// DAO. read must give items in the same order every time. count returns the
// length of the list; if it is nil, a request for the total is [ErrRequest].
//
// Cursors are tied to name, which should hold all that selects the items, such
// as the words of a search.
func Func[T any](name string, read func(context.Context, Window) ([]T, error), count func(context.Context) (int, error), opts ...Option) (*OffsetSource[T], error) {
	c, err := newConfig(opts)
	if err != nil {
		return nil, err
	}
	if read == nil {
		return nil, errors.New("valuelist: Func needs a function that reads the list")
	}
	if c.name != "" {
		name = c.name
	}
	return &OffsetSource[T]{pager[T]{config: c, count: count, sorted: func(order []sortField) (view[T], error) {
		sort := formatSort(order)
		return view[T]{
			identity: namedIdentity(name, order),
			read: func(ctx context.Context, offset, limit int) ([]T, error) {
				return read(ctx, Window{Offset: offset, Limit: limit, Sort: sort})
			},
		}, nil
	}}}, nil
}

// namedIdentity is the identity of an offset source that is known by a name.
func namedIdentity(name string, order []sortField) []byte {
	return appendValues(nil, name, formatSort(order))
}

// Slice returns a list of a copy of items. Its cursors are tied only to the
// name of T, unless it is given [WithName].
//
// With [WithSortable], T must be a struct that a DAO could store, though it
// needs no key. Each request with a Sort then sorts the whole list, and items
// that tie keep their order.
func Slice[T any](items []T, opts ...Option) (*OffsetSource[T], error) {
	c, err := newConfig(opts)
	if err != nil {
		return nil, err
	}
	var columns sortable
	if len(c.sortable) > 0 {
		row, err := mapping.Of(reflect.TypeFor[T]())
		if err == nil {
			columns, err = sortColumns(row, c.sortable)
		}
		if err != nil {
			return nil, fmt.Errorf("valuelist: a list of %s: %w", reflect.TypeFor[T](), err)
		}
	}
	items = slices.Clone(items)
	read := func(ctx context.Context, w Window) ([]T, error) {
		list := items
		if order, _ := parseSort(w.Sort, c.sortable); order != nil {
			var err error
			if list, err = sortedBy(ctx, items, columns.terms(order)); err != nil {
				return nil, fmt.Errorf("valuelist: sorting: %w", err)
			}
		}
		return list[min(w.Offset, len(list)):], nil
	}
	count := func(context.Context) (int, error) { return len(items), nil }
	return Func(reflect.TypeFor[T]().Name(), read, count, opts...)
}

// sortedBy returns a sorted copy of items. Once ctx has ended it takes all items
// as equal, which finishes the sort in one pass.
func sortedBy[T any](ctx context.Context, items []T, terms []query.Term) ([]T, error) {
	sorted := slices.Clone(items)
	var left, right T // so that no comparison allocates
	slices.SortStableFunc(sorted, func(a, b T) int {
		if ctx.Err() != nil {
			return 0
		}
		left, right = a, b
		return query.Compare(terms, query.RowOf(&left), query.RowOf(&right))
	})
	return sorted, ctx.Err()
}
