package app

import (
	"bytes"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/filedao"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/examples/petstore/internal/shop"
)

var (
	//go:embed sample.xml
	sampleCatalog string
	//go:embed sample_stock.xml
	sampleStock string
)

// load fills the database at the start: from the files of -import, or else, if it
// is empty, with the sample. An order center leaves the sample to the storefronts.
func load(ctx context.Context, b *business, c Config) error {
	im := &importer{business: b, report: c.Stderr, stock: orders.Inventory{}}
	if len(c.Imports) == 0 {
		if empty, err := b.catalog.Empty(ctx); err != nil || !empty || c.Role == RoleOrders {
			return err
		}
		return im.run(ctx, im.readSample)
	}
	err := im.run(ctx, func(ctx context.Context) error {
		for _, name := range c.Imports {
			if err := im.readFile(ctx, name); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil && ctx.Err() != nil {
		return errors.New("-import: interrupted")
	}
	if err != nil {
		return fmt.Errorf("-import: %w", err)
	}
	return nil
}

// An importer is the state of one import, of any number of files.
type importer struct {
	*business
	report io.Writer
	stock  orders.Inventory // of all files; for an item in several, the last counts
	users  []*shop.Import
}

// run calls read and stores what it finds, in one transaction.
func (im *importer) run(ctx context.Context, read func(context.Context) error) error {
	err := im.db.InTx(ctx, func(ctx context.Context) error {
		// Processes that start together take turns.
		if _, err := im.db.Exec(ctx, "UPDATE petstore_imports SET id = id"); err != nil {
			return err
		}
		if err := read(ctx); err != nil {
			return err
		}
		// The stock comes last, so that its items may be in any of the files.
		unknown, err := im.center.Import(ctx, im.stock)
		for _, id := range unknown {
			im.say(ctx, "skipped the stock of %.64q, which is not in the catalog", id)
		}
		return err
	})
	for _, users := range im.users {
		if err == nil {
			err = users.Finish(ctx)
		}
	}
	return err
}

func (im *importer) readSample(ctx context.Context) error {
	if empty, err := im.catalog.Empty(ctx); err != nil || !empty {
		return err // another process had its turn first
	}
	if err := im.read(ctx, strings.NewReader(sampleCatalog), "the sample catalog"); err != nil {
		return err
	}
	return im.read(ctx, strings.NewReader(sampleStock), "the sample stock")
}

func (im *importer) readFile(ctx context.Context, name string) error {
	f, err := os.Open(name)
	if err != nil {
		return err
	}
	closeFile := func() { _ = f.Close() } // it is only read
	defer closeFile()
	defer context.AfterFunc(ctx, closeFile)() // ends a wait for a pipe
	return im.read(ctx, f, name)
}

// read reads a document of either format.
func (im *importer) read(ctx context.Context, r io.Reader, name string) error {
	var seen bytes.Buffer
	root, _, err := filedao.StreamXML(io.TeeReader(r, &seen), name, "")
	switch r = io.MultiReader(&seen, r); {
	case err != nil:
		return err
	case root.Name == "Populate":
		return im.readPopulate(ctx, r, name)
	case root.Name == "InventoryList":
		stock, err := orders.ReadInventory(r, name)
		maps.Copy(im.stock, stock)
		im.say(ctx, "imported %s: quantities of %d %s", name, len(stock), plural(len(stock), "item"))
		return err
	default:
		return root.Errorf("the root element is <%s>, not <Populate> or <InventoryList>", root.Name)
	}
}

func (im *importer) readPopulate(ctx context.Context, r io.Reader, name string) error {
	users := im.shop.NewImport()
	im.users = append(im.users, users)
	reported := time.Now()
	progress := catalog.Progress(func(sofar catalog.Counts) {
		if time.Since(reported) >= time.Second {
			reported = time.Now()
			fmt.Fprintf(im.report, "importing %s: %v so far\n", name, sofar)
		}
	})
	counts, err := im.catalog.Import(ctx, r, name, append(users.Options(), progress)...)
	im.say(ctx, "imported %s: %s", name, strings.TrimSuffix(counts.String()+"; "+users.String(), "; "))
	return err
}

// say reports a line if and when the import is committed.
func (im *importer) say(ctx context.Context, format string, args ...any) {
	dao.AfterCommit(ctx, func(context.Context) { fmt.Fprintf(im.report, format+"\n", args...) })
}

func plural(n int, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}
