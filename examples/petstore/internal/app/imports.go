package app

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/examples/catalog"
)

//go:embed sample.xml
var sample string

// An importer fills the database at the start, and tells report what it does.
type importer struct {
	tx      dao.Transactor
	catalog *catalog.Catalog
	report  io.Writer
}

// run loads the named files in one transaction, or the sample if there are none.
func (im importer) run(ctx context.Context, names []string) error {
	if len(names) == 0 {
		return im.loadSample(ctx)
	}
	err := im.tx.InTx(ctx, func(ctx context.Context) error {
		for _, name := range names {
			if err := im.loadFile(ctx, name); err != nil {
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

func (im importer) loadFile(ctx context.Context, name string) error {
	f, err := os.Open(name)
	if err != nil {
		return err
	}
	closeFile := func() { _ = f.Close() } // it is only read
	defer closeFile()
	defer context.AfterFunc(ctx, closeFile)() // ends a wait for a pipe
	return im.load(ctx, f, name)
}

func (im importer) loadSample(ctx context.Context) error {
	err := im.tx.InTx(ctx, func(ctx context.Context) error {
		if empty, err := im.catalog.Empty(ctx); err != nil || !empty {
			return err
		}
		return im.load(ctx, strings.NewReader(sample), "the sample catalog")
	})
	if err != nil {
		// Of processes that start together, one gets there first.
		if empty, again := im.catalog.Empty(ctx); again == nil && !empty {
			return nil
		}
	}
	return err
}

// load reads one document in the transaction of ctx.
func (im importer) load(ctx context.Context, r io.Reader, name string) error {
	reported := time.Now()
	counts, err := im.catalog.Import(ctx, r, name, catalog.Progress(func(sofar catalog.Counts) {
		if time.Since(reported) >= time.Second {
			reported = time.Now()
			fmt.Fprintf(im.report, "importing %s: %v so far\n", name, sofar)
		}
	}))
	if err != nil {
		return err
	}
	dao.AfterCommit(ctx, func(context.Context) { fmt.Fprintf(im.report, "imported %s: %v\n", name, counts) })
	return nil
}
