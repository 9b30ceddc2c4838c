package facade

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/filter"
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
// transaction. They see its panic as an error. The Then method of a
// [filter.Chain] is itself a filter.
func WithInterceptors(filters ...filter.Filter[Caller]) Option {
	return Option{func(f *Facade) { f.interceptors = f.interceptors.Append(filters...) }}
}

// New returns a facade with no operations. [Op.Handle] adds them.
func New(opts ...Option) *Facade {
	f := &Facade{}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(f)
		}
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

// Check finds at start-up what would otherwise fail a user's call. It reports
// each of ops that f does not handle as declared, each operation that declares a
// [Transaction] although f has no Transactor, and a table given to
// [WithDeduplication] that is missing or is not of the Transactor's store.
// It changes nothing.
func (f *Facade) Check(ctx context.Context, ops ...Info) error {
	var errs []error
	if f.dedup != nil && f.tx != nil {
		if err := checkTable(ctx, f.tx, f.dedup.rows); err != nil {
			errs = append(errs, fmt.Errorf("facade: deduplication: %w", err))
		}
	}
	for _, op := range f.Ops() {
		if f.tx == nil && op.d.wantsTx {
			errs = append(errs, fmt.Errorf("facade: operation %q declares a transaction, but would run without one; use WithTransactor", op.Name()))
		}
	}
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
		return nil, notHandled(d.name)
	}
	switch {
	case o.declaration == d:
	case o.in != d.in || o.out != d.out:
		return nil, fmt.Errorf("facade: operation %q takes %s and returns %s, not %s and %s; share one Op", d.name, o.in, o.out, d.in, d.out)
	case d.safeToRepeat() && !o.safeToRepeat():
		return nil, fmt.Errorf("facade: operation %q is not safe to repeat, as its caller takes it to be; share one Op", d.name)
	}
	return o, nil
}

func notHandled(name string) error {
	return fmt.Errorf("facade: operation %q is not handled: %w", name, ErrUnknownOp)
}
