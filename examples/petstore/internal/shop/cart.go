package shop

import (
	"context"
	"crypto/rand"
	"maps"
	"slices"
	"strconv"

	"github.com/bojanz/currency"
	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

const (
	maxLines    = 100
	maxQuantity = 999
)

// ErrAdded means that an addition repeats the last one, and has changed nothing.
var ErrAdded = fault.New(fault.Conflict, "already_added", "This was already added to your cart.")

var (
	errNotOffered = fault.New(fault.NotFound, "not_offered", "This pet is not offered in this language.")
	errCartFull   = fault.New(fault.Conflict, "cart_full", "A cart holds at most 100 different pets, and 999 of each.")
)

// A cart is what a session keeps of a [Cart]. It has no prices, so they can only
// come from the catalog.
type cart struct {
	ID         string         `json:"id"`                   // random, and new after each checkout
	Quantities map[string]int `json:"quantities,omitempty"` // by item
	Added      string         `json:"added,omitempty"`      // the Key of the last change
}

func (c *cart) size() (n int) {
	for _, quantity := range c.Quantities {
		n += quantity
	}
	return n
}

func (c *cart) set(item string, quantity int) {
	c.Added = ""
	if c.ID == "" {
		c.ID = rand.Text()
	}
	if c.Quantities == nil {
		c.Quantities = map[string]int{}
	}
	if c.Quantities[item] = quantity; quantity <= 0 {
		delete(c.Quantities, item)
	}
}

// A Cart is a visitor's choice, priced in one locale.
type Cart struct {
	Lines transfer.List[Line] `json:"lines"`
	Total currency.Amount     `json:"total,omitzero"`

	// NotOffered holds the items that were chosen in another locale, or have left
	// the catalog. They stay in the cart, and are left out of its total and its order.
	NotOffered transfer.List[string] `json:"notOffered"`
}

// A Line is an item in a [Cart].
type Line struct {
	Item     catalog.Item    `json:"item"`
	Quantity int             `json:"quantity"`
	Total    currency.Amount `json:"total"`
}

// A Change names an item, and the locale in which it must be on offer.
type Change struct {
	Item     string       `json:"item"`
	Quantity int          `json:"quantity"`
	Locale   language.Tag `json:"locale"`

	// Key tells a repeat of the last addition from a new one. It may be empty.
	Key string `json:"key,omitempty"`
}

var validChange = rule.And(
	rule.Field(attr.Of(func(c *Change) *string { return &c.Item }), rule.Required[string]()),
	rule.Field(attr.Of(func(c *Change) *int { return &c.Quantity }),
		rule.And(rule.Min(0), rule.Max(maxQuantity)).As("out_of_range", "must be a whole number from 0 to 999")),
)

// validChanges blames a field by its name alone, as a form of many lines has it.
var validChanges = rule.And(rule.MaxItems[Change](maxLines), rule.Func(func(changes []Change) []fault.Violation {
	for _, c := range changes {
		if violations := validChange.Violations(c); len(violations) > 0 {
			return violations
		}
	}
	return nil
}))

func (s *Shop) cart(ctx context.Context, locale language.Tag) (Cart, error) {
	v, err := s.visit(ctx)
	if err != nil {
		return Cart{}, err
	}
	return s.price(ctx, v.Cart, locale)
}

func (s *Shop) price(ctx context.Context, c cart, locale language.Tag) (Cart, error) {
	ids := slices.Sorted(maps.Keys(c.Quantities))
	items, err := s.catalog.ItemsByID(ctx, locale, ids)
	if err != nil {
		return Cart{}, err
	}
	var (
		lines      []Line
		total      currency.Amount
		notOffered []string
	)
	for _, id := range ids {
		item, ok := items[id]
		if !ok {
			notOffered = append(notOffered, id)
			continue
		}
		line := Line{Item: item, Quantity: c.Quantities[id]}
		if line.Total, err = item.Price.Mul(strconv.Itoa(line.Quantity)); err != nil {
			return Cart{}, err
		}
		if total, err = total.Add(line.Total); err != nil {
			return Cart{}, err
		}
		lines = append(lines, line)
	}
	return Cart{transfer.NewList(lines...), total, transfer.NewList(notOffered...)}, nil
}

func (s *Shop) add(ctx context.Context, c Change) (none, error) {
	return none{}, s.change(ctx, c, func(old int) int { return old + c.Quantity })
}

func (s *Shop) set(ctx context.Context, changes []Change) (none, error) {
	for _, c := range changes {
		if err := s.change(ctx, c, func(int) int { return c.Quantity }); err != nil {
			return none{}, err
		}
	}
	return none{}, nil
}

// change gives c's item a new quantity, and starts a session if need be.
func (s *Shop) change(ctx context.Context, c Change, quantity func(old int) int) error {
	if c.Quantity > 0 {
		items, err := s.catalog.ItemsByID(ctx, c.Locale, []string{c.Item})
		if err != nil {
			return err
		}
		if _, ok := items[c.Item]; !ok {
			return errNotOffered
		}
	}
	return s.sessions.Upsert(ctx, func(_ context.Context, v *visit) error {
		if c.Key != "" && c.Key == v.Cart.Added {
			return ErrAdded
		}
		n := quantity(v.Cart.Quantities[c.Item])
		if v.Cart.set(c.Item, n); n > maxQuantity || len(v.Cart.Quantities) > maxLines {
			return errCartFull
		}
		v.Cart.Added = c.Key
		return nil
	})
}
