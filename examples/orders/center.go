package orders

import (
	"context"
	"embed"
	"errors"
	"fmt"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/internal/migrate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
)

//go:embed migrations
var files embed.FS

// Migrate creates the order center's tables, or brings them up to date. Their
// names all begin with "orders_".
func Migrate(ctx context.Context, db *sqldao.DB) error {
	return migrate.Up(ctx, db, files, "orders")
}

// A Center is the business tier's side of order processing. It keeps nothing in
// memory, and is safe for concurrent use.
type Center struct {
	tx      dao.Transactor
	catalog *catalog.Catalog
	orders  *entity.Repository[orderRow, int64]
	roots   dao.DAO[orderRow, int64] // for lists; all writes go through orders
	lines   dao.DAO[lineRow, lineKey]
	stock   dao.DAO[stockRow, string]
	events  *message.Queue // nil if nothing is published
}

// New returns the order center in db, to which [Migrate] must have been applied.
// It sells what is in cat.
func New(db *sqldao.DB, cat *catalog.Catalog) (*Center, error) {
	roots, errRoots := sqldao.NewTable[orderRow, int64](db, "orders_orders")
	addresses, errAddresses := sqldao.NewTable[addressRow, int64](db, "orders_addresses")
	lines, errLines := sqldao.NewTable[lineRow, lineKey](db, "orders_lines")
	stock, errStock := sqldao.NewTable[stockRow, string](db, "orders_stock")
	if err := errors.Join(errRoots, errAddresses, errLines, errStock); err != nil {
		return nil, fmt.Errorf("orders: %w", err)
	}
	orders, err := entity.New(db, roots,
		entity.One(orderShipTo, addresses, addressOrder),
		entity.Many(orderLines, lines, lineOrder))
	if err != nil {
		return nil, fmt.Errorf("orders: %w", err)
	}
	return &Center{db, cat, orders, roots, lines, stock, nil}, nil
}

// Register adds to f the operations that a [Client] and an [Admin] call. f must
// have been made with [facade.WithTransactor] and [facade.WithDeduplication], both
// on the center's database.
func (c *Center) Register(f *facade.Facade) {
	opPlace.Handle(f, c.place)
	opOwnOrder.Handle(f, c.ownOrder)
	opOwnOrders.Handle(f, c.ownOrders)
	opOrder.Handle(f, c.order)
	opOrders.Handle(f, c.ordersByStatus)
	opDecide.Handle(f, c.decide)
	opRestock.Handle(f, c.restock)
	opStock.Handle(f, c.stockList)
	opSales.Handle(f, c.report)
}
