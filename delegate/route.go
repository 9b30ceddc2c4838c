package delegate

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sony/gobreaker/v2"

	"github.com/tierkit/tierkit/internal/loadcache"
	"github.com/tierkit/tierkit/locator"
)

// A route is the result of one lookup. It does not change.
type route[T any] struct {
	endpoints []endpoint[T] // best first; never empty
}

type endpoint[T any] struct {
	locator.Endpoint[T]
	*health
}

// health is what is known about an address. It outlives routes.
type health struct {
	breaker *breaker

	// Guarded by the proxy's lock.
	failure  uint64 // the number of its last failure, or 0
	failedAt time.Time
}

// lookup asks the locator, with ctx, for a new route.
func (p *Proxy[T]) lookup(caller, ctx context.Context) (*route[T], error) {
	var found []locator.Endpoint[T]
	var err error
	if !p.lookups.run(caller, func() bool {
		found, err = locator.Endpoints[T](ctx, p.locator, p.name)
		return err == nil || miswired(err)
	}) {
		return nil, errRefused
	}
	if err != nil {
		return nil, err
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	r := &route[T]{make([]endpoint[T], len(found))}
	listed := make(map[string]*health, len(found))
	for i, e := range found {
		h := cmp.Or(listed[e.Addr], p.health[e.Addr])
		if h == nil {
			h = &health{breaker: p.newBreaker(BreakerChange{Service: p.name, Addr: e.Addr})}
		}
		if h.failure != 0 && time.Since(h.failedAt) >= p.refresh {
			h.failure = 0
		}
		listed[e.Addr] = h
		r.endpoints[i] = endpoint[T]{e, h}
	}
	p.health = listed
	slices.SortStableFunc(r.endpoints, func(a, b endpoint[T]) int { return cmp.Compare(a.failure, b.failure) })
	return r, nil
}

// drop records that h, an endpoint of r, has failed, and forgets the route.
// Many calls fail together, so a newer route is kept unless it prefers h too.
func (p *Proxy[T]) drop(r *route[T], h *health) {
	p.mu.Lock()
	p.drops++
	h.failure, h.failedAt = p.drops, time.Now()
	p.mu.Unlock()

	now, ok := p.route.Cached(struct{}{})
	if ok && (now == r || len(now.endpoints) > 1 && now.endpoints[0].health == h) {
		if l, ok := p.locator.(locator.Invalidator); ok {
			l.Invalidate(p.name)
		}
		p.route.Clear()
	}
}

// A breaker is a circuit breaker. A nil breaker never opens.
type breaker gobreaker.CircuitBreaker[struct{}]

// What a breaker is told of a call that did not succeed.
var (
	errCounted   = errors.New("failed")
	errUncounted = errors.New("abandoned")
)

var breakerStates = map[gobreaker.State]BreakerState{
	gobreaker.StateClosed:   Closed,
	gobreaker.StateOpen:     Open,
	gobreaker.StateHalfOpen: HalfOpen,
}

// newBreaker returns a breaker that reports its changes in copies of which.
func (c *config) newBreaker(which BreakerChange) *breaker {
	if c.failures <= 0 {
		return nil
	}
	return (*breaker)(gobreaker.NewCircuitBreaker[struct{}](gobreaker.Settings{
		Timeout:     c.cooldown,
		ReadyToTrip: func(n gobreaker.Counts) bool { return int(n.ConsecutiveFailures) >= c.failures },
		IsExcluded:  func(err error) bool { return errors.Is(err, errUncounted) },
		OnStateChange: func(_ string, from, to gobreaker.State) {
			if c.observer.Breaker != nil {
				change := which
				change.From, change.To = breakerStates[from], breakerStates[to]
				c.observer.Breaker(change)
			}
		},
	}))
}

// run calls try, which reports success, and returns true, unless b is open.
func (b *breaker) run(caller context.Context, try func() bool) (ran bool) {
	if b == nil {
		try()
		return true
	}
	// The error is either a refusal, which ran shows, or one of those below.
	_, _ = (*gobreaker.CircuitBreaker[struct{}])(b).Execute(func() (_ struct{}, err error) {
		ran = true
		if !try() {
			if err = errCounted; loadcache.Ended(caller) != nil {
				err = errUncounted
			}
		}
		return struct{}{}, err
	})
	return ran
}
