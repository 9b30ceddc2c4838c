package facade

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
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

// A Facade holds the implementations of operations, and is the [Caller] that
// runs them. It is made by [New], and is safe for concurrent use.
type Facade struct {
	tx           dao.Transactor
	dedup        *dedup
	interceptors filter.Chain[Caller]
	chain        Caller // the interceptors around run

	mu  sync.Mutex                            // held to replace ops
	ops atomic.Pointer[map[string]*operation] // never changed in place
}

type operation struct {
	*declaration
	fn func(ctx context.Context, in, out any) error
}

// An Option configures a [Facade].
type Option struct{ apply func(*Facade) }

// WithTransactor runs each operation in a transaction of tx, as its
// [Transaction] and [ReadOnly] declare. An error or a panic rolls it back.
// Without this option the facade neither begins nor checks for transactions.
func WithTransactor(tx dao.Transactor) Option {
	return Option{func(f *Facade) { f.tx = tx }}
}

// WithInterceptors wraps every call in the filters; the first is outermost.
// They run before all else, so they see the calls that are refused for their
// roles or input, may set the principal, and are outside the operation's
// transaction. The Then method of a [filter.Chain] is itself a filter.
func WithInterceptors(filters ...filter.Filter[Caller]) Option {
	return Option{func(f *Facade) { f.interceptors = f.interceptors.Append(filters...) }}
}

// New returns a facade with no operations. [Op.Handle] adds them.
func New(opts ...Option) *Facade {
	f := &Facade{}
	for _, opt := range opts {
		opt.apply(f)
	}
	f.chain = f.interceptors.Then(CallerFunc(f.run))
	f.ops.Store(&map[string]*operation{})
	return f
}

func (f *Facade) register(o *operation) {
	if o.deduplicated && (f.tx == nil || f.dedup == nil) {
		o.misdeclared("it is Deduplicated, so its facade needs WithTransactor and WithDeduplication")
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	ops := maps.Clone(*f.ops.Load())
	if ops[o.name] != nil {
		o.misdeclared("it is handled twice")
	}
	ops[o.name] = o
	f.ops.Store(&ops)
}

// Ops returns the operations that f handles, sorted by name.
func (f *Facade) Ops() []Info {
	var infos []Info
	for _, o := range *f.ops.Load() {
		infos = append(infos, Info{o.declaration})
	}
	slices.SortFunc(infos, func(a, b Info) int { return strings.Compare(a.Name(), b.Name()) })
	return infos
}

// Lookup returns the operation with the given name, and whether f handles one.
func (f *Facade) Lookup(name string) (Info, bool) {
	if o := (*f.ops.Load())[name]; o != nil {
		return Info{o.declaration}, true
	}
	return Info{}, false
}

// Check reports each of ops that f does not handle with the same types. Called
// at start-up, it finds a forgotten [Op.Handle] before a user does.
func (f *Facade) Check(ops ...Info) error {
	var errs []error
	for _, op := range ops {
		if _, err := f.find(op); err != nil {
			errs = append(errs, err)
		}
	}
	return errors.Join(errs...)
}

func (f *Facade) find(op Info) (*operation, error) {
	d := op.d
	o := (*f.ops.Load())[d.name]
	if o == nil {
		return nil, fmt.Errorf("facade: operation %q is not handled: %w", d.name, ErrUnknownOp)
	}
	if o.declaration != d && (o.in != d.in || o.out != d.out) {
		return nil, fmt.Errorf("facade: operation %q takes %s and returns %s, not %s and %s; share one Op", d.name, o.in, o.out, d.in, d.out)
	}
	return o, nil
}

// Call implements [Caller]. It finds the operation by name, and runs it as it
// was declared to [Op.Handle]: interceptors, roles, rules, timeout, transaction,
// deduplication, and then its function.
//
// The function's error is returned as it is, unless it matches [ErrNotSent] or
// [dao.ErrCommitUnknown]. A panic becomes an error of kind Internal whose text
// has the stack.
func (f *Facade) Call(ctx context.Context, op Info, in, out any) (err error) {
	o, err := f.find(op)
	if err != nil {
		return err
	}
	defer func() {
		if v := recover(); v != nil {
			err = fmt.Errorf("facade: operation %q: panic: %v\n%s", o.name, v, debug.Stack())
		}
	}()
	if !o.stateful {
		if _, ok := SessionFrom(ctx); ok {
			ctx = ContextWithSession(ctx, nil)
		}
	}
	switch err = f.chain.Call(ctx, Info{o.declaration}, in, out); {
	case err == nil:
	case errors.Is(err, dao.ErrCommitUnknown) && !errors.Is(err, ErrOutcomeUnknown):
		err = ErrOutcomeUnknown.Wrap(err)
	case errors.Is(err, ErrNotSent):
		err = withoutNotSent(err)
	}
	return err
}

// withoutNotSent restates the error of an operation whose own call was not sent.
// The operation did run, so its caller must not take it for safe to repeat.
func withoutNotSent(err error) error {
	e := errDependency.Wrap(errors.New(err.Error()))
	e.Kind = fault.KindOf(err)
	if outer, ok := errors.AsType[*fault.Error](err); ok && outer.Code != ErrNotSent.Code {
		return outer.Wrap(e.Err) // the operation has put it in its own words
	}
	return e
}

// run is the end of the chain of interceptors.
func (f *Facade) run(ctx context.Context, op Info, in, out any) error {
	o, err := f.find(op)
	if err != nil {
		return err
	}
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
	if !hasKey && !o.stateful && ctx.Value(callKey{}) == nil {
		return f.transact(ctx, o, in, out)
	}

	call := &callContext{Context: ctx, op: o.declaration}
	var caller *Session
	if o.stateful {
		caller, _ = SessionFrom(ctx)
	}
	handle := caller.Handle()
	call.session.handle, call.session.parent = handle, caller
	if o.deduplicated {
		call.key = key
		err = f.dedup.run(call, f.tx, o, in, out)
	} else {
		err = f.transact(call, o, in, out)
	}
	// A rollback has undone its change of handle, so one that is left stands even
	// after an error. While a commit is in doubt, a repeat needs the old handle.
	if h := call.session.Handle(); caller != nil && h != handle && !errors.Is(err, dao.ErrCommitUnknown) {
		caller.SetHandle(h)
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
		return fmt.Errorf("facade: operation %q: %w", d.name, rule.ErrViolated.WithViolations(violations...))
	}
	return nil
}
