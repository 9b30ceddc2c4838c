package delegate

import (
	"context"

	"github.com/tierkit/tierkit/facade"
)

// A Session is a [Delegate] whose calls all belong to one stateful session of a
// facade. It is cheap to make, since it shares the endpoints and breakers of
// the delegate beneath it, and it is safe for concurrent use.
//
// A server that has each user's [facade.Session] in the request's context does
// not need one: every delegate passes that on.
type Session[T any] struct {
	delegate Delegate[T]
	session  *facade.Session
}

// NewSession returns a delegate that calls d in the session with the given ID,
// which may come from [Session.ID] in another process. With an empty ID there
// is no session until an operation creates one. An ID that is unknown or has
// expired shows as [facade.ErrNoSession] from the first call that needs it.
// NewSession panics if d is nil.
func NewSession[T any](d Delegate[T], id string) *Session[T] {
	if d == nil {
		panic("delegate: a session of a nil delegate")
	}
	return &Session[T]{d, facade.NewSession(id)}
}

// Do implements [Delegate].
func (s *Session[T]) Do(ctx context.Context, call func(context.Context, T) error, opts ...CallOption) error {
	return s.delegate.Do(facade.ContextWithSession(ctx, s.session), call, opts...)
}

// ID returns the string that reconnects to the session, or "" if there is none.
// An operation may change it. Keep it as secret as a password.
func (s *Session[T]) ID() string { return s.session.Handle() }
