package app

import (
	"context"
	"embed"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/customer"
	"github.com/tierkit/tierkit/examples/internal/migrate"
	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/examples/petstore/internal/shop"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/filter/telemetry"
)

// keyAge is for how long a repeated call is recognized.
const keyAge = 24 * time.Hour

//go:embed migrations
var migrations embed.FS

// business is the business tier. Every process has all of it, so that any can
// migrate, import and sweep; the role says which part it serves.
type business struct {
	db      *sqldao.DB
	keys    dao.DAO[facade.DedupRow, string]
	catalog *catalog.Catalog
	shop    *shop.Shop
	center  *orders.Center
	queue   *message.Queue

	telemetry *telemetry.Telemetry // may be nil
}

// newBusiness brings db up to date, and returns the business tier on it.
func newBusiness(ctx context.Context, db *sqldao.DB, t *telemetry.Telemetry, opts ...message.Option) (b *business, err error) {
	for _, up := range []func(context.Context, *sqldao.DB) error{migrateApp, catalog.Migrate, customer.Migrate, shop.Migrate, orders.Migrate} {
		if err := up(ctx, db); err != nil {
			return nil, err
		}
	}
	b = &business{db: db, telemetry: t}
	if b.keys, err = sqldao.NewTable[facade.DedupRow, string](db, "facade_dedup"); err != nil {
		return nil, err
	}
	if b.catalog, err = catalog.New(db); err != nil {
		return nil, err
	}
	if b.center, err = orders.New(db, b.catalog); err != nil {
		return nil, err
	}
	messages, err := sqldao.NewTable[message.Row, int64](db, "facade_messages")
	if err != nil {
		return nil, err
	}
	if b.queue, err = message.NewQueue(db, messages, opts...); err != nil {
		return nil, err
	}
	b.center = b.center.Publishing(b.queue)
	customers, err := customer.New(db)
	if err != nil {
		return nil, err
	}
	b.shop, err = shop.New(db, b.keys, b.catalog, customers)
	return b, err
}

func migrateApp(ctx context.Context, db *sqldao.DB) error {
	return migrate.Up(ctx, db, migrations, "petstore")
}

// newFacade returns a facade whose operations run in transactions, and are traced.
func (b *business) newFacade(opts ...facade.Option) *facade.Facade {
	return facade.New(append(opts, facade.WithTransactor(b.db), facade.WithInterceptors(b.telemetry.Operations))...)
}

// ordersFacade returns the operations of the order center, and no others.
func (b *business) ordersFacade() *facade.Facade {
	f := b.newFacade(facade.WithDeduplication(b.keys, keyAge))
	b.center.Register(f)
	return f
}
