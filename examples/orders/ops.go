package orders

import (
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/valuelist"
)

// AdminRole is the role that a [facade.Principal] needs to use an [Admin].
const AdminRole = "admin"

// The operations are all that a Center and its clients share.
var (
	customer = facade.Authenticated()
	admin    = facade.Roles(AdminRole)
	reads    = facade.ReadOnly()
	once     = facade.Deduplicated()
	retried  = facade.Transaction(dao.Retry(attempts))

	opPlace     = facade.NewOp[Purchase, Order]("orders.place", customer, facade.Repeatable(), retried, facade.Rules(validPurchase))
	opOwnOrder  = facade.NewOp[int64, Order]("orders.get", customer, reads)
	opOwnOrders = facade.NewOp[valuelist.Request, valuelist.Page[Summary]]("orders.list", customer, reads)

	opOrder   = facade.NewOp[int64, Order]("orders.admin.get", admin, reads)
	opOrders  = facade.NewOp[statusQuery, valuelist.Page[Summary]]("orders.admin.list", admin, reads, facade.Rules(validStatusQuery))
	opDecide  = facade.NewOp[[]Decision, struct{}]("orders.admin.decide", admin, once, retried, facade.Rules(validDecisions))
	opRestock = facade.NewOp[Lot, Stock]("orders.admin.restock", admin, once, retried, facade.Rules(validLot))
	opStock   = facade.NewOp[valuelist.Request, valuelist.Page[Stock]]("orders.admin.stock", admin, reads)
	opSales   = facade.NewOp[ReportQuery, Report]("orders.admin.sales", admin, reads, facade.Rules(validReportQuery))
)

// attempts is how often a transaction is run that collides with others.
const attempts = 10

type statusQuery struct {
	Status Status            `json:"status"`
	Page   valuelist.Request `json:"page,omitzero"`
}
