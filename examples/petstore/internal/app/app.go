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
	"net/netip"
	"sync"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/filter/httpfilter"
)

// Config holds the command's flags and environment, and where it writes.
type Config struct {
	Addr     string
	DB       string
	Conns    int // 0 is the default
	Imports  []string
	Role     string   // empty is RoleAll
	Orders   []string // the URLs of the order centers
	Secret   string
	Origins  []string // whose pages may call the API
	Proxies  []netip.Prefix
	FastLane bool
	Verbose  bool

	AdminPassword string // empty keeps the stored one, or has one generated

	Stdout io.Writer // for the line that says the store is ready
	Stderr io.Writer // for everything else
}

// Run starts the store and serves until ctx ends. c must pass [Config.Check].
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
	if c.Conns > 0 {
		db.SQL().SetMaxOpenConns(c.Conns)
		db.SQL().SetMaxIdleConns(c.Conns)
	}

	b, err := newBusiness(ctx, db)
	if err != nil {
		return err
	}
	if err := load(ctx, b, c); err != nil {
		return err
	}

	logger := slog.New(slog.NewTextHandler(c.Stderr, nil))
	var handler http.Handler
	if c.Role == RoleOrders {
		handler, err = ordersHandler(b, logger, c)
	} else {
		handler, err = storefront(ctx, b, logger, c)
	}
	if err != nil {
		return err
	}
	handler = httpfilter.TrustProxies(c.Proxies...)(handler)
	if db.Dialect().Family != sqldao.SQLite {
		w, err := newWatch(ctx, c.DB)
		if err != nil {
			return fmt.Errorf("-db: %w", err)
		}
		defer w.spare.Close()
		handler = w.filter(handler)
	}

	var chores sync.WaitGroup
	defer chores.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	chores.Go(func() { b.sweep(ctx, logger) })

	fmt.Fprintf(c.Stdout, "listening on http://%s\n", listener.Addr())
	return serve(ctx, listener, handler, logger)
}
