package delegate

import (
	"context"
	"crypto/rand"
	"time"

	"github.com/tierkit/tierkit/facade"
)

// A CallOption declares something about a call.
type CallOption struct {
	_            [0]func() // not comparable, so that any field may be added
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

// withKey gives a deduplicated call an idempotency key, unless it has one.
func (o CallOption) withKey(ctx context.Context) context.Context {
	if !o.deduplicated {
		return ctx
	}
	if _, ok := facade.IdempotencyKeyFrom(ctx); ok {
		return ctx
	}
	return facade.ContextWithIdempotencyKey(ctx, rand.Text())
}
