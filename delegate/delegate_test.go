package delegate_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

var (
	errDown    = fault.New(fault.Unavailable, "down", "the service is down")
	errSoldOut = fault.New(fault.Conflict, "sold_out", "sold out")
	errUnsent  = facade.ErrNotSent.Wrap(errors.New("no route"))
)

// A world is a locator of endpoints that are only names, and a record of what
// is done with them. Its fields may be set while no call is running.
type world struct {
	addrs  []string
	lookup func(context.Context) error // if set, each lookup calls it first

	mu      sync.Mutex
	lookups int
	calls   []string
	times   []time.Time
}

func (w *world) Lookup(ctx context.Context, _ string) (any, error) {
	w.mu.Lock()
	w.lookups++
	w.mu.Unlock()
	if w.lookup != nil {
		if err := w.lookup(ctx); err != nil {
			return nil, err
		}
	}
	list := []locator.Endpoint[any]{}
	for _, addr := range w.addrs {
		list = append(list, locator.Endpoint[any]{Addr: addr, Service: addr})
	}
	return list, nil
}

type call = func(ctx context.Context, addr string) error

// record returns c, noting each use of it.
func (w *world) record(c call) call {
	return func(ctx context.Context, addr string) error {
		w.mu.Lock()
		w.calls, w.times = append(w.calls, addr), append(w.times, time.Now())
		w.mu.Unlock()
		return c(ctx, addr)
	}
}

// script returns a call that gives errs in turn, and then the last for ever.
func (w *world) script(errs ...error) call {
	return w.record(func(context.Context, string) error {
		err := errs[0]
		if len(errs) > 1 {
			errs = errs[1:]
		}
		return err
	})
}

// down returns a call that fails at the given endpoints.
func (w *world) down(addrs ...string) call {
	return w.record(func(_ context.Context, addr string) error {
		if slices.Contains(addrs, addr) {
			return errDown
		}
		return nil
	})
}

// wantCalls checks the endpoints called since it was last used.
func (w *world) wantCalls(t *testing.T, want string) {
	t.Helper()
	if got := strings.Join(w.calls, ""); got != want {
		t.Errorf("called %q, want %q", got, want)
	}
	w.calls = nil
}

func (w *world) wantLookups(t *testing.T, want int) {
	t.Helper()
	if w.lookups != want {
		t.Errorf("%d lookups, want %d", w.lookups, want)
	}
}

// bubble runs test on a fake clock, with an endpoint for each letter of addrs.
func bubble(t *testing.T, addrs string, test func(*testing.T, *world)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(t, &world{addrs: strings.Split(addrs, "")}) })
}

func (w *world) delegate(opts ...delegate.Option) *delegate.Proxy[string] {
	return delegate.New[string](w, "shop", opts...)
}

func hang(ctx context.Context, _ string) error {
	<-ctx.Done()
	return ctx.Err()
}

func within(t *testing.T, d time.Duration) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), d)
	t.Cleanup(cancel)
	return ctx
}

func canceledAfter(t *testing.T, d time.Duration) context.Context {
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(d, cancel)
	return ctx
}

func wantElapsed(t *testing.T, since time.Time, want time.Duration) {
	t.Helper()
	if got := time.Since(since); got != want {
		t.Errorf("took %v, want %v", got, want)
	}
}

// wrapped hides a delegate's type, as a decorator would.
type wrapped[T any] struct{ delegate.Delegate[T] }

func TestMethodGivesTheResultOfTheAttemptThatSucceeds(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		for _, d := range []delegate.Delegate[string]{w.delegate(), wrapped[string]{w.delegate()}} {
			script, attempts := w.script(errDown, nil, errSoldOut), 0
			f := delegate.Method(d, func(addr string, ctx context.Context, in int) (int, error) {
				attempts++
				return in + attempts, script(ctx, addr)
			}, delegate.Repeatable())
			if out, err := f(t.Context(), 10); out != 12 || err != nil {
				t.Errorf("%T: got %d, %v", d, out, err)
			}
			if out, err := f(t.Context(), 10); out != 0 || !errors.Is(err, errSoldOut) {
				t.Errorf("%T: got %d, %v", d, out, err)
			}
		}
	})
}

func TestConcurrentCallsAreLimited(t *testing.T) {
	for _, limit := range []int{1, 4} {
		bubble(t, "a", func(t *testing.T, w *world) {
			// The wait for a turn is not part of an attempt's time.
			d := w.delegate(delegate.WithMaxConcurrent(limit), delegate.WithTimeout(2*time.Second))
			began := time.Now()
			var wg sync.WaitGroup
			for range 20 {
				wg.Go(func() {
					assert.Kind(t, d.Do(t.Context(), func(ctx context.Context, _ string) error {
						time.Sleep(time.Second)
						return ctx.Err()
					}), "")
				})
			}
			wg.Wait()
			wantElapsed(t, began, 20*time.Second/time.Duration(limit))
		})
	}
}

func TestCallerThatGetsNoTurnWasNotSent(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate(delegate.WithMaxConcurrent(1))
		go func() { _ = d.Do(t.Context(), hang) }()
		synctest.Wait()
		assert.Kind(t, d.Do(within(t, time.Second), w.script(nil)), fault.Timeout, facade.ErrNotSent, context.DeadlineExceeded)
		w.wantCalls(t, "")
	})
}

func TestTurnIsGivenUpBetweenAttempts(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate(delegate.WithMaxConcurrent(1))
		go func() { _ = d.Do(t.Context(), w.script(errUnsent)) }()
		synctest.Wait()
		began := time.Now()
		assert.OK(t, d.Do(t.Context(), w.script(nil)))
		wantElapsed(t, began, 0)
	})
}

func panicOf(f func()) (p any) {
	defer func() { p = recover() }()
	f()
	return nil
}

func TestPanicReachesTheCallerAndFreesItsTurn(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate(delegate.WithMaxConcurrent(1), delegate.WithBreaker(2, time.Second))
		for range 2 {
			if p := panicOf(func() { _ = d.Do(t.Context(), func(context.Context, string) error { panic("boom") }) }); p != "boom" {
				t.Errorf("recovered %v", p)
			}
		}
		assert.Kind(t, d.Do(t.Context(), w.script(nil)), fault.Unavailable, delegate.ErrBreakerOpen)
	})
}

func TestWiringMistakesPanic(t *testing.T) {
	for words, f := range map[string]func(){
		"nil locator":  func() { delegate.New[int](nil, "shop") },
		"Method needs": func() { delegate.Method[string, int, int](new(world).delegate(), nil) },
		"nil delegate": func() { delegate.NewSession[int](nil, "") },
		"nil function": func() { _, _ = delegate.NewCache[int, int](nil, 1, 1) },
	} {
		if p, _ := panicOf(f).(string); !strings.Contains(p, words) {
			t.Errorf("got the panic %q, want %q", p, words)
		}
	}
}
