package orders

import (
	"errors"
	"time"

	"github.com/bojanz/currency"
	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
)

// An orderRow is the root of the composite entity. Amounts are in the smallest
// unit of its currency.
type orderRow struct {
	ID        int64       `db:"id,key,auto" json:"id"`
	Version   int64       `db:"version,version"`
	UserID    string      `db:"user_id"`
	Reference string      `db:"reference"`
	Placed    time.Time   `db:"placed_at"`
	Locale    string      `db:"locale"`
	Currency  string      `db:"currency"`
	Total     int64       `db:"total"`
	Status    Status      `db:"status"`
	ShipTo    *addressRow `db:"-"`
	Lines     []lineRow   `db:"-"`
}

type addressRow struct {
	OrderID int64 `db:"order_id,key"`
	Address
}

type lineRow struct {
	OrderID    int64     `db:"order_id,key"`
	Number     int       `db:"line_number,key"`
	ItemID     string    `db:"item_id"`
	CategoryID string    `db:"category_id"`
	Name       string    `db:"name"`
	Quantity   int64     `db:"quantity"`
	Price      int64     `db:"price"`
	State      lineState `db:"state"`
}

type lineKey struct {
	OrderID int64
	Number  int
}

type lineState string

const (
	ordered lineState = "ORDERED" // of an order that has not been approved
	waiting lineState = "WAITING"
	shipped lineState = "SHIPPED"
)

type stockRow struct {
	ItemID  string `db:"item_id,key"`
	OnHand  int64  `db:"on_hand"`
	Waiting int64  `db:"waiting"`
	Listed  int64  `db:"listed"` // the figure of the last import, or notListed
}

const notListed = -1

var (
	orderID        = attr.Of(func(o *orderRow) *int64 { return &o.ID })
	orderUser      = attr.Of(func(o *orderRow) *string { return &o.UserID })
	orderReference = attr.Of(func(o *orderRow) *string { return &o.Reference })
	orderStatus    = attr.Of(func(o *orderRow) *Status { return &o.Status })
	orderPlaced    = attr.Of(func(o *orderRow) *time.Time { return &o.Placed })
	orderCurrency  = attr.Of(func(o *orderRow) *string { return &o.Currency })
	orderShipTo    = attr.Of(func(o *orderRow) **addressRow { return &o.ShipTo })
	orderLines     = attr.Of(func(o *orderRow) *[]lineRow { return &o.Lines })

	addressOrder = attr.Of(func(a *addressRow) *int64 { return &a.OrderID })

	lineOrder    = attr.Of(func(l *lineRow) *int64 { return &l.OrderID })
	lineItem     = attr.Of(func(l *lineRow) *string { return &l.ItemID })
	lineCategory = attr.Of(func(l *lineRow) *string { return &l.CategoryID })
	lineQuantity = attr.Of(func(l *lineRow) *int64 { return &l.Quantity })
	linePrice    = attr.Of(func(l *lineRow) *int64 { return &l.Price })
	lineProgress = attr.Of(func(l *lineRow) *lineState { return &l.State })

	stockItem = attr.Of(func(s *stockRow) *string { return &s.ItemID })
)

func (o orderRow) summary() (Summary, error) {
	total, err := currency.NewAmountFromInt64(o.Total, o.Currency)
	return Summary{ID: o.ID, UserID: o.UserID, Placed: o.Placed, Total: total, Status: o.Status}, err
}

func (o orderRow) order() (Order, error) {
	lines := make([]Line, len(o.Lines))
	for i, l := range o.Lines {
		price, errPrice := currency.NewAmountFromInt64(l.Price, o.Currency)
		total, errTotal := currency.NewAmountFromInt64(l.Price*l.Quantity, o.Currency)
		if err := errors.Join(errPrice, errTotal); err != nil {
			return Order{}, err
		}
		lines[i] = Line{ItemID: l.ItemID, Name: l.Name, Quantity: int(l.Quantity), Price: price, Total: total, Shipped: l.State == shipped}
	}
	summary, err := o.summary()
	return Order{Summary: summary, Locale: language.Make(o.Locale), ShipTo: o.ShipTo.Address, Lines: transfer.NewList(lines...)}, err
}

func (s stockRow) stock() (Stock, error) {
	return Stock{ItemID: s.ItemID, OnHand: s.OnHand, Waiting: s.Waiting}, nil
}
