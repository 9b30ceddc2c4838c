package orders_test

import (
	"errors"
	"testing"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/valuelist"
)

// A store is an order center whose calls cross the wire.
type store struct {
	*testing.T
	db     *sqldao.DB
	center *orders.Center
	client *orders.Client
	admin  *orders.Admin
}

// eachStore runs test on every database, with the given stock.
func eachStore(t *testing.T, stock orders.Inventory, test func(store)) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		db.SQL().SetMaxOpenConns(8)
		center, f := businessTier(db)
		client, admin := clients(remote.InProcess(f))
		must(center.Import(t.Context(), stock))
		test(store{t, db, center, client, admin})
	})
}

func lot(item string, quantity int) orders.Lot { return orders.Lot{ItemID: item, Quantity: quantity} }

func decision(id int64, to orders.Status) orders.Decision {
	return orders.Decision{OrderID: id, Status: to}
}

// place buys in dollars, as ada, and returns the order's number.
func (s store) place(lots ...orders.Lot) int64 {
	s.Helper()
	o, err := s.client.Place(ada, buy(english, lots...))
	s.wantErr(err, nil)
	return o.ID
}

func (s store) wantErr(err, want error) {
	s.Helper()
	if !errors.Is(err, want) {
		s.Fatalf("got the error %v, want %v", err, want)
	}
}

func (s store) wantStatus(want orders.Status, ids ...int64) {
	s.Helper()
	for _, id := range ids {
		if got := must(s.admin.Order(boss, id)).Status; got != want {
			s.Errorf("order %d is %s, want %s", id, got, want)
		}
	}
}

func (s store) stock(item string) orders.Stock {
	for stock := range must(s.admin.Stock(boss, valuelist.Request{})).Items.Values() {
		if stock.ItemID == item {
			return stock
		}
	}
	return orders.Stock{ItemID: item}
}

func (s store) wantStock(item string, onHand, waiting int64) {
	s.Helper()
	if got := s.stock(item); got.OnHand != onHand || got.Waiting != waiting {
		s.Errorf("the stock is %+v, want %d on hand and %d waiting", got, onHand, waiting)
	}
}

func ids(page valuelist.Page[orders.Summary]) (ids []int64) {
	for o := range page.Items.Values() {
		ids = append(ids, o.ID)
	}
	return ids
}
