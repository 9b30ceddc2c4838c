package orders

import (
	"context"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/valuelist"
)

// A Client is a storefront's side of the order center. Its calls are made for the
// [facade.Principal] in the context, and fail without one. It is safe for
// concurrent use.
type Client struct {
	d delegate.Delegate[facade.Caller]
}

// NewClient returns a Client that calls, through d, a facade that a [Center] is
// registered with.
func NewClient(d delegate.Delegate[facade.Caller]) *Client { return &Client{d} }

// Place makes an order of p at the catalog's prices, and approves and ships it if
// the rules allow. An item that is not offered in p's locale is [ErrUnknownItem].
//
// If the caller already has an order with p's Reference, Place returns that order
// as it now stands, whatever else p says and however long ago that was.
//
// Call it outside any transaction: a center in another process cannot join one,
// and on SQLite would wait for it.
func (c *Client) Place(ctx context.Context, p Purchase) (Order, error) {
	return delegate.Op(c.d, opPlace)(ctx, p)
}

// Order returns one of the caller's own orders. Any other is [ErrNoOrder].
func (c *Client) Order(ctx context.Context, id int64) (Order, error) {
	return delegate.Op(c.d, opOwnOrder)(ctx, id)
}

// Orders returns a page of the caller's own orders, the newest first. A page has
// at most 1000.
func (c *Client) Orders(ctx context.Context, page valuelist.Request) (valuelist.Page[Summary], error) {
	return delegate.Op(c.d, opOwnOrders)(ctx, page)
}

// An Admin is an administrator's side of the order center. Its calls need a
// [facade.Principal] with [AdminRole]. A page has at most 1000 entries. An Admin
// is safe for concurrent use.
//
// Decide and Restock take effect once for each idempotency key; see
// [facade.ContextWithIdempotencyKey].
type Admin struct {
	d delegate.Delegate[facade.Caller]
}

// NewAdmin is like [NewClient].
func NewAdmin(d delegate.Delegate[facade.Caller]) *Admin { return &Admin{d} }

// Order returns anyone's order, or [ErrNoOrder].
func (a *Admin) Order(ctx context.Context, id int64) (Order, error) {
	return delegate.Op(a.d, opOrder)(ctx, id)
}

// Orders returns a page of the orders that have the given status, the oldest
// first. The sort "-id" gives the newest first.
func (a *Admin) Orders(ctx context.Context, status Status, page valuelist.Request) (valuelist.Page[Summary], error) {
	return delegate.Op(a.d, opOrders)(ctx, statusQuery{status, page})
}

// Decide approves or denies up to 1000 pending orders, and ships what it can of
// the approved ones, the oldest first. If one is [ErrNoOrder] or [ErrNotPending],
// none is changed.
func (a *Admin) Decide(ctx context.Context, decisions ...Decision) error {
	_, err := delegate.Op(a.d, opDecide)(ctx, decisions)
	return err
}

// Restock adds a delivery to the stock, ships the lines that waited for it, and
// returns what is left. An item that is not in the catalog is [ErrUnknownItem].
func (a *Admin) Restock(ctx context.Context, delivery Lot) (Stock, error) {
	return delegate.Op(a.d, opRestock)(ctx, delivery)
}

// Stock returns a page of the stock, by item. An item that has never been stocked
// or sold is left out.
func (a *Admin) Stock(ctx context.Context, page valuelist.Request) (valuelist.Page[Stock], error) {
	return delegate.Op(a.d, opStock)(ctx, page)
}

// Sales reports the units sold and the revenue in each currency.
func (a *Admin) Sales(ctx context.Context, q ReportQuery) (Report, error) {
	return delegate.Op(a.d, opSales)(ctx, q)
}
