package facade

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade/internal/tables"
	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

// An Op declares an operation: its name, its types and how it must be run.
// It is the one thing that callers and the implementation share, and is usually
// a package-level variable. An Op is immutable, and is made by [NewOp].
//
// To be called remotely or deduplicated, In and Out must survive a round trip
// through [encoding/json]. Use struct{} for no input or no result.
type Op[In, Out any] struct{ info Info }

// NewOp declares an operation. Its name, such as "orders.place", is up to 128
// ASCII letters, digits, dots, hyphens and underscores, and starts with a letter
// or digit. NewOp panics if the name is not, or if the options contradict one
// another.
func NewOp[In, Out any](name string, opts ...OpOption) Op[In, Out] {
	if !tables.ValidName(name) {
		panic(fmt.Sprintf("facade: bad operation name %q; use %s", name, tables.NameRule))
	}
	d := &declaration{name: name, in: reflect.TypeFor[In](), out: reflect.TypeFor[Out]()}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(d)
		}
	}
	if d.deduplicated && (d.readOnly || slices.Contains(d.tx, dao.ReadOnly()) || slices.Contains(d.tx, dao.MayLag())) {
		d.misdeclared("it cannot be both ReadOnly and Deduplicated, which stores its result")
	}
	if d.deduplicated && (d.propagation == dao.Supports || d.propagation == dao.NotSupported || d.propagation == dao.Never) {
		d.misdeclared("Deduplicated needs a transaction, which dao." + d.propagation.String() + " does not ensure")
	}
	if d.readOnly {
		d.tx = append(d.tx, dao.ReadOnly())
	}
	return Op[In, Out]{Info{d}}
}

// Info returns the declaration without its type parameters.
func (o Op[In, Out]) Info() Info { return o.info }

// Handle makes fn the implementation of o in f. It may be called while f is in
// use. It panics if fn is nil, if f already has an operation of that name, or if
// o is [Deduplicated] and f was made without [WithDeduplication] and
// [WithTransactor].
func (o Op[In, Out]) Handle(f *Facade, fn func(context.Context, In) (Out, error)) {
	if fn == nil {
		o.info.d.misdeclared("its function is nil")
	}
	f.register(&operation{o.info.d, func(ctx context.Context, in, out any) (err error) {
		*out.(*Out), err = fn(ctx, *in.(*In))
		return err
	}})
}

// Call calls the operation through c. With an error it returns the zero Out.
func (o Op[In, Out]) Call(ctx context.Context, c Caller, in In) (Out, error) {
	frame := &struct { // one allocation for both
		in  In
		out Out
	}{in: in}
	if err := c.Call(ctx, o.info, &frame.in, &frame.out); err != nil {
		var zero Out
		return zero, err
	}
	return frame.out, nil
}

// Info describes an operation to code that serves operations of every type:
// callers, interceptors and transports. It comes from [Op.Info] or [Facade.Ops];
// the zero Info is not usable.
type Info struct{ d *declaration }

type declaration struct {
	name    string
	in, out reflect.Type
	timeout time.Duration
	roles   []string
	checks  []func(in any) []fault.Violation
	limits  limits.Set // of the checks

	tx          []dao.TxOption
	propagation dao.Propagation
	wantsTx     bool // it has a Transaction that would begin or need one

	readOnly, repeatable, deduplicated, stateful, authenticated bool
}

func init() { limits.OfOperation = func(info any) limits.Set { return info.(Info).d.limits } }

func (d *declaration) misdeclared(why string) {
	panic(fmt.Sprintf("facade: operation %q: %s", d.name, why))
}

func (d *declaration) safeToRepeat() bool { return d.readOnly || d.repeatable || d.deduplicated }

// Name returns the operation's name.
func (i Info) Name() string { return i.d.name }

// In returns the type of the operation's input.
func (i Info) In() reflect.Type { return i.d.in }

// Out returns the type of the operation's result.
func (i Info) Out() reflect.Type { return i.d.out }

// ReadOnly reports whether the operation is declared [ReadOnly].
func (i Info) ReadOnly() bool { return i.d.readOnly }

// Repeatable reports whether the operation is declared [Repeatable] or
// [ReadOnly].
func (i Info) Repeatable() bool { return i.d.repeatable || i.d.readOnly }

// Deduplicated reports whether the operation is declared [Deduplicated].
func (i Info) Deduplicated() bool { return i.d.deduplicated }

// Stateful reports whether the operation is declared [Stateful].
func (i Info) Stateful() bool { return i.d.stateful }

// Authenticated reports whether the operation refuses anonymous callers, because
// it is declared [Authenticated] or has [Roles].
func (i Info) Authenticated() bool { return i.d.authenticated }

// Roles returns a copy of the operation's [Roles].
func (i Info) Roles() []string { return slices.Clone(i.d.roles) }

// An OpOption declares something about an operation.
type OpOption struct{ apply func(*declaration) }

// ReadOnly declares that the operation changes nothing. It runs in a read-only
// transaction, and is [Repeatable].
func ReadOnly() OpOption { return OpOption{func(d *declaration) { d.readOnly = true }} }

// Repeatable declares that running the operation twice does no more than running
// it once, so that a caller may try again when it does not know the outcome.
func Repeatable() OpOption { return OpOption{func(d *declaration) { d.repeatable = true }} }

// Deduplicated declares that the operation takes effect once for each
// idempotency key, which every call must have; see [ContextWithIdempotencyKey].
//
// The key and the result are stored in the operation's own transaction. A repeat
// gets that result, in any process, and waits for it if the first call is still
// running. A repeat whose input differs, as JSON, fails with [ErrKeyReused]; tag
// a field that is added later omitzero, so that repeats can span the upgrade.
// A call that fails is rolled back with its key, so its repeat runs anew.
// The result is stored as JSON, so a repeat lacks the fields that JSON leaves out.
//
// Each principal has its own keys for each operation. Anonymous callers share
// theirs, though one session never gets the result of another. If the operation
// changed the session's handle, a repeat with the old handle gets the new one.
func Deduplicated() OpOption { return OpOption{func(d *declaration) { d.deduplicated = true }} }

// Stateful declares that the operation uses the caller's [Session]. No other
// operation sees it, so a handle is not sent to services that have no use for it.
func Stateful() OpOption { return OpOption{func(d *declaration) { d.stateful = true }} }

// Authenticated declares that anonymous calls fail, with kind Unauthenticated.
func Authenticated() OpOption { return OpOption{func(d *declaration) { d.authenticated = true }} }

// Roles declares that the caller must be [Authenticated] and have at least one
// of the roles. Other principals' calls fail with kind Forbidden.
func Roles(role string, more ...string) OpOption {
	return OpOption{func(d *declaration) {
		d.authenticated = true
		d.roles = append(append(d.roles, role), more...)
	}}
}

// Timeout declares how long the operation may run, if the caller's deadline is
// not sooner. Its context then ends and its transaction rolls back; the call
// returns when its function does. The default is no limit.
func Timeout(limit time.Duration) OpOption {
	return OpOption{func(d *declaration) {
		if limit <= 0 {
			d.misdeclared("its Timeout must be positive")
		}
		d.timeout = limit
	}}
}

// Transaction declares the operation's transaction attribute, such as
// [dao.RequiresNew] or [dao.NotSupported], and any other options for
// [dao.Transactor.InTx]. The default is [dao.Required]. A transaction never
// reaches across a remote call. Give a [ReadOnly] operation [dao.MayLag] to let it
// read a replica.
func Transaction(opts ...dao.TxOption) OpOption {
	return OpOption{func(d *declaration) {
		d.tx = append(d.tx, opts...)
		for _, opt := range opts {
			if p, ok := opt.(dao.Propagation); ok {
				d.propagation = p
			}
		}
		d.wantsTx = d.propagation != dao.Supports && d.propagation != dao.NotSupported && d.propagation != dao.Never
	}}
}

// Rules declares rules for the operation's input, whose type must be In. They
// are checked before the transaction begins, and a call that breaks any fails
// with [rule.ErrViolated] and the violations, up to 100.
func Rules[In any](rules ...rule.Rule[In]) OpOption {
	all := limits.Bounded(rule.And(rules...))
	return OpOption{func(d *declaration) {
		if t := reflect.TypeFor[In](); t != d.in {
			d.misdeclared(fmt.Sprintf("its Rules are for %s, but its input is %s", t, d.in))
		}
		d.limits = append(d.limits, limits.Of(all)...)
		d.checks = append(d.checks, func(in any) []fault.Violation { return all.Violations(*in.(*In)) })
	}}
}
