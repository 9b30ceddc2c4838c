package customer

import (
	"context"
	"embed"
	"errors"
	"fmt"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/examples/internal/migrate"
	"github.com/tierkit/tierkit/transfer/attr"
)

//go:embed migrations
var migrations embed.FS

// Migrate creates the package's tables in db, or brings them up to date. It
// records what it has done in the table customer_migrations.
func Migrate(ctx context.Context, db *sqldao.DB) error {
	return migrate.Up(ctx, db, migrations, "customer")
}

// Customers keeps the customers of one database. Its methods are safe for
// concurrent use, and join the transaction in their context. They do not check
// who is asking: take the user ID from the session, never from the form.
type Customers struct {
	repo *entity.Repository[Customer, string]
}

// New returns the customers in db, to which [Migrate] must have been applied.
func New(db *sqldao.DB) (*Customers, error) {
	var errs []error
	repo, err := entity.New(db, table[Customer](db, "customers", &errs),
		entity.One(profile, table[Profile](db, "customer_profiles", &errs),
			attr.Of(func(p *Profile) *string { return &p.UserID })),
		entity.One(account, table[Account](db, "customer_accounts", &errs),
			attr.Of(func(a *Account) *string { return &a.UserID }),
			entity.One(contact, table[ContactInfo](db, "customer_contacts", &errs),
				attr.Of(func(c *ContactInfo) *string { return &c.UserID }),
				entity.One(address, table[Address](db, "customer_addresses", &errs),
					attr.Of(func(a *Address) *string { return &a.UserID }))),
			entity.One(card, table[Card](db, "customer_cards", &errs),
				attr.Of(func(c *Card) *string { return &c.UserID }))))
	if err := errors.Join(append(errs, err)...); err != nil {
		return nil, wrap(err)
	}
	return &Customers{repo}, nil
}

// table returns the DAO of a table, and adds what is wrong with it to errs.
func table[T any](db *sqldao.DB, name string, errs *[]error) dao.DAO[T, string] {
	t, err := sqldao.NewTable[T, string](db, name)
	*errs = append(*errs, err)
	return t
}

// Create stores a new customer and returns it with its version. The error is a
// violation of [Valid], or dao.ErrDuplicate if the user ID is taken.
func (cs *Customers) Create(ctx context.Context, c Customer) (Customer, error) {
	if err := Valid.Check(c); err != nil {
		return Customer{}, wrap(err)
	}
	return value(cs.repo.Create(ctx, c))
}

// Get returns the customer with the given user ID, or dao.ErrNotFound.
func (cs *Customers) Get(ctx context.Context, userID string) (Customer, error) {
	if validUserID.Check(userID) != nil { // some databases refuse even to look for it
		return Customer{}, wrap(dao.ErrNotFound)
	}
	return value(cs.repo.Load(ctx, userID))
}

// Update saves an edited customer and returns it with its new version. The error
// is a violation of [Valid], dao.ErrNotFound, or dao.ErrStale if the customer was
// saved since c was read.
func (cs *Customers) Update(ctx context.Context, c Customer) (Customer, error) {
	if err := Valid.Check(c); err != nil {
		return Customer{}, wrap(err)
	}
	return value(cs.repo.Merge(ctx, c))
}

// Remove deletes all of a customer, or returns dao.ErrNotFound.
func (cs *Customers) Remove(ctx context.Context, userID string) error {
	if validUserID.Check(userID) != nil {
		return wrap(dao.ErrNotFound)
	}
	return wrap(cs.repo.Remove(ctx, userID))
}

// value lets go of an entity. Nothing in a Customer is lazy, so its value needs
// no snapshot to stand alone.
func value(e *entity.Entity[Customer], err error) (Customer, error) {
	if err != nil {
		return Customer{}, wrap(err)
	}
	return e.Value, nil
}

func wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("customer: %w", err)
}
