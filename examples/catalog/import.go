package catalog

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/dao/filedao"
)

// progressEvery is how many records pass between reports of progress.
const progressEvery = 1000

// Counts are the numbers of records that an import has read.
type Counts struct {
	Categories, Products, Items int
}

// String returns the counts in words.
func (c Counts) String() string {
	count := func(n int, one, many string) string {
		if n == 1 {
			return "1 " + one
		}
		return fmt.Sprintf("%d %s", n, many)
	}
	return count(c.Categories, "category", "categories") + ", " + count(c.Products, "product", "products") + " and " + count(c.Items, "item", "items")
}

// An ImportOption changes what [Catalog.Import] does.
type ImportOption struct{ apply func(*importer) }

// Progress calls report with the counts so far, after every 1000 records.
func Progress(report func(Counts)) ImportOption {
	return ImportOption{func(im *importer) { im.progress = report }}
}

// Element lets another part of the application share the import's one pass over
// the file and its transaction. Each element with the given name, such as
// "User", is decoded into a T by the rules of [encoding/xml], with its values
// trimmed, and passed to handle. An error ends the import, and is given the
// element's file and line.
//
// The name must not be one of the catalog's own.
func Element[T any](name string, handle func(context.Context, T) error) ImportOption {
	return ImportOption{func(im *importer) {
		im.on(name, func(ctx context.Context, e *filedao.Element) error {
			var v T
			if err := e.Decode(&v); err != nil {
				return err
			}
			if err := handle(ctx, v); err != nil {
				return fmt.Errorf("%s:%d: %w", im.name, e.Line, err)
			}
			return nil
		})
	}}
}

// Import reads a Populate file from r, and calls it name in errors:
//
//	<Populate><Catalog>
//	  <Categories><Category id="BIRDS">
//	    <CategoryDetails xml:lang="en-US"><Name>Birds</Name></CategoryDetails>
//	  </Category></Categories>
//	  <Products><Product id="BI-01" category="BIRDS">
//	    <ProductDetails xml:lang="en-US"><Name>Canary</Name></ProductDetails>
//	  </Product></Products>
//	  <Items><Item id="BI-01-Y" product="BI-01">
//	    <ItemDetails xml:lang="en-US"><ListPrice>42.50</ListPrice></ItemDetails>
//	  </Item></Items>
//	</Catalog></Populate>
//
// Details may also have an Image and a Description, and those of an item a
// UnitCost and up to 20 of Attribute. Other elements are skipped. An id has at
// most 64 characters, a name or attribute 200, an image 255 and a description
// 10,000. A price is in the locale's currency, with a point before its decimals;
// one that could be misread or would be rounded is refused.
//
// A record replaces the one with its id, in all locales, and the rest of the
// catalog stays. So an import can be repeated, and a file may hold only changes.
//
// The import is all or nothing. A bad file is a [fault.Invalid] that gives its
// name, the line and the cause. Of a file of any size, only the ids and a batch
// of records are held in memory.
func (c *Catalog) Import(ctx context.Context, r io.Reader, name string, opts ...ImportOption) (Counts, error) {
	im := newImporter(c.tables, name)
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(im)
		}
	}
	err := c.tx.InTx(ctx, func(ctx context.Context) error {
		if err := im.run(ctx, r); err != nil {
			return err
		}
		return c.index(ctx, im.counts().Categories > 0)
	})
	if err != nil {
		return Counts{}, fmt.Errorf("catalog: %w", err)
	}
	return im.counts(), nil
}

// An importer is the state of one import.
type importer struct {
	name       string // of the file
	categories level[categoryRow]
	products   level[productRow]
	items      level[itemRow]
	handlers   map[string]func(context.Context, *filedao.Element) error
	progress   func(Counts)
}

func newImporter(t *tables, name string) *importer {
	categories, products := newRoster("category", t.categoryIDs), newRoster("product", t.productIDs)
	im := &importer{
		name:       name,
		categories: level[categoryRow]{roster: categories, section: "Categories", details: t.categories, id: categoryID, row: details.category},
		products:   level[productRow]{roster: products, section: "Products", holders: categories, details: t.products, id: productID, row: details.product},
		items:      level[itemRow]{roster: newRoster("item", t.itemIDs), section: "Items", holders: products, details: t.items, id: itemID, row: details.item},
		handlers:   make(map[string]func(context.Context, *filedao.Element) error),
	}
	im.on("Category", im.categories.add)
	im.on("Product", im.products.add)
	im.on("Item", im.items.add)
	// Details that turn up on their own give away a record with a misspelled
	// name, which would otherwise be skipped.
	for _, name := range []string{"CategoryDetails", "ProductDetails", "ItemDetails"} {
		im.on(name, func(_ context.Context, e *filedao.Element) error {
			return e.Errorf("<%s> is inside <%s>, not <%s>", e.Name, e.Parent.Name, strings.TrimSuffix(e.Name, "Details"))
		})
	}
	return im
}

func (im *importer) on(name string, handle func(context.Context, *filedao.Element) error) {
	if im.handlers[name] != nil {
		panic(fmt.Sprintf("catalog: the element %s already has a handler", name))
	}
	im.handlers[name] = handle
}

func (im *importer) counts() Counts {
	return Counts{len(im.categories.defined), len(im.products.defined), len(im.items.defined)}
}

func (im *importer) run(ctx context.Context, r io.Reader) error {
	root, elements, err := filedao.StreamXML(r, im.name, "Populate", slices.Collect(maps.Keys(im.handlers))...)
	if err != nil {
		return err
	}
	records := 0
	for e, err := range elements {
		if err == nil {
			err = ctx.Err()
		}
		if err == nil {
			err = im.handlers[e.Name](ctx, e)
		}
		if err != nil {
			return err
		}
		if records++; records%progressEvery == 0 && im.progress != nil {
			im.progress(im.counts())
		}
	}
	if records == 0 {
		return root.Errorf("the file has nothing to import")
	}
	for _, flush := range []func(context.Context) error{im.categories.flush, im.products.flush, im.items.flush} {
		if err := flush(ctx); err != nil {
			return err
		}
	}
	if err := im.categories.check(); err != nil {
		return err
	}
	return im.products.check()
}
