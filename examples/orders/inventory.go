package orders

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/filedao"
	"github.com/tierkit/tierkit/transfer/fault"
)

const maxListed = 1_000_000_000

var errQuantity = fault.New(fault.Invalid, "invalid_quantity", "the quantity is not valid")

// An Inventory is a count of the warehouse: the units on hand, by item.
type Inventory map[string]int64

// ReadInventory reads an InventoryList file from r, and calls it name in errors:
//
//	<InventoryList>
//	  <Inventory id="BI-01-Y" quantity="12"/>
//	</InventoryList>
//
// A quantity is a whole number from 0 to 1,000,000,000, in digits alone. A bad
// file, which includes one that lists an item twice, is a fault.Invalid that gives
// its name, the line and the cause.
func ReadInventory(r io.Reader, name string) (Inventory, error) {
	_, elements, err := filedao.StreamXML(r, name, "InventoryList")
	if err != nil {
		return nil, fmt.Errorf("orders: %w", err)
	}
	inv := make(Inventory)
	for e, err := range elements {
		if err == nil {
			err = inv.add(e)
		}
		if err != nil {
			return nil, fmt.Errorf("orders: %w", err)
		}
	}
	return inv, nil
}

func (inv Inventory) add(e *filedao.Element) error {
	if e.Name != "Inventory" {
		return e.Errorf("<%s> is not <Inventory>", e.Name)
	}
	for _, name := range []string{"id", "quantity"} {
		if e.Attr(name) == "" {
			return e.Errorf("<Inventory> needs a %s attribute", name)
		}
	}
	id, quantity := e.Attr("id"), e.Attr("quantity")
	n, err := strconv.ParseUint(quantity, 10, 63)
	if err != nil || n > maxListed {
		return e.Errorf("the quantity of %.64q is %.40q, not a whole number from 0 to %d", id, quantity, maxListed)
	}
	if _, ok := inv[id]; ok {
		return e.Errorf("the item %.64q is listed twice", id)
	}
	inv[id] = int64(n)
	for _, child := range e.Children {
		if child.Name != "description" && child.Name != "display-name" {
			return child.Errorf("unknown element <%s> inside <Inventory>", child.Name)
		}
	}
	return nil
}

// Import sets what is on hand to the figures of inv, and ships the lines that
// waited for it. It is all or nothing, and joins the transaction in ctx. It skips
// the items that are not in the catalog, and returns them in order.
//
// An item whose figure is the same as at its last import is left as it is. So to
// import a file at every start undoes no sale and no delivery.
func (c *Center) Import(ctx context.Context, inv Inventory) (unknown []string, err error) {
	err = c.tx.InTx(ctx, func(ctx context.Context) error {
		ids := slices.Sorted(maps.Keys(inv))
		if unknown, err = c.catalog.UnknownItems(ctx, ids); err != nil {
			return err
		}
		known := slices.DeleteFunc(ids, func(id string) bool {
			_, found := slices.BinarySearch(unknown, id)
			return found
		})
		return c.withStock(ctx, known, func(s shelves) error {
			for id, stock := range s {
				switch n := inv[id]; {
				case n < 0 || n > maxListed:
					return failf(errQuantity, "the quantity of %q is %d, not from 0 to %d", id, n, maxListed)
				case n != stock.Listed:
					stock.OnHand, stock.Listed = n, n
				}
			}
			return c.shipWaiting(ctx, s)
		})
	}, dao.Retry(attempts))
	if err != nil {
		return nil, err
	}
	return unknown, nil
}
