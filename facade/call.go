package facade

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade/internal/delivery"
	"github.com/tierkit/tierkit/internal/data/effect"
	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

// Call implements [Caller]. It finds the operation by name, and runs it as it
// was declared to [Op.Handle]: interceptors, roles, rules, timeout, transaction,
// deduplication, and then its function.
//
// The function's error is returned as it is, unless it matches [ErrNotSent] or
// [dao.ErrCommitUnknown], or is a demoted database's refusal of a write that came
// after others. A panic becomes an error of kind Internal whose text
// has the stack.
func (f *Facade) Call(ctx context.Context, op Info, in, out any) (err error) {
	if input, ok := in.(*delivery.JSON); ok {
		return f.callByName(ctx, op.Name(), input)
	}
	o, err := f.find(op)
	if err != nil {
		return err
	}
	defer o.recoverInto(&err) // for the interceptors
	var watch *effect.Watch
	if !o.safeToRepeat() {
		ctx, watch = effect.Start(ctx)
	}
	switch err = f.chain.Call(ctx, Info{o.declaration}, in, out); {
	case err == nil:
	case errors.Is(err, dao.ErrCommitUnknown) && !errors.Is(err, ErrOutcomeUnknown):
		err = ErrOutcomeUnknown.Wrap(err)
	case errors.Is(err, ErrNotSent):
		err = withoutNotSent(err)
	case effect.Refused(err) && !o.safeToRepeat() && !watch.None():
		err = errPartlyDone.Wrap(err) // or the caller would take it for safe to repeat
	}
	return err
}

// recoverInto, when deferred, turns a panic into an error.
func (d *declaration) recoverInto(err *error) {
	if v := recover(); v != nil {
		*err = fmt.Errorf("facade: operation %q: panic: %v\n%s", d.name, v, debug.Stack())
	}
}

// withoutNotSent restates the error of an operation whose own call was not sent.
// The operation did run, so its caller must not take it for safe to repeat.
func withoutNotSent(err error) error {
	e := errDependency.Wrap(errors.New(err.Error()))
	e.Kind = fault.KindOf(err)
	if outer, ok := errors.AsType[*fault.Error](err); ok {
		if outer.Code != ErrNotSent.Code {
			return outer.Wrap(e.Err) // the operation has put it in its own words
		}
		e.RetryAfter = outer.RetryAfter
	}
	return e
}

// run is the end of the chain of interceptors.
func (f *Facade) run(ctx context.Context, op Info, in, out any) (err error) {
	o, err := f.find(op)
	if err != nil {
		return err
	}
	defer o.recoverInto(&err)
	if err := o.admit(ctx, in); err != nil {
		return err
	}
	if o.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, o.timeout)
		defer cancel()
	}
	key, hasKey := IdempotencyKeyFrom(ctx)
	if o.deduplicated && !validKey(key) {
		return fmt.Errorf("facade: operation %q: %w", o.name, ErrKeyRequired)
	}
	caller, hasSession := SessionFrom(ctx)
	if !hasKey && !hasSession && !o.stateful && ctx.Value(callKey{}) == nil {
		return f.transact(ctx, o, in, out) // there is nothing to hide or to add
	}

	call := &callContext{Context: ctx, op: o.declaration}
	if !o.stateful {
		caller = nil
	}
	handle := caller.Handle()
	call.session.handle, call.session.parent = handle, caller
	if m, ok := ctx.Value(delivery.Key{}).(*delivery.Call); ok && m.Op == o.name {
		call.key, o = key, o.delivering(m)
	}
	if o.deduplicated {
		call.key = key
		err = f.dedup.run(call, f.tx, o, in, out)
	} else {
		err = f.transact(call, o, in, out)
	}
	// A rollback has undone its change of handle, so one that is left stands even
	// after an error. While a commit is in doubt, a repeat needs the old handle.
	if h := call.session.Handle(); caller != nil && h != handle && !errors.Is(err, dao.ErrCommitUnknown) {
		caller.ReplaceHandle(handle, h)
	}
	return err
}

func (f *Facade) transact(ctx context.Context, o *operation, in, out any) error {
	if f.tx == nil {
		return o.fn(ctx, in, out)
	}
	return f.tx.InTx(ctx, func(ctx context.Context) error { return o.fn(ctx, in, out) }, o.tx...)
}

// admit checks the caller, and then the input.
func (d *declaration) admit(ctx context.Context, in any) error {
	if err := ctx.Err(); err != nil {
		return fmt.Errorf("facade: operation %q: %w", d.name, err)
	}
	if d.authenticated {
		p, ok := PrincipalFrom(ctx)
		if !ok {
			return fmt.Errorf("facade: operation %q: %w", d.name, errUnauthenticated)
		}
		if len(d.roles) > 0 && !slices.ContainsFunc(d.roles, p.HasRole) {
			return fmt.Errorf("facade: operation %q needs one of the roles %q: %w", d.name, d.roles, errForbidden)
		}
	}
	var violations []fault.Violation
	for _, check := range d.checks {
		violations = append(violations, check(in)...)
	}
	if len(violations) > 0 {
		return fmt.Errorf("facade: operation %q: %w", d.name, rule.ErrViolated.WithViolations(violations[:min(len(violations), limits.MaxViolations)]...))
	}
	return nil
}
