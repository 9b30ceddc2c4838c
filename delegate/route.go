package delegate

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/tierkit/tierkit/internal/value/ended"
	"github.com/tierkit/tierkit/locator"
)

// searchInterval is how long a route is kept once all its breakers are open.
const searchInterval = time.Second

// A route is the result of one lookup. Only its flags change.
type route[T any] struct {
	endpoints []endpoint[T] // best first; empty only before the first lookup
	found     time.Time

	dropped    atomic.Bool // no further call may use it
	refreshing atomic.Bool // it is old, and one caller is replacing it
}

type endpoint[T any] struct {
	locator.Endpoint[T]
	*health
}

// health is what is known about an address. It passes from route to route.
type health struct {
	breaker *breaker

	// Guarded by the proxy's lock.
	failure  uint64 // the number of its last failure, or 0
	failedAt time.Time
}

// tripped reports whether the breaker of every endpoint is open.
func (r *route[T]) tripped() bool {
	return !slices.ContainsFunc(r.endpoints, func(e endpoint[T]) bool { return !e.breaker.isOpen() })
}

// find returns the route for an attempt whose context is ctx.
func (p *Proxy[T]) find(caller, ctx context.Context) (*route[T], error) {
	old := p.route.Load()
	if !old.dropped.Load() {
		if p.refresh <= 0 || time.Since(old.found) < p.refresh || !old.refreshing.CompareAndSwap(false, true) {
			return old, nil
		}
		defer old.refreshing.Store(false)
	}
	r, err := p.successors.Get(ctx, old, func(ctx context.Context) (*route[T], error) {
		return p.lookup(caller, ctx, old)
	})
	if err != nil {
		return nil, err
	}
	// An endpoint is not to be blamed for time that the lookup has used up.
	return r, ended.Cause(ctx)
}

// lookup asks the locator for the route that is to replace old.
func (p *Proxy[T]) lookup(caller, ctx context.Context, old *route[T]) (*route[T], error) {
	if r := p.route.Load(); r != old {
		return r, nil
	}
	var found []locator.Endpoint[T]
	var err error
	if !p.lookups.run(func() report {
		found, err = locator.Endpoints[T](ctx, p.locator, p.name)
		return reportOf(caller, err, err == nil || miswired(err))
	}) {
		err = errRefused
	}
	switch {
	case err == nil:
	case miswired(err) || errors.Is(err, locator.ErrNoEndpoints) || errors.Is(err, locator.ErrClosed):
		old.dropped.Store(true) // the locator works, and the service is gone
		return nil, err
	case old.dropped.Load() || errors.Is(caller.Err(), context.Canceled):
		return nil, err
	default: // only a refresh has failed
		for _, e := range old.endpoints {
			found = append(found, e.Endpoint)
		}
	}
	return p.install(old, found), nil
}

// install replaces old with a route to the endpoints found, and returns the
// route that is then current.
func (p *Proxy[T]) install(old *route[T], found []locator.Endpoint[T]) *route[T] {
	known := make(map[string]*health, len(old.endpoints))
	for _, e := range old.endpoints {
		known[e.Addr] = e.health
	}
	r := &route[T]{endpoints: make([]endpoint[T], len(found)), found: time.Now()}

	p.mu.Lock()
	defer p.mu.Unlock()
	for i, e := range found {
		h := known[e.Addr]
		if h == nil {
			h = &health{breaker: p.newBreaker(BreakerChange{Service: p.name, Addr: e.Addr})}
			known[e.Addr] = h
		}
		if p.refresh > 0 && r.found.Sub(h.failedAt) >= p.refresh {
			h.failure = 0
		}
		r.endpoints[i] = endpoint[T]{e, h}
	}
	slices.SortStableFunc(r.endpoints, func(a, b endpoint[T]) int { return cmp.Compare(a.failure, b.failure) })
	p.route.CompareAndSwap(old, r)
	return p.route.Load()
}

// blame records that h, an endpoint of r, has failed, and drops the route.
// Many calls fail together, so a newer route is kept unless it prefers h too.
func (p *Proxy[T]) blame(r *route[T], h *health) {
	p.mu.Lock()
	p.drops++
	h.failure, h.failedAt = p.drops, time.Now()
	now := p.route.Load()
	p.mu.Unlock()

	if now == r || len(now.endpoints) > 1 && now.endpoints[0].health == h {
		p.drop(now)
	}
}

// drop makes the next attempt look the service up again.
func (p *Proxy[T]) drop(r *route[T]) {
	if r.dropped.Load() {
		return
	}
	// The locator forgets first, or its old answer could make the next route.
	if l, ok := p.locator.(locator.Invalidator); ok {
		l.Invalidate(p.name)
	}
	r.dropped.Store(true)
}
