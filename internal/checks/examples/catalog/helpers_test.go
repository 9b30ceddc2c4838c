package catalog_test

import (
	"context"
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/valuelist"
)

var (
	inUS    = language.MustParse("en-US")
	inJapan = language.MustParse("ja-JP")
	inChina = language.MustParse("zh-CN")

	pets = string(assert.Must(os.ReadFile("../../../../examples/catalog/testdata/pets.xml")))
	all  = valuelist.Request{Count: 100}
)

// A shop is a catalog with every way to read it.
type shop struct {
	*catalog.Catalog
	db      *sqldao.DB
	readers map[string]*catalog.Reader
}

func newShop(t testing.TB, db *sqldao.DB) shop {
	assert.OK(t, catalog.Migrate(t.Context(), db))
	c, f := assert.Must(catalog.New(db)), facade.New(facade.WithTransactor(db))
	c.Register(f)
	through := func(caller facade.Caller) *catalog.Reader {
		find := locator.Func(func(context.Context, string) (any, error) { return caller, nil })
		return assert.Must(catalog.NewReader(delegate.New[facade.Caller](find, "catalog")))
	}
	return shop{c, db, map[string]*catalog.Reader{
		"facade":   through(f),
		"encoded":  through(remote.InProcess(f)),
		"fastlane": assert.Must(catalog.NewReader(nil, catalog.WithFastLane(db))),
	}}
}

func eachShop(t *testing.T, test func(*testing.T, shop)) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) { test(t, newShop(t, db)) })
}

func (s shop) load(t testing.TB, file string, opts ...catalog.ImportOption) catalog.Counts {
	t.Helper()
	counts, err := s.Import(t.Context(), strings.NewReader(file), "pets.xml", opts...)
	assert.OK(t, err)
	return counts
}

func itemIDs(page valuelist.Page[catalog.Item], err error) string {
	if err != nil {
		return err.Error()
	}
	var ids []string
	for item := range page.Items.Values() {
		ids = append(ids, item.ID)
	}
	return strings.Join(ids, " ")
}

// each returns a whole list, read two entries at a time, and notes its cursors.
func each[T any](w *strings.Builder, fetch func(valuelist.Request) (valuelist.Page[T], error)) (list []T) {
	for r := (valuelist.Request{Count: 2, Total: true}); ; {
		page := assert.Must(fetch(r))
		fmt.Fprintln(w, page.Start, *page.Total, page.Prev, page.Next, page.Items)
		if list, r.Cursor = append(list, page.Items.Slice()...), page.Next; r.Cursor == "" {
			return list
		}
	}
}

// dump returns all that a shopper can browse to.
func dump(ctx context.Context, r *catalog.Reader) string {
	var w strings.Builder
	for _, locale := range catalog.Locales() {
		for _, c := range each(&w, func(q valuelist.Request) (valuelist.Page[catalog.Category], error) {
			return r.Categories(ctx, locale, q)
		}) {
			fmt.Fprintln(&w, assert.Must(r.Category(ctx, locale, c.ID)))
			for _, p := range each(&w, func(q valuelist.Request) (valuelist.Page[catalog.Product], error) {
				return r.Products(ctx, locale, c.ID, q)
			}) {
				fmt.Fprintln(&w, assert.Must(r.Product(ctx, locale, p.ID)))
				for _, item := range each(&w, func(q valuelist.Request) (valuelist.Page[catalog.Item], error) {
					return r.Items(ctx, locale, p.ID, q)
				}) {
					fmt.Fprintln(&w, assert.Must(r.Item(ctx, locale, item.ID)))
				}
			}
		}
		each(&w, func(q valuelist.Request) (valuelist.Page[catalog.Item], error) {
			return r.Search(ctx, locale, "fish BIRDS 犬", q)
		})
	}
	return w.String()
}
