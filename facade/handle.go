package facade

import (
	"context"
	"sync"

	"github.com/tierkit/tierkit/dao"
)

// A Session is the caller's end of a stateful session. It holds the handle, as
// a cookie jar would: calls to [Stateful] operations send it, and replace it
// when the operation creates the session, changes its handle or removes it.
//
// The zero Session has no handle yet. A Session is safe for concurrent use, but
// calls that all start without a handle each create a session, and only the first
// to return keeps its own.
type Session struct {
	mu     sync.Mutex
	handle string

	// An operation works on a Session of its own, so that its caller's other
	// calls do not see a handle too early. Its parent is then the caller's.
	parent *Session
}

// NewSession returns a Session that reconnects to the state behind handle,
// which may have come from any process. An empty handle is no session yet.
func NewSession(handle string) *Session { return &Session{handle: handle} }

// Handle returns the present handle, or "" if there is none or s is nil.
// Whoever has the handle has the session, so keep it as secret as a password.
func (s *Session) Handle() string {
	if s == nil {
		return ""
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.handle
}

// ReplaceHandle records that a call which sent one handle received another. It
// is for implementations of [Caller].
//
// Replies can arrive in any order, so a new handle is taken only if s still has
// the one that was sent. The empty handle of a removed session is always taken.
func (s *Session) ReplaceHandle(sent, received string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.handle == sent || received == "" {
		s.handle = received
	}
}

func (s *Session) set(handle string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handle = handle
}

// change replaces the handle, and puts the old one back if the transaction in
// ctx is rolled back.
func (s *Session) change(ctx context.Context, handle string) {
	old := s.Handle()
	s.set(handle)
	dao.AfterRollback(ctx, func(context.Context) {
		for s := s; s != nil; s = s.parent {
			s.mu.Lock()
			if s.handle == handle {
				s.handle = old
			}
			s.mu.Unlock()
		}
	})
}

// ContextWithSession returns a context whose calls to [Stateful] operations
// belong to s. Without a Session such a call has no handle, and one that it is
// given is lost.
func ContextWithSession(ctx context.Context, s *Session) context.Context {
	return context.WithValue(ctx, sessionKey{}, s)
}

// SessionFrom returns the Session in ctx, and whether there is one.
func SessionFrom(ctx context.Context) (*Session, bool) {
	s, _ := ctx.Value(sessionKey{}).(*Session)
	return s, s != nil
}
