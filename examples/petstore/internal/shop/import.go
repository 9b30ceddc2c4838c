package shop

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/customer"
	"github.com/tierkit/tierkit/transfer/fault"
)

// An Import reads the users and customers of one Populate file. It leaves alone
// those that exist, so repeating it undoes nobody's changes, and it skips any
// that has the administrator's name.
//
// Hashing passwords is too slow for the import's transaction, which on SQLite
// holds up every writer. Users are therefore created without one, and
// [Import.Finish] sets it after the commit. If the process ends in between, those
// users cannot sign on until the import is repeated.
type Import struct {
	shop             *Shop
	passwords        map[string]string // of the users that have none yet
	users, customers int
	skipped          string
}

// NewImport returns an import that has read nothing.
func (s *Shop) NewImport() *Import { return &Import{shop: s, passwords: map[string]string{}} }

// Options returns what makes [catalog.Catalog.Import] feed im.
func (im *Import) Options() []catalog.ImportOption {
	return []catalog.ImportOption{catalog.Element("User", im.user), catalog.Element("Customer", im.customer)}
}

type userRecord struct {
	ID       string `xml:"id,attr"`
	Password string
}

func (im *Import) user(ctx context.Context, r userRecord) error {
	switch {
	case !wellFormed(r.ID):
		return fault.New(fault.Invalid, "invalid_user", fmt.Sprintf("the user id %.70q is not 1 to 64 characters without spaces", r.ID))
	case reserved(r.ID):
		im.skipped = r.ID
		return nil
	case r.Password == "":
		return fault.New(fault.Invalid, "invalid_user", fmt.Sprintf("the user %q has no Password", r.ID))
	case im.passwords[r.ID] != "":
		return fault.New(fault.Invalid, "invalid_user", fmt.Sprintf("the user %q is in the file twice", r.ID))
	}
	im.users++
	u, err := im.shop.user(ctx, r.ID)
	if err == nil && u.ID == "" {
		_, err = im.shop.users.Create(ctx, &user{ID: r.ID})
	}
	if u.Password == "" {
		im.passwords[r.ID] = r.Password
	}
	return err
}

func (im *Import) customer(ctx context.Context, r customer.Record) error {
	c := r.Customer
	if reserved(c.UserID) {
		im.skipped = c.UserID
		return nil
	}
	if err := customer.Valid.Check(c); err != nil {
		return fmt.Errorf("the customer %.70q: %w", c.UserID, err)
	}
	im.customers++
	_, err := im.shop.customers.Get(ctx, c.UserID)
	if errors.Is(err, dao.ErrNotFound) {
		_, err = im.shop.customers.Create(ctx, c)
	}
	return err
}

// Finish sets the passwords. Call it once the import has been committed.
func (im *Import) Finish(ctx context.Context) error {
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0))
	for id, password := range im.passwords {
		g.Go(func() error {
			u, err := im.shop.users.Read(ctx, id)
			if err != nil || u.Password != "" {
				return err
			}
			if u.Password, err = newHash(ctx, password); err != nil {
				return err
			}
			if err := im.shop.users.Update(ctx, &u); !errors.Is(err, dao.ErrStale) {
				return err
			}
			return nil // another process has set it
		})
	}
	if err := g.Wait(); err != nil {
		return fmt.Errorf("shop: not every imported user has a password yet; repeat the import: %w", err)
	}
	return nil
}

// String says what im has read, and is empty if that is nothing.
func (im *Import) String() string {
	if im.users+im.customers == 0 && im.skipped == "" {
		return ""
	}
	counts := count(im.users, "user") + " and " + count(im.customers, "customer")
	if im.skipped != "" {
		counts += fmt.Sprintf(" (skipped %q, which is the administrator's name)", im.skipped)
	}
	return counts
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
