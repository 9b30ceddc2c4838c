package catalog

import (
	"context"
	"errors"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/valuelist"
)

// tables is the store that is made of DAOs.
type tables struct {
	categoryIDs, productIDs, itemIDs dao.DAO[idRow, string]

	categories dao.DAO[categoryRow, key]
	products   dao.DAO[productRow, key]
	items      dao.DAO[itemRow, key]
	offerView  dao.DAO[offerRow, key]
}

func newTables(db *sqldao.DB) (*tables, error) {
	t := new(tables)
	err := errors.Join(
		bind(&t.categoryIDs, db, "catalog_categories"),
		bind(&t.productIDs, db, "catalog_products"),
		bind(&t.itemIDs, db, "catalog_items"),
		bind(&t.categories, db, "catalog_category_details"),
		bind(&t.products, db, "catalog_product_details"),
		bind(&t.items, db, "catalog_item_details"),
	)
	if err != nil {
		return nil, err
	}
	// The locale and the product's id are taken from the product, like its name, so
	// that one of its indexes gives the order of a search.
	product := dao.Relate(itemProduct, t.products, productID).And(itemLocale, productLocale)
	t.offerView, err = dao.Project[offerRow, key](t.items, dao.Has(product),
		dao.As(offerLocale, dao.Via(product, dao.Attr(productLocale))),
		dao.As(offerProduct, dao.Via(product, dao.Attr(productID))),
		dao.As(offerCategory, dao.Via(product, dao.Attr(productCategory))),
		dao.As(offerName, dao.Via(product, dao.Attr(productName))),
		dao.As(offerProductText, dao.Via(product, dao.Attr(productText))))
	return t, err
}

func bind[T any, ID comparable](d *dao.DAO[T, ID], db *sqldao.DB, name string) (err error) {
	*d, err = sqldao.NewTable[T, ID](db, name)
	return err
}

func (t *tables) category(ctx context.Context, k key) (categoryRow, error) {
	return t.categories.Read(ctx, k)
}

func (t *tables) product(ctx context.Context, k key) (productRow, error) {
	return t.products.Read(ctx, k)
}

func (t *tables) offers(ctx context.Context, locale string, ids []string) ([]offerRow, error) {
	return dao.Collect(t.offerView.Find(ctx, dao.Query[offerRow]{
		Where: dao.And(dao.Eq(offerLocale, locale), dao.In(offerID, ids...)),
	}))
}

// The lists are paged by offset, as those of the fast lane are, so that the two
// stores give the same cursors. A list with one store would use valuelist.Keyset.
//
// An order begins with the locale, as its index does. Being part of the key, the
// locale would otherwise come last, and MariaDB would sort the rows itself.

func (t *tables) categoryList(locale string, opts []valuelist.Option) (*valuelist.OffsetSource[categoryRow], error) {
	return valuelist.Offset(t.categories, dao.Query[categoryRow]{
		Where:   dao.Eq(categoryLocale, locale),
		OrderBy: []dao.Order[categoryRow]{dao.Asc(categoryLocale), dao.Asc(categoryName)},
	}, opts...)
}

func (t *tables) productList(locale, category string, opts []valuelist.Option) (*valuelist.OffsetSource[productRow], error) {
	return valuelist.Offset(t.products, dao.Query[productRow]{
		Where:   dao.And(dao.Eq(productLocale, locale), dao.Eq(productCategory, category)),
		OrderBy: []dao.Order[productRow]{dao.Asc(productLocale), dao.Asc(productName)},
	}, opts...)
}

func (t *tables) offerList(locale, product string, opts []valuelist.Option) (*valuelist.OffsetSource[offerRow], error) {
	return valuelist.Offset(t.offerView, dao.Query[offerRow]{
		Where: dao.And(dao.Eq(offerLocale, locale), dao.Eq(offerProduct, product)),
	}, opts...)
}

func (t *tables) searchList(locale string, words []string, opts []valuelist.Option) (*valuelist.OffsetSource[offerRow], error) {
	var matches []dao.Cond[offerRow]
	for _, word := range words {
		matches = append(matches, dao.Contains(offerProductText, word), dao.Contains(offerItemText, word))
	}
	return valuelist.Offset(t.offerView, dao.Query[offerRow]{
		Where:   dao.And(dao.Eq(offerLocale, locale), dao.Or(matches...)),
		OrderBy: []dao.Order[offerRow]{dao.Asc(offerLocale), dao.Asc(offerName), dao.Asc(offerProduct)},
	}, opts...)
}
