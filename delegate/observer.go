package delegate

import (
	"context"
	"time"
)

// WithObserver reports to o what the delegate does.
func WithObserver(o Observer) Option {
	return Option{func(c *config) { c.observer = o }}
}

// An Observer is a set of hooks for logs and metrics, any of which may be nil.
// They run on the goroutines of callers, perhaps concurrently. They should be
// quick, and must not call the delegate.
type Observer struct {
	// Attempt is called after each attempt, with the caller's context. One that
	// the breakers refuse counts too; its error matches [ErrBreakerOpen].
	Attempt func(context.Context, Attempt)
	// Breaker is called when a circuit breaker changes its state, in the order
	// of the changes. Calls that need that breaker wait for it to return.
	Breaker func(BreakerChange)
}

// An Attempt describes one try of a call.
type Attempt struct {
	Service  string        // the name that the delegate looks up
	Op       string        // the name of the facade operation, if it is one
	Addr     string        // the endpoint, if one was reached and has an address
	Number   int           // 1 for the first attempt of a call
	Duration time.Duration // from the attempt's turn to its end
	Err      error         // nil for success
}

// A BreakerChange describes a circuit breaker's move to another state.
type BreakerChange struct {
	Service  string // the name that the delegate looks up
	Addr     string // the endpoint, if it has an address
	Lookup   bool   // the breaker is that of the lookup, not of an endpoint
	From, To BreakerState
}

// A BreakerState is the state of a circuit breaker.
type BreakerState string

// The states of a circuit breaker.
const (
	BreakerClosed   BreakerState = "closed"    // calls pass
	BreakerOpen     BreakerState = "open"      // calls are refused
	BreakerHalfOpen BreakerState = "half-open" // one trial call passes
)
