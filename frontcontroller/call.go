package frontcontroller

import (
	"context"
	"slices"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

// Call returns the action that calls a facade operation through c: a facade, a
// remote client, or what delegate.Caller makes of a delegate. The rules, if any,
// are checked before the call, as by [Do].
//
// The route takes on the operation's declaration. It admits only the callers that
// the operation does, before it reads their input, and [Controller.OpenAPI] has
// the operation's name, rules and roles. A [facade.Deduplicated] operation needs
// the header Idempotency-Key; one that is not safe to repeat refuses it.
//
// Call panics if c is nil.
func Call[In, Out any](op facade.Op[In, Out], c facade.Caller, rules ...rule.Rule[In]) *Action {
	if c == nil {
		panic("frontcontroller: nil caller given to Call")
	}
	info := op.Info()
	a := Do(func(ctx context.Context, in In) (out Out, err error) {
		if ctx, err = withKey(ctx, info); err != nil {
			return out, err
		}
		return op.Call(ctx, c, in)
	}, rules...)
	_, local := c.(*facade.Facade)
	a.op, a.limits, a.viaJSON = &info, slices.Concat(a.limits, limits.OfOperation(info)), !local || info.Deduplicated()
	return a
}

// withKey returns ctx with the request's idempotency key, if op needs one.
func withKey(ctx context.Context, op facade.Info) (context.Context, error) {
	key, err := httpx.ParseKey(RequestFrom(ctx).Header)
	switch {
	case err != nil:
		return nil, err
	case key != "" && op.Deduplicated():
		return facade.ContextWithIdempotencyKey(ctx, key), nil
	case key != "" && !op.Repeatable():
		return nil, httpx.ErrKeyUnsupported
	}
	// A delegate would make up a key, and another for the client's next try.
	if _, ok := facade.IdempotencyKeyFrom(ctx); !ok && op.Deduplicated() {
		return nil, facade.ErrKeyRequired
	}
	return ctx, nil
}

// Authenticated declares that the route needs a [facade.Principal] in the
// request's context, such as httpfilter.Identify puts there, with one of the roles
// if any are given. Other requests fail with kind Unauthenticated or Forbidden,
// before their input is read.
func Authenticated(roles ...string) RouteOption {
	roles = slices.Clone(roles)
	return RouteOption{func(rt *route) { rt.needs = append(rt.needs, roles) }}
}

var (
	errAnonymous = fault.New(fault.Unauthenticated, "unauthenticated", "the caller must be signed on")
	errNoRole    = fault.New(fault.Forbidden, "forbidden", "the caller is not allowed to do this")
)

// admit checks the caller against what the route needs.
func (rt *route) admit(ctx context.Context) error {
	for _, roles := range rt.needs {
		switch p, ok := facade.PrincipalFrom(ctx); {
		case !ok:
			return errAnonymous
		case len(roles) > 0 && !slices.ContainsFunc(roles, p.HasRole):
			return errNoRole
		}
	}
	return nil
}
