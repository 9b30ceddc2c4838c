package facade_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/race"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

func double(_ context.Context, n int) (int, error) { return 2 * n, nil }

func TestWiringMistakesPanic(t *testing.T) {
	declare := func(opts ...facade.OpOption) func() { return func() { facade.NewOp[int, int]("op", opts...) } }
	plain, once := facade.NewOp[int, int]("op"), facade.NewOp[int, int]("op", facade.Deduplicated())
	for _, tt := range []struct {
		want string
		wire func()
	}{
		{"bad operation name", func() { facade.NewOp[int, int]("") }},
		{"bad operation name", func() { facade.NewOp[int, int]("a/b") }},
		{"bad operation name", func() { facade.NewOp[int, int]("..") }},
		{"bad operation name", func() { facade.NewOp[int, int]("a\n") }},
		{"bad operation name", func() { facade.NewOp[int, int](strings.Repeat("a", 129)) }},
		{"both ReadOnly and Deduplicated", declare(facade.ReadOnly(), facade.Deduplicated())},
		{"both ReadOnly and Deduplicated", declare(facade.Transaction(dao.ReadOnly()), facade.Deduplicated())},
		{"dao.Supports does not ensure", declare(facade.Deduplicated(), facade.Transaction(dao.Supports))},
		{"must be positive", declare(facade.Timeout(0))},
		{"Rules are for string, but its input is int", declare(facade.Rules(rule.Required[string]()))},
		{"function is nil", func() { plain.Handle(facade.New(), nil) }},
		{"handled twice", func() { f := facade.New(); plain.Handle(f, double); plain.Handle(f, double) }},
		{"WithDeduplication", func() { once.Handle(facade.New(facade.WithTransactor(memStore().tx)), double) }},
		{"WithTransactor", func() { once.Handle(facade.New(facade.WithDeduplication(memStore().keys, time.Hour)), double) }},
		{"positive maxAge", func() { facade.WithDeduplication(memStore().keys, 0) }},
	} {
		func() {
			defer func() { assert.Says(t, fmt.Errorf("%v", recover()), tt.want) }()
			tt.wire()
		}()
	}
}

func TestTransactionAttributes(t *testing.T) {
	// Each operation reports whether it has a transaction, when called outside one
	// and inside one.
	for p, expected := range map[dao.Propagation]string{
		dao.Required: "true true", dao.RequiresNew: "true true", dao.Nested: "true true", dao.Mandatory: "error true",
		dao.Supports: "false true", dao.NotSupported: "false false", dao.Never: "false error",
	} {
		s := memStore()
		f := s.facade()
		o := facade.NewOp[none, bool]("op", facade.Transaction(p), facade.ReadOnly())
		o.Handle(f, func(ctx context.Context, _ none) (bool, error) { return dao.InTransaction(ctx), nil })
		var got []string
		call := func(ctx context.Context) error {
			if inTx, err := o.Call(ctx, f, none{}); err != nil {
				got = append(got, "error")
			} else {
				got = append(got, fmt.Sprint(inTx))
			}
			return nil
		}
		assert.Is(t, errors.Join(call(t.Context()), s.tx.InTx(t.Context(), call)), nil)
		assert.Equal(t, strings.Join(got, " "), expected, p.String())
	}
}

func TestInnerOperationSharesTheOuterOnesFate(t *testing.T) {
	for _, tt := range []struct {
		inner   dao.Propagation
		wantErr error
		entries int
	}{{dao.Required, errSoldOut, 0}, {dao.Nested, nil, 1}} {
		s := memStore()
		f := s.facade()
		inner, outer := facade.NewOp[string, int64]("inner", facade.Transaction(tt.inner)), facade.NewOp[string, int64]("outer")
		inner.Handle(f, func(ctx context.Context, how string) (int64, error) { return writeThen(s, ctx, how) })
		outer.Handle(f, func(ctx context.Context, how string) (int64, error) {
			id, err := s.write(ctx, "outer")
			assert.Is(t, assert.ErrOf(inner.Call(ctx, f, how)), errSoldOut)
			return id, err
		})
		assert.Is(t, assert.ErrOf(outer.Call(t.Context(), f, "fail")), tt.wantErr)
		assert.Equal(t, len(all(s.entries)), tt.entries, "entries")
	}
}

func TestInterceptorsSeeEveryCallInOrder(t *testing.T) {
	var seen []string
	trace := func(name string) filter.Filter[facade.Caller] {
		return func(next facade.Caller) facade.Caller {
			return facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
				assert.Equal(t, dao.InTransaction(ctx), false, "in a transaction")
				if *in.(*string) == "interceptor" {
					panic("in the interceptor")
				}
				err := next.Call(ctx, op, in, out)
				seen = append(seen, name+":"+string(fault.KindOf(err)))
				return err
			})
		}
	}
	s := memStore()
	f := s.facade(facade.WithInterceptors(trace("a")), facade.WithInterceptors(filter.New(trace("b")).Then))
	o := facade.NewOp[string, int64]("op", facade.Authenticated())
	o.Handle(f, func(ctx context.Context, how string) (int64, error) { return writeThen(s, ctx, how) })

	ada := as(t.Context(), "ada")
	assert.Kind(t, assert.ErrOf(o.Call(t.Context(), f, "x")), fault.Unauthenticated)
	assert.Says(t, assert.ErrOf(o.Call(ada, f, "panic")), "facade_test.writeThen(") // the stack
	assert.Is(t, assert.ErrOf(o.Call(ada, f, "x")), nil)
	assert.Says(t, assert.ErrOf(o.Call(ada, f, "interceptor")), "panic: in the interceptor")
	assert.Equal(t, strings.Join(seen, " "), "b:unauthenticated a:unauthenticated b:internal a:internal b: a:", "trace")
}

func TestCallerCannotWeakenTheDeclaration(t *testing.T) {
	f := facade.New()
	facade.NewOp[int, int]("op", facade.Roles("admin")).Handle(f, double)
	assert.Kind(t, assert.ErrOf(facade.NewOp[int, int]("op").Call(as(t.Context(), "bob"), f, 1)), fault.Forbidden)
}

func TestCheckFindsUnhandledAndMismatchedOperations(t *testing.T) {
	f, o := facade.New(), facade.NewOp[int, int]("op")
	o.Handle(f, double)
	assert.Is(t, f.Check(t.Context(), o.Info()), nil)
	err := f.Check(t.Context(), facade.NewOp[int, int]("other").Info(), facade.NewOp[string, int]("op").Info(), facade.NewOp[int, int]("op", facade.Repeatable()).Info())
	assert.Says(t, err, `"other" is not handled`)
	assert.Says(t, err, "takes int and returns int, not string and int")
	assert.Says(t, err, "not safe to repeat")
}

func TestCheckFindsATransactionWithoutATransactor(t *testing.T) {
	f := facade.New()
	facade.NewOp[int, int]("outside", facade.Transaction(dao.NotSupported)).Handle(f, double)
	assert.Is(t, f.Check(t.Context()), nil)
	facade.NewOp[int, int]("inside", facade.Transaction(dao.Retry(3))).Handle(f, double)
	assert.Says(t, f.Check(t.Context()), `"inside" declares a transaction`)
}

func TestOperationsMayBeAddedWhileCallsRun(t *testing.T) {
	f := facade.New()
	parallel(20, func(i int) {
		o := facade.NewOp[int, int](fmt.Sprintf("op%02d", i))
		o.Handle(f, double)
		assert.Equal(t, assert.Must(o.Call(t.Context(), f, i)), 2*i, "result")
	})
	assert.Equal(t, len(f.Ops()), 20, "operations")
	for i, op := range f.Ops() {
		assert.Equal(t, op.Name(), fmt.Sprintf("op%02d", i), "name")
	}
}

func TestLocalCallAllocatesAtMostThreeTimes(t *testing.T) {
	if race.Enabled {
		t.Skip("the race detector changes allocation counts")
	}
	pass := func(next facade.Caller) facade.Caller { return facade.CallerFunc(next.Call) }
	ada := as(t.Context(), "ada", "admin")
	busy, _ := visit(keyed(ada, "k"), "handle")
	guarded := []facade.OpOption{facade.Roles("admin"), facade.Rules(rule.Min(1))}
	for name, tt := range map[string]struct {
		ctx    context.Context
		opts   []facade.OpOption
		allocs float64
	}{
		"plain":                  {t.Context(), nil, 1},
		"roles and rules":        {ada, guarded, 2},
		"stateful":               {busy, []facade.OpOption{facade.Stateful()}, 2},
		"key and session hidden": {busy, guarded, 3},
	} {
		f, o := facade.New(facade.WithInterceptors(pass, pass)), facade.NewOp[int, int]("op", tt.opts...)
		o.Handle(f, double)
		if got := testing.AllocsPerRun(100, func() { assert.Must(o.Call(tt.ctx, f, 1000)) }); got > tt.allocs {
			t.Errorf("%s: %v allocations, want at most %v", name, got, tt.allocs)
		}
	}
}

func BenchmarkLocalCall(b *testing.B) {
	f, o := facade.New(), facade.NewOp[int, int]("op")
	o.Handle(f, double)
	b.ReportAllocs()
	for ctx := b.Context(); b.Loop(); {
		assert.Must(o.Call(ctx, f, 1))
	}
}
