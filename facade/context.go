package facade

import (
	"context"
	"slices"
	"sync"

	"github.com/tierkit/tierkit/dao"
)

type (
	principalKey   struct{}
	idempotencyKey struct{}
	sessionKey     struct{}
	callKey        struct{}
)

// A Principal is the user or program on whose behalf a call is made.
// One with an empty ID is anonymous, and has no role.
type Principal struct {
	ID    string   // unique among all callers, and stable
	Roles []string // must not be changed once the Principal is in a context
}

// HasRole reports whether p has the role.
func (p Principal) HasRole(role string) bool {
	return p.ID != "" && slices.Contains(p.Roles, role)
}

// ContextWithPrincipal returns a context whose calls are made on behalf of p.
// The zero Principal makes them anonymous.
func ContextWithPrincipal(ctx context.Context, p Principal) context.Context {
	return context.WithValue(ctx, principalKey{}, p)
}

// PrincipalFrom returns the principal in ctx, and false if it is anonymous.
func PrincipalFrom(ctx context.Context) (Principal, bool) {
	if p, _ := ctx.Value(principalKey{}).(Principal); p.ID != "" {
		return p, true
	}
	return Principal{}, false
}

// ContextWithIdempotencyKey returns a context whose calls to [Deduplicated]
// operations have the given key. A key is 1 to 255 printable ASCII characters.
// It names one intent, such as one submission of a form, and should be random:
// [crypto/rand.Text] makes a good one.
//
// The calls that an operation makes in its turn do not inherit the key; see
// [ContextWithDerivedKey].
func ContextWithIdempotencyKey(ctx context.Context, key string) context.Context {
	return context.WithValue(ctx, idempotencyKey{}, key)
}

// ContextWithDerivedKey is for a [Deduplicated] operation that calls another in a
// different process, beyond the reach of its transaction. It returns a context
// whose idempotency key is made from the running call's key and from step, which
// tells the operation's calls apart. If the operation fails after such a call
// and is repeated, it makes the same key again, so the call takes effect once.
//
// Outside a deduplicated operation the context has no key.
func ContextWithDerivedKey(ctx context.Context, step string) context.Context {
	key := ""
	if c, ok := ctx.Value(callKey{}).(*callContext); ok && c.key != "" {
		p, _ := PrincipalFrom(c)
		key = digest("derived/1", p.ID, c.op.name, c.key, step)
	}
	return ContextWithIdempotencyKey(ctx, key)
}

// IdempotencyKeyFrom returns the key that a call made with ctx would have, and
// whether there is one.
func IdempotencyKeyFrom(ctx context.Context) (string, bool) {
	key, _ := ctx.Value(idempotencyKey{}).(string)
	return key, key != ""
}

// A Session is the caller's end of a stateful session. It holds the handle, as
// a cookie jar would: calls to [Stateful] operations send it, and replace it
// when the operation creates the session, changes its handle or removes it.
//
// The zero Session has no handle yet. A Session is safe for concurrent use.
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

// SetHandle replaces the handle. It is for implementations of [Caller], which
// pass on the handle that an operation gave out.
func (s *Session) SetHandle(handle string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.handle = handle
}

// change replaces the handle, and puts the old one back if the transaction in
// ctx is rolled back.
func (s *Session) change(ctx context.Context, handle string) {
	old := s.Handle()
	s.SetHandle(handle)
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
// belong to s.
func ContextWithSession(ctx context.Context, s *Session) context.Context {
	return context.WithValue(ctx, sessionKey{}, s)
}

// SessionFrom returns the Session in ctx, and whether there is one.
func SessionFrom(ctx context.Context) (*Session, bool) {
	s, _ := ctx.Value(sessionKey{}).(*Session)
	return s, s != nil
}

// A callContext is the context of a running operation. It keeps the call's
// idempotency key from the calls that the operation makes.
type callContext struct {
	context.Context
	op      *declaration
	key     string  // empty unless op is deduplicated
	session Session // unused unless op is stateful
}

func (c *callContext) Value(key any) any {
	switch key.(type) {
	case idempotencyKey:
		return nil
	case callKey:
		return c
	case sessionKey:
		if c.op.stateful {
			return &c.session
		}
	}
	return c.Context.Value(key)
}
