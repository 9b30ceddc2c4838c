package shop

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/examples/customer"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

// An Edit is a customer as a form sends it. A card number replaces the last four
// digits of the card, and the rest of it is dropped.
type Edit struct {
	customer.Customer
	CardNumber string `json:"cardNumber"`
}

// validEdit is [customer.Valid], with the blame for a card's digits on the field
// that they were typed into.
var validEdit = rule.Func(func(e Edit) []fault.Violation {
	violations := customer.Valid.Violations(e.customer())
	for i, v := range violations {
		if v.Field == "account.card.lastFour" {
			violations[i].Field, violations[i].Message = "cardNumber", "must be the digits on the card"
		}
	}
	return violations
})

// unexpired refuses a card whose last month is over everywhere on earth.
var unexpired = rule.Func(func(e Edit) []fault.Violation {
	card := cardOf(e.customer())
	if card == nil {
		return nil
	}
	month, year, _ := strings.Cut(card.Expiry, "/")
	first, err := time.Parse("2006-01", "20"+year+"-"+month)
	if err != nil || time.Now().Before(first.AddDate(0, 1, 0).Add(12*time.Hour)) {
		return nil // validEdit refuses what is no date
	}
	return []fault.Violation{{Field: "account.card.expiry", Code: "expired", Message: "is in the past"}}
})

func cardOf(c customer.Customer) *customer.Card {
	if c.Account == nil {
		return nil
	}
	return c.Account.Card
}

// customer returns what is to be stored. A card that was left blank is no card.
func (e Edit) customer() customer.Customer {
	c := e.Customer
	if c.Account == nil {
		return c
	}
	account, card := *c.Account, customer.Card{}
	if account.Card != nil {
		card = *account.Card
		card.Expiry = norm.NFKC.String(card.Expiry) // for full-width digits
		account.Card = &card
	}
	switch {
	case e.CardNumber != "":
		account.Card = customer.NewCard(card.Type, e.CardNumber, card.Expiry)
	case card.Type == "" && card.Expiry == "":
		account.Card = nil
	}
	c.Account = &account
	return c
}

func (s *Shop) account(ctx context.Context, _ none) (customer.Customer, error) {
	return s.details(ctx, userID(ctx))
}

func (s *Shop) details(ctx context.Context, userID string) (customer.Customer, error) {
	c, err := s.customers.Get(ctx, userID)
	if errors.Is(err, dao.ErrNotFound) { // the administrator, or an imported user
		return Blank(userID), nil
	}
	return c, err
}

// Blank returns the details of a user who has given none.
func Blank(userID string) customer.Customer {
	return customer.Customer{
		UserID:  userID,
		Profile: &customer.Profile{ShowMyList: true, ShowBanners: true},
		Account: &customer.Account{Contact: &customer.ContactInfo{Address: &customer.Address{}}},
	}
}

// saveAccount works under the session's lock, so that the second of two clicks
// finds what the first has saved.
func (s *Shop) saveAccount(ctx context.Context, e Edit) (saved customer.Customer, err error) {
	e.UserID = userID(ctx) // whatever the form says
	err = s.sessions.Update(ctx, func(ctx context.Context, v *visit) (err error) {
		if saved, err = s.save(ctx, e); err == nil {
			v.Profile = *saved.Profile
		}
		return err
	})
	return saved, err
}

func (s *Shop) save(ctx context.Context, e Edit) (customer.Customer, error) {
	stored, err := s.details(ctx, e.UserID)
	if err != nil {
		return stored, err
	}
	c, valid := e.customer(), validEdit
	if !sameJSON(cardOf(c), cardOf(stored)) { // an old card may stay, though it has expired
		valid = rule.And(valid, unexpired)
	}
	if err := valid.Check(e); err != nil {
		return stored, err
	}
	repeat := c
	if repeat.Version++; sameJSON(repeat, stored) {
		return stored, nil
	}
	save := s.customers.Update
	if c.Version == 0 {
		save = s.customers.Create
	}
	if c, err = save(ctx, c); errors.Is(err, dao.ErrDuplicate) {
		err = dao.ErrStale
	}
	return c, err
}

// sameJSON compares what a form shows of two values, which leaves out their keys.
func sameJSON[T any](a, b T) bool {
	x, errX := json.Marshal(a)
	y, errY := json.Marshal(b)
	return errX == nil && errY == nil && bytes.Equal(x, y)
}
