package lists

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
	"github.com/tierkit/tierkit/internal/testkit/bulk"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/valuelist"
)

const items = 10_000

func newCatalog(ctx context.Context, db *sqldao.DB) *catalog.Catalog {
	if err := catalog.Migrate(ctx, db); err != nil {
		panic(err)
	}
	return bench.Must(catalog.New(db))
}

var importItems = bench.Growth("Import of items in three locales, SQLite", items, bench.Linear, func(tb testing.TB, n int) bench.Contender[int] {
	var (
		ctx, file, dir = tb.Context(), bulk.Catalog(n), filepath.Join(tb.TempDir(), "db")
		db             *sqldao.DB
		empty          *catalog.Catalog
	)
	discard := func() {
		if db != nil {
			db.Close()
		}
		if err := os.RemoveAll(dir); err != nil {
			tb.Fatal(err)
		}
	}
	tb.Cleanup(discard)
	return bench.Contender[int]{
		Before: func() error {
			discard()
			if err := os.Mkdir(dir, 0o700); err != nil {
				return err
			}
			db = bench.Must(sqlite.Open(ctx, filepath.Join(dir, "shop.db")))
			empty = newCatalog(ctx, db)
			return nil
		},
		Run: func() (int, error) {
			counts, err := empty.Import(ctx, strings.NewReader(file), "items.xml")
			return expect(n, counts.Items, err)
		},
	}
})

// The pet store shows the length of each list, so its pages count, and they may
// grow with what is counted. Rendering them does not depend on the catalog's size.
var withTotal = valuelist.Request{Total: true}

var categoryPage = pageJob("Category page with its total, by items in the catalog", func(ctx context.Context, r *catalog.Reader, n int) (int, error) {
	page, err := r.Products(ctx, language.AmericanEnglish, "C3", withTotal)
	return total(n/50, page, err)
})

var commonSearchPage = pageJob("Search page with its total, for a word in every item", func(ctx context.Context, r *catalog.Reader, n int) (int, error) {
	page, err := r.Search(ctx, language.AmericanEnglish, "Friendly", withTotal)
	return total(n, page, err)
})

var rareSearchPage = pageJob("Search page with its total, for a word in one item", func(ctx context.Context, r *catalog.Reader, _ int) (int, error) {
	page, err := r.Search(ctx, language.AmericanEnglish, "T77X", withTotal)
	return total(1, page, err)
})

// pageJob reads a page as the pet store does, through a delegate and a facade.
func pageJob(name string, read func(ctx context.Context, r *catalog.Reader, items int) (int, error)) bench.Job {
	return bench.Growth(name, items, bench.Linear, func(tb testing.TB, n int) bench.Contender[int] {
		ctx, db := tb.Context(), testdb.Open(tb, "sqlite")
		c, f := newCatalog(ctx, db), facade.New(facade.WithTransactor(db))
		bench.Must(c.Import(ctx, strings.NewReader(bulk.Catalog(n)), "items.xml"))
		c.Register(f)
		services := locator.Func(func(context.Context, string) (any, error) { return f, nil })
		r := bench.Must(catalog.NewReader(delegate.New[facade.Caller](services, "catalog")))
		return bench.Contender[int]{Run: func() (int, error) { return read(ctx, r, n) }}
	})
}

func total[T any](want int, page valuelist.Page[T], err error) (int, error) {
	if err != nil {
		return 0, err
	}
	return expect(want, *page.Total, nil)
}

func expect(want, got int, err error) (int, error) {
	if err == nil && got != want {
		err = fmt.Errorf("counted %d, want %d", got, want)
	}
	return got, err
}
