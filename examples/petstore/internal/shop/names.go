package shop

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A claim keeps a user's name from being taken again in another case or width.
type claim struct {
	UserID string `db:"user_id,key"`

	// Folded is unique. It is nil for a user who was imported, or signed up before
	// there were claims, under a name that is like another's.
	Folded *string `db:"folded"`
}

var (
	userKey   = attr.Of(func(u *user) *string { return &u.ID })
	claimUser = attr.Of(func(c *claim) *string { return &c.UserID })
)

// fold makes equal the names that differ only in case or width.
func fold(id string) string {
	return norm.NFKC.String(cases.Fold().String(norm.NFKC.String(id)))
}

// claimOf hashes the name, since folding can make it many times longer.
func claimOf(id string) *claim {
	return &claim{id, new(fmt.Sprintf("%x", sha256.Sum256([]byte(fold(id)))))}
}

// ClaimNames keeps from sign-ups the names that are like those of users who did
// not sign up here. Call it at the start, after any import.
func (s *Shop) ClaimNames(ctx context.Context) error {
	unclaimed := dao.Not(dao.Has(dao.Relate(userKey, s.claims, claimUser)))
	for last := ""; ; {
		users, err := dao.Collect(s.users.Find(ctx, dao.Query[user]{Where: dao.And(dao.Gt(userKey, last), unclaimed), Limit: 500}))
		if err != nil || len(users) == 0 {
			return err
		}
		last = users[len(users)-1].ID
		err = s.tx.InTx(ctx, func(ctx context.Context) error {
			for _, u := range users {
				_, err := dao.CreateIfAbsent(ctx, s.claims, claimOf(u.ID))
				if errors.Is(err, dao.ErrDuplicate) {
					_, err = dao.CreateIfAbsent(ctx, s.claims, &claim{UserID: u.ID})
				}
				if err != nil {
					return err
				}
			}
			return nil
		}, dao.Retry(10))
		if err != nil {
			return err
		}
	}
}
