package app

import (
	"context"
	"log/slog"
	"net/http"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/examples/petstore/internal/shop"
	"github.com/tierkit/tierkit/examples/petstore/internal/web"
	"github.com/tierkit/tierkit/facade"
)

// storefront returns the site, with the catalog and the shop behind it.
func storefront(ctx context.Context, b *business, logger *slog.Logger, c Config) (http.Handler, error) {
	center, err := orderCenter(b, c)
	if err != nil {
		return nil, err
	}
	if err := setUpAdmin(ctx, b.shop, c); err != nil {
		return nil, err
	}
	if err := b.shop.ClaimNames(ctx); err != nil {
		return nil, err
	}

	f := b.newFacade(facade.WithDeduplication(b.keys, keyAge))
	b.catalog.Register(f)
	b.shop.Register(f, orders.NewClient(center))
	store := b.local("store", f)

	var opts []catalog.Option
	if c.FastLane {
		opts = append(opts, catalog.WithFastLane(b.db))
	}
	reader, err := catalog.NewReader(store, opts...)
	if err != nil {
		return nil, err
	}
	return web.New(web.Config{
		Catalog:   reader,
		Shop:      shop.NewClient(store),
		Orders:    orders.NewClient(center),
		Admin:     orders.NewAdmin(center),
		Center:    delegate.Caller(center),
		Messages:  b.queue,
		Origins:   c.Origins,
		Health:    b.db.Ping,
		Logger:    logger,
		AccessLog: c.Verbose,
	})
}
