// Package app puts the store together and runs it. It is the only package that
// knows every tier.
package app

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/customer"
	"github.com/tierkit/tierkit/examples/petstore/internal/shop"
	"github.com/tierkit/tierkit/examples/petstore/internal/web"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/locator"
)

// Config holds the command's flags, and where it writes.
type Config struct {
	Addr     string
	DB       string
	Imports  []string
	FastLane bool
	Verbose  bool

	Stdout io.Writer // for the line that says the store is ready
	Stderr io.Writer // for everything else
}

// Run starts the store and serves until ctx ends.
func Run(ctx context.Context, c Config) (err error) {
	// Listening comes first, so that a port in use is not found out only after
	// a long import.
	listener, err := net.Listen("tcp", c.Addr)
	if err != nil {
		return fmt.Errorf("-addr: %w", err)
	}
	defer listener.Close()

	db, closeDB, err := openDatabase(ctx, c.DB)
	if err != nil {
		return fmt.Errorf("-db: %w", err)
	}
	defer func() { err = errors.Join(err, closeDB()) }()
	if c.DB == "" {
		fmt.Fprintln(c.Stderr, "using a temporary database; give -db FILE to keep it")
	}

	business, err := businessTier(ctx, db, c)
	if err != nil {
		return err
	}
	services := locator.NewRegistry()
	services.Bind(storeService, business)

	logger := slog.New(slog.NewTextHandler(c.Stderr, nil))
	handler, err := webTier(services, db, logger, c)
	if err != nil {
		return err
	}
	fmt.Fprintf(c.Stdout, "listening on http://%s\n", listener.Addr())
	return serve(ctx, listener, handler, logger)
}

// storeService is the name under which the web tier finds the business tier.
const storeService = "store"

// businessTier brings db up to date, and returns the operations on it.
func businessTier(ctx context.Context, db *sqldao.DB, c Config) (facade.Caller, error) {
	if err := catalog.Migrate(ctx, db); err != nil {
		return nil, err
	}
	cat, err := catalog.New(db)
	if err != nil {
		return nil, err
	}
	if err := (importer{db, cat, c.Stderr}).run(ctx, c.Imports); err != nil {
		return nil, err
	}
	if err := errors.Join(customer.Migrate(ctx, db), shop.Migrate(ctx, db)); err != nil {
		return nil, err
	}
	customers, err := customer.New(db)
	if err != nil {
		return nil, err
	}
	s, err := shop.New(db, cat, customers)
	if err != nil {
		return nil, err
	}
	f := facade.New(facade.WithTransactor(db))
	cat.Register(f)
	s.Register(f)
	return f, nil
}

// webTier returns the site. It does not know where services has the business
// tier run.
func webTier(services locator.Locator, db *sqldao.DB, logger *slog.Logger, c Config) (http.Handler, error) {
	var opts []catalog.Option
	if c.FastLane {
		opts = append(opts, catalog.WithFastLane(db))
	}
	reader, err := catalog.NewReader(delegate.New[facade.Caller](services, storeService), opts...)
	if err != nil {
		return nil, err
	}
	return web.New(web.Config{Catalog: reader, Shop: shop.NewClient(delegate.New[facade.Caller](services, storeService)), Health: db.SQL().PingContext, Logger: logger, AccessLog: c.Verbose})
}
