package shop

import (
	"context"
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/facade"
)

// Admin is the administrator's user ID, and the role that only that user has.
const Admin = orders.AdminRole

// A user is someone who can sign on. Only a new password raises the version.
type user struct {
	ID       string `db:"id,key"`
	Password hash   `db:"password_hash"`
	Role     string `db:"role"` // empty for a customer
	Version  int64  `db:"version,version"`
}

func (u user) principal() facade.Principal {
	return facade.Principal{ID: u.ID, Roles: strings.Fields(u.Role)}
}

// wellFormed reports whether id could be a user's.
func wellFormed(id string) bool {
	odd := func(r rune) bool { return r == ' ' || r == utf8.RuneError || !unicode.IsPrint(r) }
	return id != "" && utf8.RuneCountInString(id) <= 64 && !strings.ContainsFunc(id, odd)
}

// reserved reports whether id is kept from sign-ups and imports.
func reserved(id string) bool { return fold(id) == Admin }

// user returns the user with the given ID, or the zero user if there is none.
func (s *Shop) user(ctx context.Context, id string) (user, error) {
	u, err := s.users.Read(ctx, id)
	if errors.Is(err, dao.ErrNotFound) {
		return user{}, nil
	}
	return u, err
}

// CreateAdmin creates the administrator unless there is one, and reports whether
// it did. Of processes that start together, one does. It is slow, and must not be
// called in a transaction.
func (s *Shop) CreateAdmin(ctx context.Context, password string) (created bool, err error) {
	if u, err := s.user(ctx, Admin); err != nil || u.ID != "" {
		return false, err
	}
	h, err := newHash(ctx, password)
	if err != nil {
		return false, err
	}
	_, err = s.users.Create(ctx, &user{ID: Admin, Password: h, Role: Admin})
	if errors.Is(err, dao.ErrDuplicate) {
		return false, nil
	}
	return err == nil, err
}

// SetAdminPassword is like [Shop.CreateAdmin], but replaces a password that is
// different. That signs the administrator off everywhere.
func (s *Shop) SetAdminPassword(ctx context.Context, password string) error {
	if created, err := s.CreateAdmin(ctx, password); err != nil || created {
		return err
	}
	u, err := s.users.Read(ctx, Admin)
	if err != nil || u.Password.matches(password) {
		return err
	}
	if u.Password, err = newHash(ctx, password); err != nil {
		return err
	}
	return dao.Upsert(ctx, s.users, &u)
}
