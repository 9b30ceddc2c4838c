package orders

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/transfer/fault"
)

var errTooLarge = fault.New(fault.Invalid, "order_too_large", "the order's total is too large")

func (c *Center) place(ctx context.Context, p Purchase) (Order, error) {
	user, _ := facade.PrincipalFrom(ctx)
	earlier, err := c.orders.Find(ctx, dao.Query[orderRow]{Where: dao.And(dao.Eq(orderUser, user.ID), dao.Eq(orderReference, p.Reference))})
	if err != nil {
		return Order{}, err
	}
	if len(earlier) > 0 {
		return earlier[0].Value.order()
	}
	o, err := c.price(ctx, p)
	if err != nil {
		return Order{}, err
	}
	o.UserID, o.Reference, o.Status = user.ID, p.Reference, Pending
	o.Placed = time.Now().UTC().Truncate(time.Microsecond) // as it will be stored
	if o.Total < approvedBelow[o.Currency] {
		err := c.withStock(ctx, itemIDs(o.Lines), func(s shelves) error {
			o.approve(s)
			return nil
		})
		if err != nil {
			return Order{}, err
		}
	}
	e, err := c.orders.Create(ctx, o)
	if err != nil {
		return Order{}, overtaken(err)
	}
	if err := c.publish(ctx, progress{}, e.Value); err != nil {
		return Order{}, err
	}
	return e.Value.order()
}

// price returns an order for p, with what the catalog says of its items.
func (c *Center) price(ctx context.Context, p Purchase) (orderRow, error) {
	o := orderRow{Locale: p.Locale.String(), ShipTo: &addressRow{Address: p.ShipTo}}
	for i, lot := range p.Lots {
		o.Lines = append(o.Lines, lineRow{Number: i + 1, ItemID: lot.ItemID, Quantity: int64(lot.Quantity), State: ordered})
	}
	items, err := c.catalog.ItemsByID(ctx, p.Locale, itemIDs(o.Lines))
	if err != nil {
		return o, err
	}
	for i := range o.Lines {
		l := &o.Lines[i]
		item, ok := items[l.ItemID]
		if !ok {
			return o, failf(ErrUnknownItem, "the item %q is not offered in %s", l.ItemID, o.Locale)
		}
		if l.Price, err = item.Price.Int64(); err != nil {
			return o, err
		}
		if l.Price > (maxTotal-o.Total)/l.Quantity {
			return o, fmt.Errorf("orders: %w", errTooLarge)
		}
		l.Name, l.CategoryID = item.Name, item.CategoryID
		o.Currency = item.Price.CurrencyCode() // a locale has only one
		o.Total += l.Price * l.Quantity
	}
	return o, nil
}

func (c *Center) decide(ctx context.Context, decisions []Decision) (struct{}, error) {
	verdicts := make(map[int64]Status)
	var approved []int64
	for _, d := range decisions {
		if verdicts[d.OrderID] = d.Status; d.Status == Approved {
			approved = append(approved, d.OrderID)
		}
	}
	// The items of an order never change, so they can be read before it is locked.
	lines, err := dao.Collect(c.lines.Find(ctx, dao.Query[lineRow]{Where: dao.In(lineOrder, approved...)}))
	if err != nil {
		return struct{}{}, err
	}
	return struct{}{}, c.withStock(ctx, itemIDs(lines), func(s shelves) error {
		return c.withOrders(ctx, slices.Sorted(maps.Keys(verdicts)), func(o *orderRow) error {
			switch {
			case o.Status != Pending:
				return failf(ErrNotPending, "order %d is %s, and only a pending order can be approved or denied", o.ID, o.Status)
			case verdicts[o.ID] == Denied:
				o.Status = Denied
			case !slices.ContainsFunc(lines, func(l lineRow) bool { return l.OrderID == o.ID }):
				return noOrder(o.ID) // it was placed after this call began
			default:
				o.approve(s)
			}
			return nil
		})
	})
}

// withOrders locks the orders with the given ids, which must be sorted, calls
// change on each in turn, and stores and publishes what that has changed.
func (c *Center) withOrders(ctx context.Context, ids []int64, change func(*orderRow) error) error {
	found, err := c.orders.Find(ctx, dao.Query[orderRow]{Where: dao.In(orderID, ids...), ForUpdate: true})
	if err != nil {
		return err
	}
	for i, id := range ids {
		if i == len(found) || found[i].Value.ID != id {
			return noOrder(id)
		}
		before := found[i].Value.progress()
		if err := change(&found[i].Value); err != nil {
			return err
		}
		if err := c.orders.Store(ctx, found[i]); err != nil {
			return err
		}
		if err := c.publish(ctx, before, found[i].Value); err != nil {
			return err
		}
	}
	return nil
}

// approve makes o's lines owed, and ships those that it can. s must have all of
// o's items.
func (o *orderRow) approve(s shelves) {
	for i, l := range o.Lines {
		o.Lines[i].State = waiting
		s[l.ItemID].Waiting += l.Quantity
	}
	o.ship(s)
}

// ship sends each waiting line of an approved order that s can fill.
func (o *orderRow) ship(s shelves) {
	o.Status = Completed
	for i, l := range o.Lines {
		switch stock := s[l.ItemID]; {
		case l.State == shipped:
		case stock == nil || stock.OnHand < l.Quantity:
			o.Status = ShippedPart
		default:
			stock.OnHand -= l.Quantity
			stock.Waiting -= l.Quantity
			o.Lines[i].State = shipped
		}
	}
}

func itemIDs(lines []lineRow) []string {
	ids := make([]string, len(lines))
	for i, l := range lines {
		ids[i] = l.ItemID
	}
	return ids
}

// overtaken has the transaction run again if err says that another has just made
// the row that this one found missing.
func overtaken(err error) error {
	if errors.Is(err, dao.ErrDuplicate) {
		return dao.ErrSerialization.Wrap(err)
	}
	return err
}

func noOrder(id int64) error { return failf(ErrNoOrder, "there is no order %d", id) }

func failf(sentinel *fault.Error, format string, args ...any) error {
	return fmt.Errorf("orders: %w", sentinel.WithMessage(fmt.Sprintf(format, args...)))
}
