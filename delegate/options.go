package delegate

import (
	"cmp"
	"time"
)

// An Option configures a [Proxy]. Of two for the same setting, the last counts.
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

	// maxRetryAfter is the longest that a service may keep a call waiting,
	// unless the back-off is longer still.
	maxRetryAfter = 30 * time.Second
)

func newConfig(opts []Option) config {
	c := config{attempts: 3, firstDelay: 50 * time.Millisecond, maxDelay: 2 * time.Second, failures: 5, cooldown: defaultCooldown}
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
// There is no pause once every endpoint's breaker is open.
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
// again, and other calls are refused for as long as the trial takes.
// A business error shows that the service is up, and a call that fails after its
// caller's context has ended shows nothing.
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
// have recovered. One call makes the lookup while the others go on, and if the
// locator is out of order the old reference serves for another d.
//
// By default, or if d is not positive, a reference is kept until it fails.
func WithRefresh(d time.Duration) Option {
	return Option{func(c *config) { c.refresh = d }}
}

// WithClassifier passes each error of the service through classify before the
// delegate judges it. classify turns a client's own errors, such as gRPC
// statuses or the [io.ErrUnexpectedEOF] of a reply cut short, into faults. If it
// returns nil, the error is kept.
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
