package web

import (
	"context"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/examples/catalog"
	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/valuelist"
)

// catalogAPI is the part of the API in which programs browse and search.
type catalogAPI struct{ reader *catalog.Reader }

func (a catalogAPI) route(c *fc.Controller) {
	get := func(path string, action *fc.Action, name, summary string) {
		c.Handle("GET /api"+path, action, fc.Data(), fc.Describe(name, summary))
	}
	get("/categories", fc.Do(a.categories), "listCategories", "Lists the categories.")
	get("/categories/{id}", readEntry(a.reader.Category), "getCategory", "Reads a category.")
	get("/categories/{id}/products", listEntries(a.reader.Products), "listProducts", "Lists the products of a category.")
	get("/products/{id}", readEntry(a.reader.Product), "getProduct", "Reads a product.")
	get("/products/{id}/items", listEntries(a.reader.Items), "listItems", "Lists the items of a product.")
	get("/items/{id}", readEntry(a.reader.Item), "getItem", "Reads an item, with its price.")
	get("/items", fc.Do(a.search), "searchItems", "Finds the items that match the words in q.")
}

// inLocale is the part of an input that picks the language and the currency.
type inLocale struct {
	Locale language.Tag `query:"locale"`
}

func (in inLocale) locale() language.Tag {
	if in.Locale == language.Und {
		return catalog.Locales()[0]
	}
	return in.Locale
}

type (
	entryQuery struct {
		ID string `path:"id"`
		inLocale
	}
	pageQuery struct {
		inLocale
		Page valuelist.Request
	}
	entriesQuery struct {
		ID string `path:"id"` // of the entry that holds the list
		pageQuery
	}
	searchQuery struct {
		Text string `query:"q"`
		pageQuery
	}
)

func readEntry[T any](read func(context.Context, language.Tag, string) (T, error)) *fc.Action {
	return fc.Do(func(ctx context.Context, in entryQuery) (T, error) { return read(ctx, in.locale(), in.ID) })
}

func listEntries[T any](list func(context.Context, language.Tag, string, valuelist.Request) (valuelist.Page[T], error)) *fc.Action {
	return fc.Do(func(ctx context.Context, in entriesQuery) (valuelist.Page[T], error) {
		return list(ctx, in.locale(), in.ID, in.Page)
	})
}

func (a catalogAPI) categories(ctx context.Context, in pageQuery) (valuelist.Page[catalog.Category], error) {
	return a.reader.Categories(ctx, in.locale(), in.Page)
}

func (a catalogAPI) search(ctx context.Context, in searchQuery) (valuelist.Page[catalog.Item], error) {
	return a.reader.Search(ctx, in.locale(), in.Text, in.Page)
}
