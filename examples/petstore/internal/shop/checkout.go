package shop

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/examples/customer"
	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/transfer/fault"
)

var (
	errCartChanged = fault.New(fault.Conflict, "cart_changed", "Your cart, a price or your address has changed. Please check the order and place it again.")
	errEmptyCart   = fault.New(fault.Conflict, "cart_empty", "There is nothing to order.")
	errNoAddress   = fault.New(fault.Conflict, "no_address", "Please give us your address first.")
)

// A Quote is the order that a checkout would place.
type Quote struct {
	Cart   Cart           `json:"cart"`
	ShipTo orders.Address `json:"shipTo,omitzero"` // zero until the user has saved an account
	Card   *customer.Card `json:"card"`

	// Token stands for this cart with these items, prices and address.
	Token string `json:"token"`
}

// An Acceptance is a customer's yes to a [Quote].
type Acceptance struct {
	Token  string       `json:"token"`
	Locale language.Tag `json:"locale"`
}

// A Receipt is the answer to an [Acceptance].
type Receipt struct {
	Token   string `json:"token"`
	OrderID int64  `json:"orderId"`

	// Earlier means that the order is not the quote's. It is that of a checkout
	// which was cut short, before the cart or the address was changed.
	Earlier bool `json:"earlier,omitempty"`
}

func (s *Shop) quote(ctx context.Context, locale language.Tag) (Quote, error) {
	v, err := s.visit(ctx)
	if err != nil {
		return Quote{}, err
	}
	return s.quoteFor(ctx, v.Cart, locale)
}

func (s *Shop) quoteFor(ctx context.Context, c cart, locale language.Tag) (q Quote, err error) {
	if q.Cart, err = s.price(ctx, c, locale); err != nil {
		return q, err
	}
	who, err := s.details(ctx, userID(ctx))
	if err != nil {
		return q, err
	}
	if who.Version > 0 {
		q.ShipTo, q.Card = shipTo(who), who.Account.Card
	}
	terms := fmt.Appendf(nil, "%q %q", c.ID, q.ShipTo)
	for l := range q.Cart.Lines.Values() {
		terms = fmt.Appendf(terms, " %q %d %s", l.Item.ID, l.Quantity, l.Total)
	}
	q.Token = fmt.Sprintf("%.16x", sha256.Sum256(terms))
	return q, nil
}

func shipTo(who customer.Customer) orders.Address {
	c, a := who.Account.Contact, who.Account.Contact.Address
	name := c.GivenName + " " + c.FamilyName
	if base, _ := who.Profile.Language.Base(); base.String() == "ja" || base.String() == "zh" {
		name = c.FamilyName + " " + c.GivenName
	}
	return orders.Address{
		Name: name, Email: c.Email, Phone: c.Phone,
		Street1: a.Street1, Street2: a.Street2, City: a.City, State: a.State, PostalCode: a.PostalCode, Country: a.Country,
	}
}

// checkOut places the order and then takes it out of the cart. No transaction can
// hold both steps, for the order center may be another process. What makes them
// safe to repeat, at once or after a crash, is that the center makes at most one
// order of a cart's ID, and that only the second step changes that ID.
func (s *Shop) checkOut(ctx context.Context, center *orders.Client, a Acceptance) (Receipt, error) {
	v, err := s.visit(ctx)
	if err != nil {
		return Receipt{}, err
	}
	if a.Token != "" && a.Token == v.Last.Token {
		return v.Last, nil
	}
	q, err := s.quoteFor(ctx, v.Cart, a.Locale)
	switch {
	case err != nil:
		return Receipt{}, err
	case q.Cart.Lines.Len() == 0:
		return Receipt{}, errEmptyCart
	case q.ShipTo == orders.Address{}:
		return Receipt{}, errNoAddress
	case q.Token != a.Token:
		return Receipt{}, errCartChanged
	}

	p := orders.Purchase{Reference: v.Cart.ID, Locale: a.Locale, ShipTo: q.ShipTo}
	for l := range q.Cart.Lines.Values() {
		p.Lots = append(p.Lots, orders.Lot{ItemID: l.Item.ID, Quantity: l.Quantity})
	}
	order, err := center.Place(ctx, p)
	if err != nil {
		return Receipt{}, err
	}
	same := slices.EqualFunc(order.Lines.Slice(), p.Lots, func(l orders.Line, lot orders.Lot) bool {
		return l.ItemID == lot.ItemID && l.Quantity == lot.Quantity
	})
	receipt := Receipt{Token: a.Token, OrderID: order.ID, Earlier: !same || order.ShipTo != p.ShipTo}

	err = s.sessions.Update(ctx, func(_ context.Context, v *visit) error {
		if v.Cart.ID != p.Reference {
			return nil // another submit got here first
		}
		for l := range order.Lines.Values() { // what was added since stays
			v.Cart.set(l.ItemID, v.Cart.Quantities[l.ItemID]-l.Quantity)
		}
		v.Cart.ID, v.Last = rand.Text(), receipt
		return nil
	})
	if err != nil && !errors.Is(err, facade.ErrNoSession) {
		return Receipt{}, err
	}
	return receipt, nil
}
