package delegate

import (
	"context"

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
// the zero Out. A method of another shape, such as a gRPC client's with its
// options, needs a function literal around it.
//
// Every attempt is given the same input, so m must not change it or use it up.
// Method panics if d or m is nil.
func Method[T, In, Out any](d Delegate[T], m func(T, context.Context, In) (Out, error), opts ...CallOption) func(context.Context, In) (Out, error) {
	declared := merge(opts)
	if d == nil || m == nil {
		panic("delegate: Method needs a delegate and a function")
	}
	if p, ok := d.(*Proxy[T]); ok {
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
	return Method(d, func(c facade.Caller, ctx context.Context, in In) (Out, error) {
		return op.Call(ctx, c, in)
	}, declaredBy(op.Info()), merge(opts))
}
