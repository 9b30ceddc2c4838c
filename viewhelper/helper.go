package viewhelper

import (
	"context"
	"errors"
	"fmt"
	"sync"
)

// Once returns a helper: a function that calls fetch the first time it is
// called in a request, and gives every later caller in that request the same
// value and error. A request is a context from [ContextWithRequest];
// outside one, every call runs fetch.
//
// Make a helper once, at start-up, and put it in a template's FuncMap or call
// it from other helpers. It is safe for concurrent use; callers share the value
// and must not change it. A helper that asks for itself gets an error.
func Once[T any](fetch func(context.Context) (T, error)) func(context.Context) (T, error) {
	each := OncePer(func(ctx context.Context, _ struct{}) (T, error) { return fetch(ctx) })
	return func(ctx context.Context) (T, error) { return each(ctx, struct{}{}) }
}

// OncePer is like [Once] for a helper that takes an argument. It calls fetch
// once a request for each distinct key.
func OncePer[K comparable, T any](fetch func(context.Context, K) (T, error)) func(context.Context, K) (T, error) {
	type callKey struct {
		helper *byte
		key    K
	}
	helper := new(byte)
	return func(ctx context.Context, key K) (value T, err error) {
		s, ok := ctx.Value(scopeKey{}).(*scope)
		if !ok {
			return fetch(ctx, key)
		}
		r, first := s.results.claim(callKey{helper, key})
		if first {
			defer close(r.done)
			value, err = fetch(context.WithValue(ctx, r, true), key)
			r.value, r.err = value, err
			return value, err
		}
		if err := r.wait(ctx); err != nil {
			return value, err
		}
		value, _ = r.value.(T) // fails only for a nil interface
		return value, r.err
	}
}

var (
	errPanicked = errors.New("viewhelper: the helper panicked earlier in this request")
	errCycle    = errors.New("viewhelper: a helper asks for its own result")
)

// results holds what the helpers of one request have returned.
type results struct {
	mu    sync.Mutex
	calls map[any]*result
}

// A result is also the context key that marks the call computing it.
type result struct {
	done  chan struct{}
	value any
	err   error
}

// claim returns the result under key, and whether the caller must compute it.
func (rs *results) claim(key any) (r *result, first bool) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if r, ok := rs.calls[key]; ok {
		return r, false
	}
	if rs.calls == nil {
		rs.calls = make(map[any]*result)
	}
	r = &result{done: make(chan struct{}), err: errPanicked}
	rs.calls[key] = r
	return r, true
}

func (r *result) wait(ctx context.Context) error {
	select {
	case <-r.done:
		return nil
	default:
	}
	if ctx.Value(r) != nil {
		return errCycle
	}
	select {
	case <-r.done:
		return nil
	case <-ctx.Done():
		return fmt.Errorf("viewhelper: waiting for a helper: %w", ctx.Err())
	}
}
