package delegate_test

import (
	"context"
	"errors"
	"flag"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

var noBreaker = delegate.WithBreaker(0, 0)

func TestUnsafeCallIsRetriedOnlyIfItNeverLeft(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate(noBreaker)
		assert.OK(t, d.Do(t.Context(), w.script(errUnsent, errUnsent, nil)))
		w.wantCalls(t, "aaa")
		assert.Kind(t, d.Do(t.Context(), w.script(errUnsent, facade.ErrOutcomeUnknown, nil)), fault.Unavailable, facade.ErrOutcomeUnknown)
		w.wantCalls(t, "aa")
		assert.Kind(t, d.Do(t.Context(), w.script(errDown, nil)), fault.Unavailable, errDown)
		w.wantCalls(t, "a")
	})
}

func TestAttemptsAreBounded(t *testing.T) {
	for n, calls := range map[int]string{-1: "a", 0: "a", 1: "a", 5: "aaaaa"} {
		bubble(t, "a", func(t *testing.T, w *world) {
			err := w.delegate(noBreaker, delegate.WithAttempts(n)).Do(t.Context(), w.script(errDown), delegate.Repeatable())
			w.wantCalls(t, calls)
			want := `delegate: "shop": the service is down`
			if n > 1 {
				want = `delegate: "shop": after 5 attempts: the service is down`
			}
			if err == nil || err.Error() != want {
				t.Errorf("got %v, want %s", err, want)
			}
		})
	}
}

// Whatever fails, and in whatever order, an unsafe call arrives at most once, and
// its error says "not sent" exactly when it did not arrive.
func TestNotSentIsAlwaysTrue(t *testing.T) {
	if f := flag.Lookup("rapid.seed"); f.Value.String() == f.DefValue {
		assert.OK(t, f.Value.Set("1"))
	}
	rapid.Check(t, func(t *rapid.T) {
		w := &world{addrs: strings.Split(rapid.SampledFrom([]string{"a", "ab"}).Draw(t, "endpoints"), "")}
		w.lookup = func(context.Context) error {
			return rapid.SampledFrom([]error{nil, nil, errDown, locator.ErrClosed}).Draw(t, "lookup")
		}
		d := w.delegate(delegate.WithAttempts(5), delegate.WithBackoff(0, 0), delegate.WithBreaker(rapid.IntRange(0, 4).Draw(t, "failures"), time.Hour))
		for range 4 {
			var opts []delegate.CallOption
			if rapid.Bool().Draw(t, "repeatable") {
				opts = append(opts, delegate.Repeatable())
			}
			ctx, cancel := context.WithCancel(t.Context())
			arrived := 0
			err := d.Do(ctx, func(context.Context, string) error {
				if rapid.IntRange(0, 9).Draw(t, "cancel") == 9 {
					cancel()
				}
				err := rapid.SampledFrom([]error{errUnsent, errDown, context.DeadlineExceeded, errSoldOut, nil}).Draw(t, "reply")
				if !errors.Is(err, errUnsent) {
					arrived++
				}
				return err
			}, opts...)
			cancel()
			if opts == nil && arrived > 1 || errors.Is(err, facade.ErrNotSent) != (arrived == 0) {
				t.Fatalf("arrived %d times, and returned %v", arrived, err)
			}
		}
	})
}

func TestBackoffDoublesUpToItsLimitWithJitter(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate(noBreaker, delegate.WithAttempts(6), delegate.WithBackoff(time.Second, 5*time.Second))
		firsts := map[time.Duration]bool{}
		for range 50 {
			w.times = nil
			assert.Kind(t, d.Do(t.Context(), w.script(errUnsent)), fault.Unavailable)
			for i, seconds := range []time.Duration{1, 2, 4, 5, 5} {
				if pause, mean := w.times[i+1].Sub(w.times[i]), seconds*time.Second; pause < mean/2 || pause > mean*3/2 {
					t.Fatalf("pause %d is %v, want about %v", i, pause, mean)
				}
			}
			wantElapsed(t, w.times[5], 0)
			firsts[w.times[1].Sub(w.times[0])] = true
		}
		if len(firsts) < 40 {
			t.Errorf("only %d different pauses", len(firsts))
		}
	})
}

func busy(d time.Duration) error { return &fault.Error{Kind: fault.Unavailable, RetryAfter: d} }

func TestRetryAfterIsHonoured(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		assert.OK(t, w.delegate().Do(t.Context(), w.script(busy(10*time.Second), nil), delegate.Repeatable()))
		if pause := w.times[1].Sub(w.times[0]); pause <= 10*time.Second || pause > 11*time.Second {
			t.Errorf("paused for %v", pause)
		}
	})
}

func TestPointlessWaitFailsAtOnce(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		for asked, ctx := range map[time.Duration]context.Context{time.Hour: t.Context(), 10 * time.Second: within(t, 5*time.Second)} {
			began := time.Now()
			err := w.delegate().Do(ctx, w.script(busy(asked), nil), delegate.Repeatable())
			if f, ok := errors.AsType[*fault.Error](err); !ok || f.RetryAfter != asked {
				t.Errorf("got %v, want a fault that asks for %v", err, asked)
			}
			wantElapsed(t, began, 0)
		}
	})
}

func TestCancellationEndsRetries(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate(delegate.WithBackoff(time.Hour, time.Hour))
		began, ctx := time.Now(), canceledAfter(t, time.Second)
		assert.Kind(t, d.Do(ctx, w.script(errDown), delegate.Repeatable()), fault.Canceled, context.Canceled, errDown)
		wantElapsed(t, began, time.Second)
		assert.Kind(t, d.Do(ctx, w.script(nil)), fault.Canceled, context.Canceled, facade.ErrNotSent)
		w.wantCalls(t, "a")
	})
}

func TestEachAttemptHasItsOwnTimeout(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate(noBreaker, delegate.WithTimeout(time.Second), delegate.WithBackoff(0, 0))
		began := time.Now()
		assert.Kind(t, d.Do(t.Context(), hang, delegate.Repeatable()), fault.Timeout, context.DeadlineExceeded)
		wantElapsed(t, began, 3*time.Second)

		began = time.Now()
		assert.Kind(t, d.Do(t.Context(), hang, delegate.Timeout(time.Minute)), fault.Timeout, facade.ErrOutcomeUnknown)
		wantElapsed(t, began, time.Minute)

		began = time.Now()
		assert.Kind(t, d.Do(within(t, time.Hour), hang, delegate.Timeout(0)), fault.Timeout)
		wantElapsed(t, began, time.Hour)
	})
}

// failingOnce returns a delegate of a facade that loses every other reply, and
// the idempotency key of each attempt.
func failingOnce() (*delegate.Proxy[facade.Caller], *[]string) {
	var keys []string
	services := locator.NewRegistry()
	services.Bind("shop", facade.CallerFunc(func(ctx context.Context, _ facade.Info, _, _ any) error {
		key, _ := facade.IdempotencyKeyFrom(ctx)
		if keys = append(keys, key); len(keys)%2 == 1 {
			return facade.ErrOutcomeUnknown
		}
		return nil
	}))
	return delegate.New[facade.Caller](services, "shop", delegate.WithBackoff(0, 0)), &keys
}

func TestOpIsRetriedAsItIsDeclared(t *testing.T) {
	for op, attempts := range map[facade.Op[int, int]]int{
		facade.NewOp[int, int]("plain"):                           1,
		facade.NewOp[int, int]("read", facade.ReadOnly()):         2,
		facade.NewOp[int, int]("repeatable", facade.Repeatable()): 2,
	} {
		d, keys := failingOnce()
		_, err := delegate.Op(d, op)(t.Context(), 0)
		if len(*keys) != attempts || (*keys)[0] != "" || (err == nil) != (attempts == 2) {
			t.Errorf("%s: keys %q, error %v", op.Info().Name(), *keys, err)
		}
	}
}

// twice is a decorator that has a retry of its own.
type twice struct {
	delegate.Delegate[facade.Caller]
}

func (d twice) Do(ctx context.Context, call func(context.Context, facade.Caller) error, _ ...delegate.CallOption) error {
	_ = d.Delegate.Do(ctx, call)
	return d.Delegate.Do(ctx, call)
}

func TestDeduplicatedCallKeepsOneKeyAcrossRetries(t *testing.T) {
	op := facade.NewOp[int, int]("pay", facade.Deduplicated())
	proxy, keys := failingOnce()
	for _, d := range []delegate.Delegate[facade.Caller]{proxy, twice{proxy}} {
		*keys = nil
		pay := delegate.Op(d, op)
		for _, ctx := range []context.Context{t.Context(), t.Context(), facade.ContextWithIdempotencyKey(t.Context(), "form-7")} {
			_, err := pay(ctx, 0)
			assert.OK(t, err)
		}
		if k := *keys; len(k[0]) < 20 || k[0] != k[1] || k[1] == k[2] || k[2] != k[3] || k[4] != "form-7" || k[5] != "form-7" {
			t.Errorf("%T: keys %q", d, k)
		}
	}
}
