package shop

import (
	"context"
	"errors"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

// The limits on wrong passwords for one user, known or not. There are two, so
// that one client cannot lock a user out and many cannot guess freely.
const (
	attemptAge   = 15 * time.Minute
	maxPerClient = 10
	maxPerUser   = 100
)

// ErrTooManyAttempts means that the password was not even looked at. The error
// has a RetryAfter.
var ErrTooManyAttempts = fault.New(fault.Forbidden, "too_many_attempts", "Too many wrong passwords. Please try again in 15 minutes.")

// An attempt is a sign-on that has failed, or is under way. It is stored before
// it is counted, so no number of requests or processes gets past a limit.
type attempt struct {
	ID        int64     `db:"id,key,auto"`
	User      string    `db:"user_id"`
	Client    string    `db:"client"`
	ExpiresAt time.Time `db:"expires_at"`
}

var (
	attemptUser   = attr.Of(func(a *attempt) *string { return &a.User })
	attemptClient = attr.Of(func(a *attempt) *string { return &a.Client })
	attemptExpiry = attr.Of(func(a *attempt) *time.Time { return &a.ExpiresAt })
)

// beginAttempt counts a sign-on as failed until [Shop.forgive], or refuses it.
func (s *Shop) beginAttempt(ctx context.Context, c Credentials) error {
	now := time.Now()
	id, err := s.attempts.Create(ctx, &attempt{User: c.User, Client: c.Client, ExpiresAt: now.Add(attemptAge)})
	if err != nil {
		return err
	}
	recent := dao.And(dao.Eq(attemptUser, c.User), dao.Gt(attemptExpiry, now))
	byUser, err1 := dao.Count(ctx, s.attempts, recent)
	byClient, err2 := dao.Count(ctx, s.attempts, dao.And(recent, dao.Eq(attemptClient, c.Client)))
	if err := errors.Join(err1, err2); err != nil || byUser <= maxPerUser && byClient <= maxPerClient {
		return err
	}
	// A refusal does not count, or waiting would never help.
	if err := s.attempts.Delete(ctx, id); err != nil && !errors.Is(err, dao.ErrNotFound) {
		return err
	}
	refusal := *ErrTooManyAttempts
	refusal.RetryAfter = attemptAge
	return &refusal
}

// forgive forgets the attempts of a client that has given the right password.
func (s *Shop) forgive(ctx context.Context, c Credentials) error {
	return s.tx.InTx(ctx, func(ctx context.Context) error {
		_, err := dao.DeleteWhere(ctx, s.attempts, dao.And(dao.Eq(attemptUser, c.User), dao.Eq(attemptClient, c.Client)))
		return err
	}, dao.Retry(3))
}
