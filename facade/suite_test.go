package facade_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

// A world is two processes that share a database, and a caller of each.
type world struct {
	store
	stores  [2]store
	facades [2]*facade.Facade
	callers [2]facade.Caller
	ops     int

	t        *testing.T
	entered  atomic.Int64 // calls that have reached either facade
	expected atomic.Int64 // what heldWrite waits for entered to be, or 0
}

func newWorld(t *testing.T, a, b store, connect func(*testing.T, *facade.Facade) facade.Caller) *world {
	w := &world{store: a, stores: [2]store{a, b}, t: t}
	count := facade.WithInterceptors(func(next facade.Caller) facade.Caller {
		return facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
			w.entered.Add(1)
			return next.Call(ctx, op, in, out)
		})
	})
	for i, s := range w.stores {
		w.facades[i] = s.facade(count)
		w.callers[i] = connect(t, w.facades[i])
	}
	return w
}

func directly(_ *testing.T, f *facade.Facade) facade.Caller { return f }

// An op is an operation that both processes handle.
type op[In, Out any] struct {
	facade.Op[In, Out]
	w *world
}

func define[In, Out any](w *world, fn func(store, context.Context, In) (Out, error), opts ...facade.OpOption) op[In, Out] {
	w.ops++
	o := facade.NewOp[In, Out](fmt.Sprint("op.", w.ops), opts...)
	for i, f := range w.facades {
		o.Handle(f, func(ctx context.Context, in In) (Out, error) { return fn(w.stores[i], ctx, in) })
	}
	return op[In, Out]{o, w}
}

func (o op[In, Out]) call(ctx context.Context, in In) (Out, error) { return o.at(0, ctx, in) }

// at calls the first process if i is even, and the second if it is odd.
func (o op[In, Out]) at(i int, ctx context.Context, in In) (Out, error) {
	return o.Call(ctx, o.w.callers[i%2], in)
}

var suite = []func(*testing.T, *world){
	valuesArriveWhole,
	errorOrPanicRollsBack,
	faultKeepsKindCodeAndViolations,
	readOnlyOperationCannotWrite,
	rolesAndRulesAreCheckedFirst,
	timeoutRollsBack,
	deadlineIsCarriedAlong,
	endedContextRunsNothing,
	unknownOperationIsUnsupported,
	notSentIsNeverAboutAnotherCall,

	repeatGetsTheFirstResult,
	concurrentRepeatsTakeEffectOnce,
	waitingRepeatRunsWhenTheFirstFails,
	keyWithOtherInputIsAConflict,
	keysAreScopedToPrincipalAndOperation,
	keyMustBeWellFormed,
	expiredKeyRunsAnewOnce,
	repeatGetsTheHandleThatWasLost,
	oneSessionNeverGetsAnothersResult,

	sessionIsServedByAnyProcess,
	parallelIncrementsInOneSessionAllCount,
	removedSessionStaysRemoved,
	changeOfHandleRetiresTheOldOne,
	rollbackRestoresHandleAndState,
	expiredOrUnknownHandleIsNoSession,
	readPutsOffExpiry,
	oversizeStateIsRefusedAndTheOldKept,
}

// TestSuite shows that a call means the same however it travels and whatever
// stores it.
func TestSuite(t *testing.T) {
	eachStore(t, func(t *testing.T, a, b store) {
		for name, connect := range map[string]func(*testing.T, *facade.Facade) facade.Caller{
			"direct": directly,
			"codec":  func(_ *testing.T, f *facade.Facade) facade.Caller { return remote.InProcess(f) },
			"http":   overHTTP,
		} {
			for _, test := range suite {
				_, behaviour, _ := strings.Cut(runtime.FuncForPC(reflect.ValueOf(test).Pointer()).Name(), "_test.")
				t.Run(name+"/"+behaviour, func(t *testing.T) {
					empty(a.sessions)
					empty(a.keys)
					empty(a.entries)
					test(t, newWorld(t, a, b, connect))
				})
			}
		}
	})
}

func valuesArriveWhole(t *testing.T, w *world) {
	type value struct {
		Big   int64
		Text  string
		Bytes []byte
		At    time.Time
		List  transfer.List[string]
		Patch transfer.Optional[int] `json:",omitzero"`
	}
	echo := define(w, func(_ store, _ context.Context, v value) (value, error) { return v, nil }, facade.Deduplicated())
	in := value{math.MaxInt64, "金魚 \x00 '\"<&>", []byte{0, 255}, time.Date(2021, 2, 1, 0, 0, 0, 1, time.UTC), transfer.NewList("a"), transfer.Null[int]()}
	for i := range 2 {
		if out, err := echo.at(i, keyed(t.Context(), "k"), in); err != nil || !reflect.DeepEqual(out, in) {
			t.Errorf("got %+v, %v", out, err)
		}
	}
}

var errSoldOut = fault.New(fault.Conflict, "sold_out", "the item is sold out")

// writeThen writes an entry, and then ends as it is told to.
func writeThen(s store, ctx context.Context, how string) (int64, error) {
	id, err := s.write(ctx, how)
	switch how {
	case "fail":
		return id, errSoldOut
	case "panic":
		panic(errSoldOut)
	}
	return id, err
}

func errorOrPanicRollsBack(t *testing.T, w *world) {
	for _, opts := range [][]facade.OpOption{nil, {facade.Deduplicated()}} {
		o, ctx := define(w, writeThen, opts...), keyed(t.Context(), "k")
		id, err := o.call(ctx, "fail")
		assert.Equal(t, id, 0, "the result of a failure")
		assert.Is(t, err, errSoldOut)
		assert.Kind(t, assert.ErrOf(o.call(ctx, "panic")), fault.Internal)
		assert.Is(t, assert.ErrOf(o.call(ctx, "succeed")), nil)
	}
	assert.Equal(t, len(all(w.entries)), 2, "entries")
}

func faultKeepsKindCodeAndViolations(t *testing.T, w *world) {
	sent := errSoldOut.WithViolations(fault.Violation{Field: "lines[0]", Code: "gone", Message: "is gone"})
	sent.RetryAfter = 250 * time.Millisecond
	_, err := define(w, func(store, context.Context, none) (none, error) {
		return none{}, fmt.Errorf("ordering: %w", sent)
	}).call(t.Context(), none{})
	if got, _ := errors.AsType[*fault.Error](err); !reflect.DeepEqual(got, sent) {
		t.Errorf("got %#v", got)
	}
}

func readOnlyOperationCannotWrite(t *testing.T, w *world) {
	assert.Is(t, assert.ErrOf(define(w, store.write, facade.ReadOnly()).call(t.Context(), "x")), dao.ErrReadOnly)
	assert.Equal(t, len(all(w.entries)), 0, "entries")
}

func rolesAndRulesAreCheckedFirst(t *testing.T, w *world) {
	text := attr.Of(func(e *entry) *string { return &e.Text })
	who := define(w, func(s store, ctx context.Context, e entry) (string, error) {
		p, _ := facade.PrincipalFrom(ctx)
		return p.ID, assert.ErrOf(s.write(ctx, e.Text))
	}, facade.Roles("clerk", "admin"), facade.Rules(rule.Field(text, rule.Required[string]())), facade.Rules(rule.Field(text, rule.MinLength(2))))

	ctx := t.Context()
	assert.Kind(t, assert.ErrOf(who.call(ctx, entry{})), fault.Unauthenticated)
	assert.Kind(t, assert.ErrOf(who.call(as(ctx, "", "admin"), entry{})), fault.Unauthenticated)
	assert.Kind(t, assert.ErrOf(who.call(as(ctx, "bob", "customer"), entry{})), fault.Forbidden)
	_, err := who.call(as(ctx, "ada", "admin"), entry{})
	if e, _ := errors.AsType[*fault.Error](err); !errors.Is(err, rule.ErrViolated) || len(e.Violations) != 2 || e.Violations[0].Field != "Text" {
		t.Errorf("got %v, want both violations", err)
	}
	assert.Equal(t, len(all(w.entries)), 0, "entries")
	assert.Equal(t, assert.Must(who.call(as(ctx, "ada", "admin"), entry{Text: "ok"})), "ada", "principal")

	anyone := define(w, store.write, facade.Authenticated())
	assert.Kind(t, assert.ErrOf(anyone.call(ctx, "x")), fault.Unauthenticated)
	assert.Is(t, assert.ErrOf(anyone.call(as(ctx, "bob"), "x")), nil)
}

func timeoutRollsBack(t *testing.T, w *world) {
	_, err := define(w, func(s store, ctx context.Context, text string) (int64, error) {
		id, err := s.write(ctx, text)
		<-ctx.Done()
		return id, err // it does not notice
	}, facade.Timeout(20*time.Millisecond)).call(t.Context(), "late")
	assert.Kind(t, err, fault.Timeout)
	assert.Equal(t, len(all(w.entries)), 0, "entries")
}

func deadlineIsCarriedAlong(t *testing.T, w *world) {
	left := define(w, func(_ store, ctx context.Context, _ none) (time.Duration, error) {
		if deadline, ok := ctx.Deadline(); ok {
			return time.Until(deadline).Round(time.Hour), nil
		}
		return -1, nil
	})
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Hour)
	defer cancel()
	assert.Equal(t, assert.Must(left.call(ctx, none{})), 5*time.Hour, "with a deadline")
	assert.Equal(t, assert.Must(left.call(t.Context(), none{})), -1, "without one")
}

func endedContextRunsNothing(t *testing.T, w *world) {
	o := define(w, store.write)
	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	late, cancel := context.WithTimeout(t.Context(), -1)
	defer cancel()
	for ctx, kind := range map[context.Context]fault.Kind{canceled: fault.Canceled, late: fault.Timeout} {
		_, err := o.call(ctx, "x")
		assert.Is(t, err, ctx.Err())
		assert.Equal(t, fault.KindOf(err), kind, "kind")
	}
	assert.Equal(t, len(all(w.entries)), 0, "entries")
}

func unknownOperationIsUnsupported(t *testing.T, w *world) {
	_, err := facade.NewOp[none, none]("nope").Call(t.Context(), w.callers[0], none{})
	assert.Is(t, err, facade.ErrUnknownOp)
	assert.Equal(t, fault.KindOf(err), fault.Unsupported, "kind")

	// Nor may a caller retry in the belief that the operation is deduplicated.
	believed := facade.NewOp[string, int64](define(w, store.write).Info().Name(), facade.Deduplicated())
	if _, err := believed.Call(keyed(t.Context(), "k"), w.callers[0], "x"); err == nil {
		t.Error("the key was ignored")
	}
}

func notSentIsNeverAboutAnotherCall(t *testing.T, w *world) {
	errShipping := fault.New(fault.Unavailable, "no_shipping", "shipping is down")
	o := define(w, func(_ store, _ context.Context, ownWords bool) (none, error) {
		if ownWords {
			return none{}, errShipping.Wrap(facade.ErrNotSent)
		}
		return none{}, fmt.Errorf("shipping: %w", facade.ErrNotSent)
	})
	for _, ownWords := range []bool{false, true} {
		if _, err := o.call(t.Context(), ownWords); errors.Is(err, facade.ErrNotSent) || !errors.Is(err, fault.Unavailable) || errors.Is(err, errShipping) != ownWords {
			t.Errorf("got %v", err)
		}
	}
}
