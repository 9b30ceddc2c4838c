package delegate

import (
	"context"
	"crypto/rand"

	"github.com/tierkit/tierkit/facade"
)

// A Delegate makes calls on a service of type T. [Proxy] is the usual one; a
// type that wraps it can add work of its own to every call.
type Delegate[T any] interface {
	// Do runs call with the service, perhaps several times, but never
	// concurrently and never after it has returned. call must use the context
	// that it is given, and must not keep the service.
	Do(ctx context.Context, call func(context.Context, T) error, opts ...CallOption) error
}

// Method returns a function that calls m through d. m is usually a method
// expression, such as Admin.OrdersByStatus. With an error the function returns
// the zero Out.
//
// Every attempt is given the same input, so m must not change it or use it up.
func Method[T, In, Out any](d Delegate[T], m func(T, context.Context, In) (Out, error), opts ...CallOption) func(context.Context, In) (Out, error) {
	declared := merge(opts)
	p, direct := d.(*Proxy[T])
	if direct {
		// The same as below, but without the interface nothing escapes to the heap.
		return func(ctx context.Context, in In) (Out, error) {
			var out Out
			err := p.do(ctx, func(ctx context.Context, service T) (err error) {
				out, err = m(service, ctx, in)
				return err
			}, declared)
			return result(out, err)
		}
	}
	opts = []CallOption{declared}
	return func(ctx context.Context, in In) (Out, error) {
		var out Out
		err := d.Do(declared.withKey(ctx), func(ctx context.Context, service T) (err error) {
			out, err = m(service, ctx, in)
			return err
		}, opts...)
		return result(out, err)
	}
}

func result[Out any](out Out, err error) (Out, error) {
	if err != nil {
		var zero Out
		return zero, err
	}
	return out, nil
}

// Op returns a function that calls a facade operation through d. The call is
// [Repeatable] or [Deduplicated] if the operation is declared so.
func Op[In, Out any](d Delegate[facade.Caller], op facade.Op[In, Out], opts ...CallOption) func(context.Context, In) (Out, error) {
	info := op.Info()
	declared := CallOption{op: info.Name(), repeatable: info.Repeatable() || info.Deduplicated(), deduplicated: info.Deduplicated()}
	return Method(d, func(c facade.Caller, ctx context.Context, in In) (Out, error) {
		return op.Call(ctx, c, in)
	}, declared, merge(opts))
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

// A Session is a [Delegate] whose calls all belong to one stateful session of a
// facade. It is cheap to make, since it shares the endpoints and breakers of
// the delegate beneath it, and it is safe for concurrent use.
//
// A server that has each user's [facade.Session] in the request's context does
// not need one: every delegate passes that on.
type Session[T any] struct {
	delegate Delegate[T]
	session  *facade.Session
}

// NewSession returns a delegate that calls d in the session with the given ID,
// which may come from [Session.ID] in another process. With an empty ID there
// is no session until an operation creates one. An ID that is unknown or has
// expired shows as [facade.ErrNoSession] from the first call that needs it.
func NewSession[T any](d Delegate[T], id string) *Session[T] {
	return &Session[T]{d, facade.NewSession(id)}
}

// Do implements [Delegate].
func (s *Session[T]) Do(ctx context.Context, call func(context.Context, T) error, opts ...CallOption) error {
	return s.delegate.Do(facade.ContextWithSession(ctx, s.session), call, opts...)
}

// ID returns the string that reconnects to the session, or "" if there is none.
// An operation may change it. Keep it as secret as a password.
func (s *Session[T]) ID() string { return s.session.Handle() }
