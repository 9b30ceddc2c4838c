package shop

import (
	"context"
	"errors"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/examples/customer"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

// ErrTaken means that a sign-up asked for a user ID that is not free.
var ErrTaken = fault.New(fault.Conflict, "user_taken", "the user name is taken").
	WithViolations(fault.Violation{Field: "userId", Code: "taken", Message: "is taken"})

// An Edit is a customer as a form sends it. A card number replaces the last four
// digits of the card, and the rest of it is dropped.
type Edit struct {
	customer.Customer
	CardNumber string `json:"cardNumber"`
}

// A Registration is a new user.
type Registration struct {
	Edit
	Password string `json:"password"`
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

var validRegistration = rule.And(
	rule.On(func(r Registration) Edit { return r.Edit }, validEdit),
	rule.Field(attr.Of(func(r *Registration) *string { return &r.Password }), rule.MinLength(8), rule.MaxLength(256)),
)

// customer returns what is to be stored. A card that was left blank is no card.
func (e Edit) customer() customer.Customer {
	c := e.Customer
	if c.Account == nil {
		return c
	}
	account, card := *c.Account, customer.Card{}
	if account.Card != nil {
		card = *account.Card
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

func (s *Shop) signUp(ctx context.Context, r Registration) (none, error) {
	if reserved(r.UserID) {
		return none{}, ErrTaken
	}
	if !wellFormed(r.UserID) {
		return none{}, rule.ErrViolated.WithViolations(fault.Violation{Field: "userId", Code: "not_text", Message: "must be one line of text"})
	}
	h, err := newHash(ctx, r.Password)
	if err != nil {
		return none{}, err
	}
	err = s.tx.InTx(ctx, func(ctx context.Context) error {
		u, c := user{ID: r.UserID, Password: h}, r.customer()
		if _, err := s.users.Create(ctx, &u); err != nil {
			return err
		}
		if _, err := s.claims.Create(ctx, claimOf(u.ID)); err != nil {
			return err
		}
		if _, err := s.customers.Create(ctx, c); err != nil {
			return err
		}
		return s.enter(ctx, u)
	})
	if errors.Is(err, dao.ErrDuplicate) {
		return none{}, ErrTaken
	}
	return none{}, err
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

func (s *Shop) saveAccount(ctx context.Context, e Edit) (customer.Customer, error) {
	e.UserID = userID(ctx) // whatever the form says
	if err := validEdit.Check(e); err != nil {
		return customer.Customer{}, err
	}
	save := s.customers.Update
	if e.Version == 0 {
		save = s.customers.Create
	}
	c, err := save(ctx, e.customer())
	if errors.Is(err, dao.ErrDuplicate) {
		err = dao.ErrStale
	}
	if err != nil {
		return c, err
	}
	return c, s.sessions.Update(ctx, func(_ context.Context, v *visit) error {
		v.Profile = *c.Profile
		return nil
	})
}
