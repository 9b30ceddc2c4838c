package orders

import (
	"context"
	"errors"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/valuelist"
)

func (c *Center) order(ctx context.Context, id int64) (Order, error) {
	e, err := c.orders.Load(ctx, id)
	if errors.Is(err, dao.ErrNotFound) {
		return Order{}, noOrder(id)
	}
	if err != nil {
		return Order{}, err
	}
	return e.Value.order()
}

func (c *Center) ownOrder(ctx context.Context, id int64) (Order, error) {
	o, err := c.order(ctx, id)
	if user, _ := facade.PrincipalFrom(ctx); err == nil && o.UserID != user.ID {
		return Order{}, noOrder(id)
	}
	return o, err
}

func (c *Center) ownOrders(ctx context.Context, r valuelist.Request) (valuelist.Page[Summary], error) {
	user, _ := facade.PrincipalFrom(ctx)
	q := dao.Query[orderRow]{Where: dao.Eq(orderUser, user.ID), OrderBy: []dao.Order[orderRow]{dao.Desc(orderID)}}
	return page(ctx, c.roots, q, r, orderRow.summary)
}

func (c *Center) ordersByStatus(ctx context.Context, in statusQuery) (valuelist.Page[Summary], error) {
	q := dao.Query[orderRow]{Where: dao.Eq(orderStatus, in.Status)}
	return page(ctx, c.roots, q, in.Page, orderRow.summary, valuelist.WithSortable("id"))
}

func (c *Center) stockList(ctx context.Context, r valuelist.Request) (valuelist.Page[Stock], error) {
	return page(ctx, c.stock, dao.Query[stockRow]{}, r, stockRow.stock)
}

// page returns a page of the rows that q selects, as transfer objects.
func page[Row any, ID comparable, T any](ctx context.Context, d dao.DAO[Row, ID], q dao.Query[Row], r valuelist.Request, convert func(Row) (T, error), opts ...valuelist.Option) (valuelist.Page[T], error) {
	list, err := valuelist.Keyset(d, q, opts...)
	if err != nil {
		return valuelist.Page[T]{}, err
	}
	rows, err := list.Fetch(ctx, r)
	if err != nil {
		return valuelist.Page[T]{}, err
	}
	return valuelist.Map(rows, convert)
}
