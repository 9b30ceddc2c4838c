package delegate

import (
	"context"
	"fmt"
	"reflect"
	"strconv"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/data/loadcache"
	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Cache remembers the results of a call that changes nothing. It is safe for
// concurrent use.
//
// A result is served only to callers with the same input, the same
// [facade.Principal] with the same roles, and the same [facade.Session] in their
// context. The cache cannot see a [Session] delegate beneath it, so clear it
// when that one's ID changes.
//
// Each caller gets a deep copy; a type that keeps references in unexported fields
// needs a Clone method for that, or else shares them.
// Concurrent callers share one call; one whose context ends fails alone, and a
// panic reaches them all as an error. Errors are not remembered. Within a
// transaction the cache is neither read nor filled.
type Cache[In comparable, Out any] struct {
	call    func(context.Context, In) (Out, error)
	scope   func(context.Context) string
	results *loadcache.Cache[cacheKey[In], Out]
}

type cacheKey[In comparable] struct {
	in                               In
	principal, roles, session, scope string
}

// A CacheOption configures a [Cache].
type CacheOption struct{ scope func(context.Context) string }

// WithScope further keeps apart the results of callers for whom scope returns
// different strings. Use it if a result depends on something else in the
// context, such as a tenant, a locale or a client's own credentials.
func WithScope(scope func(context.Context) string) CacheOption { return CacheOption{scope} }

// NewCache returns a cache around call, which usually comes from [Method] or
// [Op]. It holds the size most recently used results, each for at most maxAge;
// both must be positive.
//
// Inputs are compared with ==, so what a pointer within one refers to must not
// change. In itself must not be a pointer: cache a function of plain values that
// builds the request. NewCache panics if call is nil.
func NewCache[In comparable, Out any](call func(context.Context, In) (Out, error), size int, maxAge time.Duration, opts ...CacheOption) (*Cache[In, Out], error) {
	if call == nil {
		panic("delegate: a cache of a nil function")
	}
	if t := reflect.TypeFor[In](); t.Kind() == reflect.Pointer {
		return nil, fmt.Errorf("delegate: %w", fault.New(fault.Invalid, "invalid_cache_key",
			fmt.Sprintf("inputs of type %v would be cached by their address; use a value", t)))
	}
	results, err := loadcache.New[cacheKey[In], Out](size, maxAge)
	if err != nil {
		return nil, fmt.Errorf("delegate: %w", err)
	}
	results.Name = "delegate " + reflect.TypeFor[Out]().String()
	results.Explain = func(_ cacheKey[In], err error) error { return fmt.Errorf("delegate: cached call: %w", err) }
	c := &Cache[In, Out]{call: call, results: results}
	for _, o := range opts {
		if outer := c.scope; outer == nil {
			c.scope = o.scope
		} else if o.scope != nil {
			c.scope = func(ctx context.Context) string { return strconv.Quote(outer(ctx)) + o.scope(ctx) }
		}
	}
	return c, nil
}

// Call returns the result for in, making the call if the cache has none.
func (c *Cache[In, Out]) Call(ctx context.Context, in In) (Out, error) {
	if dao.InTransaction(ctx) {
		return c.call(ctx, in)
	}
	principal, _ := facade.PrincipalFrom(ctx)
	session, _ := facade.SessionFrom(ctx)
	key := cacheKey[In]{in: in, principal: principal.ID, session: session.Handle()}
	for _, role := range principal.Roles {
		key.roles += strconv.Itoa(len(role)) + ":" + role
	}
	if c.scope != nil {
		key.scope = c.scope(ctx)
	}
	out, err := c.results.Get(ctx, key, func(ctx context.Context) (Out, error) {
		out, err := c.call(ctx, in)
		return deep.Clone(out), err // the service may go on using its own
	})
	return deep.Clone(out), err
}

// Invalidate forgets every caller's result for in, in time proportional to the
// size of the cache. A call that is running does not put the old result back.
// After a change in a transaction, call it from [dao.AfterCommit].
func (c *Cache[In, Out]) Invalidate(in In) {
	c.results.InvalidateFunc(func(key cacheKey[In]) bool { return key.in == in })
}

// Clear forgets every result that the cache holds or is waiting for.
func (c *Cache[In, Out]) Clear() { c.results.Clear() }
