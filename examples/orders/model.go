package orders

import (
	"time"

	"github.com/bojanz/currency"
	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Status is a stage in the life of an order.
type Status string

// The statuses. Their values are stored.
const (
	Pending     Status = "PENDING"      // waits for an administrator
	Approved    Status = "APPROVED"     // about to ship; no order stays here
	Denied      Status = "DENIED"       // will never ship
	ShippedPart Status = "SHIPPED_PART" // approved, and some or all lines wait for stock
	Completed   Status = "COMPLETED"    // every line has shipped
)

var (
	// ErrNoOrder means that there is no such order, or that it is someone else's.
	ErrNoOrder = fault.New(fault.NotFound, "no_order", "there is no such order")

	// ErrNotPending means that an order has already been approved or denied.
	ErrNotPending = fault.New(fault.Conflict, "order_not_pending", "the order has already been decided")

	// ErrUnknownItem means that an item is not in the catalog, or is not offered
	// in the locale of a purchase.
	ErrUnknownItem = fault.New(fault.Invalid, "unknown_item", "the item is not in the catalog")
)

// A Purchase is what a customer asks for. It has no prices, for those come from
// the catalog.
type Purchase struct {
	// Reference tells this purchase from the customer's others, so that it makes
	// one order however often it is sent. It is 1 to 64 characters, such as a
	// random token that comes with the checkout form.
	Reference string `json:"reference"`

	Locale language.Tag `json:"locale"` // sets the names, prices and currency
	ShipTo Address      `json:"shipTo"`
	Lots   []Lot        `json:"lots"` // 1 to 100, each of another item
}

// A Lot is some units of one item.
type Lot struct {
	ItemID   string `json:"itemId"`
	Quantity int    `json:"quantity"` // 1 to 1,000,000
}

// An Address says where an order goes. It needs a name, a street, a city and a
// country. No field may have more than 255 characters.
type Address struct {
	Name       string `db:"name" json:"name"`
	Street1    string `db:"street1" json:"street1"`
	Street2    string `db:"street2" json:"street2"`
	City       string `db:"city" json:"city"`
	State      string `db:"state" json:"state"`
	PostalCode string `db:"postal_code" json:"postalCode"`
	Country    string `db:"country" json:"country"`
	Email      string `db:"email" json:"email"`
	Phone      string `db:"phone" json:"phone"`
}

// A Summary is an order as a list shows it.
type Summary struct {
	ID     int64           `json:"id"`
	UserID string          `json:"userId"`
	Placed time.Time       `json:"placed"` // in UTC
	Total  currency.Amount `json:"total"`
	Status Status          `json:"status"`
}

// An Order is a purchase order in full.
type Order struct {
	Summary
	Locale language.Tag        `json:"locale"`
	ShipTo Address             `json:"shipTo"`
	Lines  transfer.List[Line] `json:"lines"`
}

// A Line is one item of an order, as the catalog had it when the order was placed.
type Line struct {
	ItemID   string          `json:"itemId"`
	Name     string          `json:"name"`
	Quantity int             `json:"quantity"`
	Price    currency.Amount `json:"price"` // of one unit
	Total    currency.Amount `json:"total"`
	Shipped  bool            `json:"shipped"` // a line ships whole or not at all
}

// A Decision approves or denies an order.
type Decision struct {
	OrderID int64  `json:"orderId"`
	Status  Status `json:"status"` // Approved or Denied
}

// Stock is what the warehouse has of one item, and what it owes.
type Stock struct {
	ItemID  string `json:"itemId"`
	OnHand  int64  `json:"onHand"`
	Waiting int64  `json:"waiting"` // units of approved orders that have yet to ship
}

// A ReportQuery selects the sales of a report: the lines of the orders that were
// placed at or after From and before Until, and are neither pending nor denied.
type ReportQuery struct {
	From  time.Time `json:"from"`
	Until time.Time `json:"until"`

	// CategoryID asks for a figure for each item of that category. If it is
	// empty, there is a figure for each category.
	CategoryID string `json:"categoryId,omitempty"`
}

// A Report has a figure for each category or item that has sales, by ID.
type Report struct {
	Figures transfer.List[Figure] `json:"figures"`
	Total   Figure                `json:"total"` // its ID is empty
}

// A Figure is what one category or item has sold.
type Figure struct {
	ID       string `json:"id"`
	Quantity int64  `json:"quantity"` // whatever the units were paid in

	// Revenue has an amount for each currency that was paid in, by code. They are
	// never converted or added.
	Revenue transfer.List[currency.Amount] `json:"revenue"`
}

// RevenueIn returns the revenue in a currency such as "USD", which is zero if
// nothing was paid in it. For an unknown code it returns the zero Amount.
func (f Figure) RevenueIn(currencyCode string) currency.Amount {
	for a := range f.Revenue.Values() {
		if a.CurrencyCode() == currencyCode {
			return a
		}
	}
	zero, _ := currency.NewAmountFromInt64(0, currencyCode)
	return zero
}
