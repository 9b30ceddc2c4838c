package orders

import (
	"context"
	"slices"

	"github.com/tierkit/tierkit/dao"
)

// shelves is the stock that a transaction has locked, by item.
type shelves map[string]*stockRow

// withStock locks the stock of the given items, calls change, and stores what
// that has changed.
func (c *Center) withStock(ctx context.Context, items []string, change func(shelves) error) error {
	before, err := c.lockStock(ctx, slices.Compact(slices.Sorted(slices.Values(items))))
	if err != nil {
		return err
	}
	after, s := slices.Clone(before), make(shelves)
	for i := range after {
		s[after[i].ItemID] = &after[i]
	}
	if err := change(s); err != nil {
		return err
	}
	for i := range after {
		if after[i] != before[i] {
			if err := c.stock.Update(ctx, &after[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// lockStock returns a locked row for each of items, which must be sorted. An item
// that has none gets one, or an order and a delivery could miss each other.
func (c *Center) lockStock(ctx context.Context, items []string) ([]stockRow, error) {
	rows, err := dao.Collect(c.stock.Find(ctx, dao.Query[stockRow]{Where: dao.In(stockItem, items...), ForUpdate: true}))
	if err != nil || len(rows) == len(items) {
		return rows, err
	}
	found := make(map[string]bool)
	for _, row := range rows {
		found[row.ItemID] = true
	}
	var missing []stockRow
	for _, id := range items {
		if !found[id] {
			missing = append(missing, stockRow{ItemID: id, Listed: notListed})
		}
	}
	if err := dao.CreateAll(ctx, c.stock, missing); err != nil {
		return nil, overtaken(err)
	}
	return append(rows, missing...), nil
}

func (c *Center) restock(ctx context.Context, delivery Lot) (Stock, error) {
	ids := []string{delivery.ItemID}
	if unknown, err := c.catalog.UnknownItems(ctx, ids); err != nil {
		return Stock{}, err
	} else if len(unknown) > 0 {
		return Stock{}, failf(ErrUnknownItem, "the item %q is not in the catalog", delivery.ItemID)
	}
	var row *stockRow
	err := c.withStock(ctx, ids, func(s shelves) error {
		row = s[delivery.ItemID]
		row.OnHand += int64(delivery.Quantity)
		return c.shipWaiting(ctx, s)
	})
	if err != nil {
		return Stock{}, err
	}
	return row.stock()
}

// shipWaiting ships the lines that wait for what is now in s, oldest first.
func (c *Center) shipWaiting(ctx context.Context, s shelves) error {
	const batch = 200
	for last := int64(0); ; {
		var items []string
		for id, stock := range s {
			if stock.OnHand > 0 && stock.Waiting > 0 {
				items = append(items, id)
			}
		}
		if len(items) == 0 {
			return nil
		}
		lines, err := dao.Collect(c.lines.Find(ctx, dao.Query[lineRow]{
			Where: dao.And(dao.Eq(lineProgress, waiting), dao.In(lineItem, items...), dao.Gt(lineOrder, last)),
			Limit: batch,
		}))
		if err != nil || len(lines) == 0 {
			return err
		}
		var ids []int64
		for _, l := range lines {
			ids, last = append(ids, l.OrderID), l.OrderID
		}
		err = c.withOrders(ctx, slices.Compact(ids), func(o *orderRow) error {
			o.ship(s)
			return nil
		})
		if err != nil {
			return err
		}
	}
}
