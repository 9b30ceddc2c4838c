package delegate

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v5"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/data/effect"
	"github.com/tierkit/tierkit/internal/data/loadcache"
	"github.com/tierkit/tierkit/internal/value/ended"
	"github.com/tierkit/tierkit/locator"
)

// A Proxy is the [Delegate] for a service that a locator finds. It is safe for
// concurrent use, starts no goroutine and needs no closing. Make one for each
// service and share it, so that its breakers see every call.
//
// It looks the service up on the first call, and keeps the reference until a
// call fails or outlasts its deadline. It then invalidates the name, if the
// locator is a [locator.Invalidator], and looks again. Of several
// [locator.Endpoints] it uses the first that has not failed, or else the one
// that failed longest ago, passing over those whose breakers are open. While all
// are open, it looks for new endpoints at most once a second.
//
// A call that succeeds allocates nothing, unless it has a timeout or needs an
// idempotency key, or is not repeatable and the process has a database server's
// pool open. A panic in the service reaches the caller as a panic, and
// counts against the breaker.
type Proxy[T any] struct {
	config
	locator locator.Locator
	name    string
	slots   chan struct{} // holds a token for each running attempt; nil for no limit

	route      atomic.Pointer[route[T]]               // never nil; replaced under mu
	successors *loadcache.Cache[*route[T], *route[T]] // lets callers share the lookup that replaces a route
	lookups    *breaker

	mu    sync.Mutex
	drops uint64 // so far; it orders the endpoints' last failures
}

// New returns a delegate for the service that l knows by name. It does not look
// the service up yet. New panics if l is nil.
func New[T any](l locator.Locator, name string, opts ...Option) *Proxy[T] {
	if l == nil {
		panic(fmt.Sprintf("delegate: %q: nil locator", name))
	}
	p := &Proxy[T]{config: newConfig(opts), locator: l, name: name}
	if p.maxConcurrent > 0 {
		p.slots = make(chan struct{}, p.maxConcurrent)
	}
	none := new(route[T])
	none.dropped.Store(true)
	p.route.Store(none)
	p.successors, _ = loadcache.New[*route[T], *route[T]](1, time.Second) // both bounds are positive
	p.lookups = p.newBreaker(BreakerChange{Service: name, Lookup: true})
	return p
}

// Check looks the service up without calling it, so that a wrong name or type
// shows at start-up.
func (p *Proxy[T]) Check(ctx context.Context) error {
	if _, err := locator.Endpoints[T](ctx, p.locator, p.name); err != nil {
		return fmt.Errorf("delegate: %w", err)
	}
	return nil
}

// Do implements [Delegate].
func (p *Proxy[T]) Do(ctx context.Context, call func(context.Context, T) error, opts ...CallOption) error {
	return p.do(ctx, call, merge(opts))
}

func (p *Proxy[T]) do(ctx context.Context, call func(context.Context, T) error, o CallOption) error {
	ctx = o.withKey(ctx)
	if !o.hasTimeout {
		o.timeout = p.timeout
	}
	delays := backoff.ExponentialBackOff{InitialInterval: p.firstDelay, MaxInterval: p.maxDelay, Multiplier: 2, RandomizationFactor: 0.5}
	delays.Reset()
	var failed callError
	for {
		if err := p.acquire(ctx); err != nil {
			return p.fail(ctx, failed)
		}
		failed.attempts++
		out := p.attempt(ctx, call, o, failed.attempts)
		if out.verdict == answered {
			return out.err
		}
		failed.record(out)
		if out.verdict == hopeless || out.verdict == lost && !o.repeatable || failed.attempts >= p.attempts {
			return p.fail(ctx, failed)
		}
		// With every breaker open there is nothing to wait for: the next attempt
		// finds a new endpoint, or is refused.
		if !out.tripped && !p.pause(ctx, delays.NextBackOff(), retryAfter(out.err)) {
			return p.fail(ctx, failed)
		}
	}
}

// acquire waits for the caller's turn, which the attempt gives back.
func (p *Proxy[T]) acquire(ctx context.Context) error {
	if err := ctx.Err(); err != nil || p.slots == nil {
		return err
	}
	select {
	case p.slots <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// attempt tries the call once, in the caller's turn.
func (p *Proxy[T]) attempt(caller context.Context, call func(context.Context, T) error, o CallOption, number int) outcome {
	if p.slots != nil {
		defer func() { <-p.slots }()
	}
	ctx := caller
	if o.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, o.timeout)
		defer cancel()
	}
	var (
		watch *effect.Watch
		start time.Time
	)
	if !o.repeatable {
		ctx, watch = effect.Start(ctx)
	}
	if p.observer.Attempt != nil {
		start = time.Now()
	}
	out := p.send(caller, ctx, call)
	// A facade vouches for its own operation. Any other call must have been watched.
	if out.verdict == lost && effect.Refused(out.err) && (watch.None() || watch == nil && o.op != "") && !dao.InTransaction(ctx) {
		out.verdict = unsent
	}
	if p.observer.Attempt != nil {
		p.observer.Attempt(caller, Attempt{Service: p.name, Op: o.op, Addr: out.addr, Number: number, Duration: time.Since(start), Err: out.err})
	}
	return out
}

// send makes the call, with ctx, on the best endpoint that its breaker allows.
func (p *Proxy[T]) send(caller, ctx context.Context, call func(context.Context, T) error) outcome {
	r, err := p.find(caller, ctx)
	if err != nil {
		return judgeLookup(err)
	}
	if out, ran := p.sendBy(caller, ctx, r, call); ran {
		return out
	}
	if r.endpoints[0].Addr != "" && time.Since(r.found) >= searchInterval {
		p.drop(r) // the service may have moved
		if r, err := p.find(caller, ctx); err == nil {
			if out, ran := p.sendBy(caller, ctx, r, call); ran {
				return out
			}
		}
	}
	return outcome{verdict: hopeless, err: errRefused}
}

// sendBy makes the call on an endpoint of r, unless every breaker refuses.
func (p *Proxy[T]) sendBy(caller, ctx context.Context, r *route[T], call func(context.Context, T) error) (_ outcome, ran bool) {
	for i := range r.endpoints {
		e := &r.endpoints[i]
		var out outcome
		if !e.breaker.run(func() report {
			err := call(ctx, e.Service)
			if err != nil {
				out = judge(replace(err, p.classify))
			}
			// A demotion refuses many calls at once, and their retries will work.
			return reportOf(caller, err, out.verdict == answered || effect.Refused(out.err))
		}) {
			continue
		}
		// A caller that cancels says nothing about the endpoint, but one that
		// runs out of time may have met an endpoint that hangs.
		if out.verdict != answered && !errors.Is(caller.Err(), context.Canceled) {
			p.blame(r, e.health)
			out.tripped = r.tripped()
		}
		out.addr = e.Addr
		return out, true
	}
	return outcome{}, false
}

// pause waits before a retry, for delay and for as long as the service has
// asked. It reports false if there is to be no retry.
func (p *Proxy[T]) pause(ctx context.Context, delay, asked time.Duration) bool {
	if asked > max(p.maxDelay, maxRetryAfter) {
		return false
	}
	delay += asked
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) <= delay {
		return false
	}
	timer := time.NewTimer(delay)
	defer timer.Stop()
	select {
	case <-timer.C:
		return true
	case <-ctx.Done():
		return false
	}
}

// fail returns the error of a call that got no answer.
func (p *Proxy[T]) fail(ctx context.Context, e callError) error {
	e.service = p.name
	if e.err == nil {
		e.err = facade.ErrNotSent
	}
	cause := ended.Cause(ctx)
	if cause != nil {
		e.err = ended.During(ctx, e.err)
	}
	if errors.Is(cause, context.Canceled) {
		return &e
	}
	return replace(&e, p.translate)
}
