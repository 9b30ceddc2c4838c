package orders_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/valuelist"
)

func together(n int, fn func(i int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { fn(i) })
	}
	wg.Wait()
}

func TestAPurchaseSentManyTimesMakesOneOrder(t *testing.T) {
	eachStore(t, orders.Inventory{"KOI": 10}, func(s store) {
		for _, p := range []orders.Purchase{buy(english, lot("KOI", 3), lot("FRY", 1)), buy(english, lot("MACAW", 2))} {
			var got [8]int64
			together(len(got), func(i int) {
				o, err := s.client.Place(ada, p)
				if got[i] = o.ID; err != nil {
					s.Error(err)
				}
			})
			p.Lots = []orders.Lot{lot("KOI", 1)} // the cart has changed since
			late := must(s.client.Place(ada, p))
			if !slices.Equal(slices.Compact(got[:]), []int64{late.ID}) || late.Lines.At(0).Quantity == 1 {
				s.Errorf("got the orders %v, and later %+v", got, late)
			}
		}
		if got := ids(must(s.client.Orders(ada, valuelist.Request{}))); len(got) != 2 {
			s.Errorf("there are the orders %v", got)
		}
		s.wantStock("KOI", 7, 0)
		s.wantStock("FRY", 0, 1)
	})
}

func TestOfManyDecisionsOnAnOrderOneStands(t *testing.T) {
	eachStore(t, orders.Inventory{"MACAW": 10}, func(s store) {
		id := s.place(lot("MACAW", 2))
		var winners atomic.Int32
		together(8, func(i int) {
			err := s.admin.Decide(boss, decision(id, []orders.Status{orders.Approved, orders.Denied}[i%2]))
			if err == nil {
				winners.Add(1)
			} else if !errors.Is(err, orders.ErrNotPending) {
				s.Error(err)
			}
		})
		left := map[orders.Status]int64{orders.Completed: 8, orders.Denied: 10}
		s.wantStock("MACAW", left[must(s.admin.Order(boss, id)).Status], 0)
		if winners.Load() != 1 {
			s.Errorf("%d decisions succeeded", winners.Load())
		}
	})
}

// Orders name their items in every order, and race with approvals and with
// deliveries, from before any item has a row of stock.
func TestNoUnitIsLostOrLeftWaitingUnderContention(t *testing.T) {
	items := []string{"FRY", "KOI", "MACAW"}
	eachStore(t, nil, func(s store) {
		var delivered [3]atomic.Int64
		together(8, func(worker int) {
			random := rand.New(rand.NewPCG(7, uint64(worker)))
			for range 15 {
				var lots []orders.Lot
				for _, i := range random.Perm(3)[:1+random.IntN(3)] {
					lots = append(lots, lot(items[i], 1+random.IntN(3)))
				}
				o, err := s.client.Place(ada, buy(english, lots...))
				if o.Status == orders.Pending {
					err = s.admin.Decide(boss, decision(o.ID, orders.Approved))
				}
				i, n := random.IntN(3), 1+random.IntN(6)
				delivered[i].Add(int64(n))
				if err = errors.Join(err, assert.ErrOf(s.admin.Restock(boss, lot(items[i], n)))); err != nil {
					s.Error(err)
				}
			}
		})

		stock, shipped, waiting := map[string]orders.Stock{}, map[string]int64{}, map[string]int64{}
		for _, item := range items {
			stock[item] = s.stock(item)
		}
		all := ids(must(s.client.Orders(ada, valuelist.Request{Count: 1000})))
		for _, id := range all {
			o, want := must(s.client.Order(ada, id)), orders.Completed
			for l := range o.Lines.Values() {
				if l.Shipped {
					shipped[l.ItemID] += int64(l.Quantity)
					continue
				}
				want = orders.ShippedPart
				waiting[l.ItemID] += int64(l.Quantity)
				if stock[l.ItemID].OnHand >= int64(l.Quantity) {
					s.Errorf("order %d waits for %d of %+v", id, l.Quantity, stock[l.ItemID])
				}
			}
			if o.Status != want {
				s.Errorf("order %d is %s, with the lines %+v", id, o.Status, o.Lines)
			}
		}
		for i, item := range items {
			s.wantStock(item, delivered[i].Load()-shipped[item], waiting[item])
		}
		if len(all) != 8*15 || len(waiting) == 0 || len(shipped) != 3 {
			s.Errorf("%d orders shipped %v and wait for %v", len(all), shipped, waiting)
		}
	})
}
