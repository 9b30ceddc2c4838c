// Package facade implements the Session Facade pattern.
package facade

import (
	"context"
	"fmt"
	"slices"
	"sync"
)

// A Caller runs operations, in this process or in another. Applications call
// [Op.Call], which checks the types.
type Caller interface {
	// Call runs op. The arguments in and out are non-nil pointers to values of
	// the types op.In and op.Out. Call does not keep them after it returns.
	Call(ctx context.Context, op Info, in, out any) error
}

// CallerFunc adapts a function to a [Caller].
type CallerFunc func(ctx context.Context, op Info, in, out any) error

// Call calls f.
func (f CallerFunc) Call(ctx context.Context, op Info, in, out any) error { return f(ctx, op, in, out) }

// A Facade holds the implementations of operations, and runs them.
type Facade struct{ ops sync.Map }

type operation struct {
	*declaration
	fn func(ctx context.Context, in, out any) error
}

// An Option configures a [Facade].
type Option struct{ apply func(*Facade) }

// New returns a facade with no operations.
func New(opts ...Option) *Facade {
	f := &Facade{}
	for _, o := range opts {
		o.apply(f)
	}
	return f
}

func (f *Facade) register(o *operation) {
	if _, dup := f.ops.LoadOrStore(o.name, o); dup {
		o.misdeclared("it is handled twice")
	}
}

// Call implements [Caller].
func (f *Facade) Call(ctx context.Context, op Info, in, out any) error {
	v, ok := f.ops.Load(op.Name())
	if !ok {
		return fmt.Errorf("facade: %s: %w", op.Name(), ErrUnknownOp)
	}
	o := v.(*operation)
	p, ok := PrincipalFrom(ctx)
	if o.authenticated && !ok {
		return errUnauthenticated
	}
	if len(o.roles) > 0 && !slices.ContainsFunc(o.roles, p.HasRole) {
		return errForbidden
	}
	return o.fn(ctx, in, out)
}
