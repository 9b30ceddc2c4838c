package catalog

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/valuelist"
)

const maxCount = 100

// A store is the catalog's data access object. There are two: tables and
// fastLane.
type store interface {
	category(ctx context.Context, k key) (categoryRow, error)
	product(ctx context.Context, k key) (productRow, error)
	offers(ctx context.Context, locale string, ids []string) ([]offerRow, error)

	categoryList(locale string, opts []valuelist.Option) (*valuelist.OffsetSource[categoryRow], error)
	productList(locale, category string, opts []valuelist.Option) (*valuelist.OffsetSource[productRow], error)
	offerList(locale, product string, opts []valuelist.Option) (*valuelist.OffsetSource[offerRow], error)
	searchList(locale string, words []string, opts []valuelist.Option) (*valuelist.OffsetSource[offerRow], error)
}

// A query is the input of every operation.
type query struct {
	Locale string            `json:"locale"`
	ID     string            `json:"id,omitempty"` // of the thing to get, or of the one that holds the list
	IDs    []string          `json:"ids,omitempty"`
	Text   string            `json:"q,omitempty"`
	Page   valuelist.Request `json:"page,omitzero"`
}

// clean checks the locale, and drops ids that no import could have stored and
// that one database would refuse where another finds nothing.
func (q query) clean() (query, error) {
	m, err := marketOf(q.Locale)
	if err != nil {
		return q, invalid("locale", err.Error())
	}
	q.Locale = m.locale
	if checkID(q.ID) != nil {
		q.ID = ""
	}
	q.IDs = wellFormed(q.IDs)
	return q, nil
}

func wellFormed(ids []string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return checkID(id) != nil })
}

// listOptions names a list, so that a cursor from one store is good in the other.
func listOptions(name ...string) []valuelist.Option {
	return []valuelist.Option{valuelist.WithName(strings.Join(name, "\n")), valuelist.WithMaxCount(maxCount)}
}

// A service checks queries, and turns a store's rows into transfer objects.
type service struct{ store store }

func (s service) category(ctx context.Context, q query) (Category, error) {
	return get(ctx, "category", q, s.store.category, categoryRow.category)
}

func (s service) product(ctx context.Context, q query) (Product, error) {
	return get(ctx, "product", q, s.store.product, productRow.product)
}

func (s service) itemsByID(ctx context.Context, q query) (map[string]Item, error) {
	q, err := q.clean()
	if err != nil {
		return nil, err
	}
	rows, err := s.store.offers(ctx, q.Locale, q.IDs)
	if err != nil {
		return nil, fmt.Errorf("catalog: %w", err)
	}
	items := make(map[string]Item, len(rows))
	for _, row := range rows {
		if items[row.ID], err = row.item(); err != nil {
			return nil, fmt.Errorf("catalog: item %q: %w", row.ID, err)
		}
	}
	return items, nil
}

func (s service) categories(ctx context.Context, q query) (valuelist.Page[Category], error) {
	return page(ctx, q, categoryRow.category, func(q query) (*valuelist.OffsetSource[categoryRow], error) {
		return s.store.categoryList(q.Locale, listOptions("categories", q.Locale))
	})
}

func (s service) products(ctx context.Context, q query) (valuelist.Page[Product], error) {
	return page(ctx, q, productRow.product, func(q query) (*valuelist.OffsetSource[productRow], error) {
		return s.store.productList(q.Locale, q.ID, listOptions("products", q.Locale, q.ID))
	})
}

func (s service) items(ctx context.Context, q query) (valuelist.Page[Item], error) {
	return page(ctx, q, offerRow.item, func(q query) (*valuelist.OffsetSource[offerRow], error) {
		return s.store.offerList(q.Locale, q.ID, listOptions("items", q.Locale, q.ID))
	})
}

func (s service) search(ctx context.Context, q query) (valuelist.Page[Item], error) {
	return page(ctx, q, offerRow.item, func(q query) (*valuelist.OffsetSource[offerRow], error) {
		words, err := searchWords(q.Text)
		if err != nil {
			return nil, err
		}
		opts := listOptions("search", q.Locale, strings.Join(words, " "))
		if len(words) == 0 {
			return valuelist.Slice[offerRow](nil, opts...)
		}
		return s.store.searchList(q.Locale, words, opts)
	})
}

func get[Row, T any](ctx context.Context, kind string, asked query, read func(context.Context, key) (Row, error), convert func(Row) (T, error)) (T, error) {
	var none T
	q, err := asked.clean()
	if err != nil {
		return none, err
	}
	row, err := read(ctx, key{q.ID, q.Locale})
	if errors.Is(err, dao.ErrNotFound) {
		return none, notOffered(kind, asked.ID, q.Locale)
	}
	if err != nil {
		return none, fmt.Errorf("catalog: %w", err)
	}
	return convert(row)
}

func page[Row, T any](ctx context.Context, q query, convert func(Row) (T, error), list func(query) (*valuelist.OffsetSource[Row], error)) (valuelist.Page[T], error) {
	var none valuelist.Page[T]
	q, err := q.clean()
	if err != nil {
		return none, err
	}
	source, err := list(q)
	if err != nil {
		return none, err
	}
	rows, err := source.Fetch(ctx, q.Page)
	if err != nil {
		return none, fmt.Errorf("catalog: %w", err)
	}
	return valuelist.Map(rows, convert)
}
