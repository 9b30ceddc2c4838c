package delegate

import (
	"cmp"
	"context"
	"math"
	"time"
)

// An Option configures a [Proxy].
type Option struct{ apply func(*config) }

type config struct {
	attempts             int
	firstDelay, maxDelay time.Duration
	timeout              time.Duration
	failures             int
	cooldown             time.Duration
	maxConcurrent        int
	refresh              time.Duration
	classify, translate  func(error) error
	observer             Observer
}

const (
	defaultCooldown = 5 * time.Second
	never           = time.Duration(math.MaxInt64)

	// maxRetryAfter is the longest that a service may keep a call waiting,
	// unless the back-off is longer still.
	maxRetryAfter = 30 * time.Second
)

func newConfig(opts []Option) config {
	c := config{attempts: 3, firstDelay: 50 * time.Millisecond, maxDelay: 2 * time.Second, failures: 5, cooldown: defaultCooldown, refresh: never}
	for _, o := range opts {
		if o.apply != nil {
			o.apply(&c)
		}
	}
	return c
}

// WithAttempts sets how often a call may be tried, the first time included.
// The default is 3; 1 or less means no retries. To outlast the loss of n
// endpoints at once, a call needs n+1.
func WithAttempts(n int) Option {
	return Option{func(c *config) { c.attempts = n }}
}

// WithBackoff sets the pause before the first retry, which then doubles up to
// limit. Each pause is varied at random by up to half. The defaults are 50ms
// and 2s.
//
// A fault's RetryAfter is added to the pause. A call fails at once if the pause
// would pass its deadline, or if RetryAfter is more than both limit and 30s.
func WithBackoff(first, limit time.Duration) Option {
	return Option{func(c *config) { c.firstDelay, c.maxDelay = max(first, 0), max(first, limit, 0) }}
}

// WithTimeout ends the context of each attempt, its lookup included, after d.
// The service must heed its context: no call is left running in the background.
//
// By default, or if d is not positive, only the caller's deadline applies. Set
// a timeout for any remote service, or one that hangs will use up that deadline
// and leave no time to try another endpoint.
func WithTimeout(d time.Duration) Option {
	return Option{func(c *config) { c.timeout = d }}
}

// WithBreaker sets the circuit breakers, of which each endpoint has one, and
// the lookup another. After that many failures in a row a breaker opens, and
// lets nothing through for cooldown; then one trial call closes it or opens it
// again. Calls whose own context has ended are not counted.
//
// The defaults are 5 failures and 5s. If failures is not positive there are no
// breakers; if cooldown is not, it is the default.
func WithBreaker(failures int, cooldown time.Duration) Option {
	return Option{func(c *config) { c.failures, c.cooldown = failures, cmp.Or(max(cooldown, 0), defaultCooldown) }}
}

// WithMaxConcurrent lets at most n attempts run at once. Others wait for their
// turn until their context ends. With n = 1 calls are synchronized, so the
// service need not be safe for concurrent use; it must then not call back
// through the same delegate. By default, or if n is not positive, there is no
// limit.
func WithMaxConcurrent(n int) Option {
	return Option{func(c *config) { c.maxConcurrent = n }}
}

// WithRefresh makes the delegate look its service up again after d, and forget
// failures older than that, so that clients spread to endpoints that are new or
// have recovered. By default, or if d is not positive, it keeps a reference
// until that fails.
func WithRefresh(d time.Duration) Option {
	return Option{func(c *config) { c.refresh = cmp.Or(max(d, 0), never) }}
}

// WithClassifier passes each error of the service through classify before the
// delegate judges it. classify turns a client's own errors, such as gRPC
// statuses, into faults, and returns any other unchanged. If it returns nil,
// the error is kept.
func WithClassifier(classify func(error) error) Option {
	return Option{func(c *config) { c.classify = classify }}
}

// WithTranslator passes each error that the delegate would return through
// translate, so that it can become one of the application's own. It is not
// called for business errors, nor for a caller's own cancellation. If it
// returns nil, the error is kept.
func WithTranslator(translate func(error) error) Option {
	return Option{func(c *config) { c.translate = translate }}
}

// WithObserver reports to o what the delegate does.
func WithObserver(o Observer) Option {
	return Option{func(c *config) { c.observer = o }}
}

// An Observer is a set of hooks for logs and metrics, any of which may be nil.
// They run on the goroutines of callers, perhaps concurrently. They should be
// quick, and must not call the delegate.
type Observer struct {
	// Attempt is called after each attempt, with the caller's context.
	Attempt func(context.Context, Attempt)
	// Breaker is called when a circuit breaker changes its state.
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
	Closed   BreakerState = "closed"    // calls pass
	Open     BreakerState = "open"      // calls are refused
	HalfOpen BreakerState = "half-open" // one trial call passes
)

// A CallOption declares something about a call.
type CallOption struct {
	repeatable   bool
	deduplicated bool
	hasTimeout   bool
	timeout      time.Duration
	op           string
}

// Repeatable declares that making the call twice does no more than making it
// once, so that it may be retried when its outcome is unknown.
func Repeatable() CallOption { return CallOption{repeatable: true} }

// Deduplicated declares that the service carries the call out once for each
// idempotency key, so that it may be retried when its outcome is unknown. All
// attempts have the same key: the caller's, if its context has one, or else a
// random one. The client must send it; see [facade.IdempotencyKeyFrom].
func Deduplicated() CallOption { return CallOption{repeatable: true, deduplicated: true} }

// Timeout declares how long each attempt of the call may take, in place of the
// delegate's [WithTimeout]. If d is not positive there is no limit.
func Timeout(d time.Duration) CallOption { return CallOption{hasTimeout: true, timeout: d} }

func merge(opts []CallOption) (all CallOption) {
	for _, o := range opts {
		all.repeatable = all.repeatable || o.repeatable
		all.deduplicated = all.deduplicated || o.deduplicated
		if o.hasTimeout {
			all.hasTimeout, all.timeout = true, o.timeout
		}
		if o.op != "" {
			all.op = o.op
		}
	}
	return all
}
