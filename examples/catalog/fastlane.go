package catalog

import (
	"context"
	"errors"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/fastlane"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/valuelist"
)

// fastLane is the store that is made of the statements in fastlane.sql.
type fastLane struct {
	oneCategory, categories  *fastlane.Query[categoryRow]
	oneProduct, products     *fastlane.Query[productRow]
	itemsByID, items, search *fastlane.Query[offerRow]
}

func newFastLane(db *sqldao.DB) (*fastLane, error) {
	s, err := fastlane.LoadStatements(files, "fastlane.sql", db.Dialect().Name)
	if err != nil {
		return nil, err
	}
	f := new(fastLane)
	return f, errors.Join(
		named(&f.oneCategory, db, s, "category"),
		named(&f.categories, db, s, "categories"),
		named(&f.oneProduct, db, s, "product"),
		named(&f.products, db, s, "products"),
		named(&f.itemsByID, db, s, "items_by_id"),
		named(&f.items, db, s, "items"),
		named(&f.search, db, s, "search"),
	)
}

func named[T any](q **fastlane.Query[T], db *sqldao.DB, s *fastlane.Statements, name string) (err error) {
	*q, err = fastlane.Named[T](db, s, name)
	return err
}

// snapshot makes a page and its total agree, as the facade's transaction does.
func snapshot[P any](db *sqldao.DB, list func(context.Context, query) (P, error)) func(context.Context, query) (P, error) {
	return func(ctx context.Context, q query) (page P, err error) {
		if !q.Page.Total {
			return list(ctx, q)
		}
		err = db.InTx(ctx, func(ctx context.Context) error {
			page, err = list(ctx, q)
			return err
		}, dao.ReadOnly())
		return page, err
	}
}

func (f *fastLane) category(ctx context.Context, k key) (categoryRow, error) {
	return f.oneCategory.One(ctx, k.Locale, k.ID)
}

func (f *fastLane) product(ctx context.Context, k key) (productRow, error) {
	return f.oneProduct.One(ctx, k.Locale, k.ID)
}

func (f *fastLane) offers(ctx context.Context, locale string, ids []string) ([]offerRow, error) {
	return dao.Collect(f.itemsByID.Rows(ctx, locale, ids))
}

func (f *fastLane) categoryList(locale string, opts []valuelist.Option) (*valuelist.OffsetSource[categoryRow], error) {
	return f.categories.Source([]any{locale}, opts...)
}

func (f *fastLane) productList(locale, category string, opts []valuelist.Option) (*valuelist.OffsetSource[productRow], error) {
	return f.products.Source([]any{locale, category}, opts...)
}

func (f *fastLane) offerList(locale, product string, opts []valuelist.Option) (*valuelist.OffsetSource[offerRow], error) {
	return f.items.Source([]any{locale, product}, opts...)
}

func (f *fastLane) searchList(locale string, words []string, opts []valuelist.Option) (*valuelist.OffsetSource[offerRow], error) {
	args := []any{locale}
	for _, word := range words {
		args = append(args, word, word)
	}
	return f.search.Source(args, opts...)
}
