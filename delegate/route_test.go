package delegate_test

import (
	"context"
	"errors"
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

func slowly(ctx context.Context) error {
	select {
	case <-time.After(time.Second):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func TestLookupIsLazyAndItsReferenceKept(t *testing.T) {
	bubble(t, "ab", func(t *testing.T, w *world) {
		d := w.delegate()
		w.wantLookups(t, 0)
		for range 3 {
			assert.OK(t, d.Do(t.Context(), w.down()))
			time.Sleep(24 * time.Hour)
		}
		w.wantCalls(t, "aaa")
		w.wantLookups(t, 1)
	})
}

func TestFailureMovesToTheEndpointThatFailedLongestAgo(t *testing.T) {
	bubble(t, "abc", func(t *testing.T, w *world) {
		d := w.delegate()
		assert.OK(t, d.Do(t.Context(), w.down("a", "b"), delegate.Repeatable()))
		assert.OK(t, d.Do(t.Context(), w.down(), delegate.Repeatable()))
		assert.OK(t, d.Do(t.Context(), w.down("c"), delegate.Repeatable()))
		w.wantCalls(t, "abc"+"c"+"ca")
	})
}

func TestCallThatIsNotRetriedStillMovesTheNext(t *testing.T) {
	bubble(t, "abc", func(t *testing.T, w *world) {
		d := w.delegate()
		assert.Kind(t, d.Do(t.Context(), w.down("a")), fault.Unavailable)
		assert.Kind(t, d.Do(within(t, time.Second), w.record(hang)), fault.Timeout)
		assert.OK(t, d.Do(t.Context(), w.down()))
		w.wantCalls(t, "abc")
	})
}

func TestFailureInvalidatesCachingLocator(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		cache, err := locator.NewCache(w, 1, time.Hour)
		assert.OK(t, err)
		d := delegate.New[string](locator.Chain(cache), "shop")
		assert.OK(t, d.Do(t.Context(), w.down()))
		w.addrs = []string{"b"}
		assert.OK(t, d.Do(t.Context(), w.down("a"), delegate.Repeatable()))
		w.wantCalls(t, "aab")
	})
}

func TestCallsThatFailTogetherShareOneLookup(t *testing.T) {
	bubble(t, "ab", func(t *testing.T, w *world) {
		w.lookup = slowly
		d := w.delegate()
		var wg sync.WaitGroup
		for i := range time.Duration(100) {
			wg.Go(func() {
				assert.Kind(t, d.Do(t.Context(), func(_ context.Context, addr string) error {
					if addr == "b" {
						return nil
					}
					time.Sleep((i + 1) * 30 * time.Millisecond) // some fail after the new lookup has ended
					return errDown
				}, delegate.Repeatable()), "")
			})
		}
		wg.Wait()
		w.wantLookups(t, 2)
	})
}

func TestCancellationDuringSharedLookupFailsOnlyThatCaller(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		w.lookup = slowly
		d := w.delegate(delegate.WithAttempts(1), delegate.WithBreaker(1, cooldown))
		go func() {
			assert.Kind(t, d.Do(canceledAfter(t, time.Millisecond), w.down()), fault.Canceled, facade.ErrNotSent)
		}()
		synctest.Wait()
		assert.OK(t, d.Do(t.Context(), w.down()))
		w.wantCalls(t, "a")
	})
}

func TestFailedLookupIsRetriedForAnyCall(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		w.lookup = func(context.Context) error {
			switch w.lookups {
			case 1:
				panic("boom")
			case 2:
				return busy(10 * time.Second)
			}
			return nil
		}
		began := time.Now()
		assert.OK(t, w.delegate().Do(t.Context(), w.down()))
		if took := time.Since(began); took < 10*time.Second {
			t.Errorf("took only %v", took)
		}
	})
}

func TestEndpointIsNotBlamedForSlowLookup(t *testing.T) {
	bubble(t, "ab", func(t *testing.T, w *world) {
		w.lookup = func(context.Context) error { time.Sleep(time.Minute); return nil }
		assert.OK(t, w.delegate(delegate.WithTimeout(time.Second)).Do(t.Context(), w.record(func(ctx context.Context, _ string) error { return ctx.Err() })))
		w.wantCalls(t, "a")
	})
}

func TestWiringMistakeIsNotRetriedAndShowsAtStartUp(t *testing.T) {
	bubble(t, "", func(t *testing.T, w *world) {
		services := locator.NewRegistry()
		services.Bind("number", 1)
		services.Bind("text", "a")
		assert.OK(t, delegate.New[string](services, "text").Check(t.Context()))
		began := time.Now()
		for name, cause := range map[string]error{"absent": locator.ErrNotBound, "number": locator.ErrWrongType} {
			d := delegate.New[string](services, name)
			assert.Kind(t, d.Check(t.Context()), fault.Internal, cause)
			for range 10 { // no breaker comes to hide it
				assert.Kind(t, d.Do(t.Context(), w.down(), delegate.Repeatable()), fault.Internal, cause)
			}
		}
		wantElapsed(t, began, 0)
	})
}

func TestServiceWhoseBuildCallsItselfIsACycle(t *testing.T) {
	bubble(t, "", func(t *testing.T, w *world) {
		services := locator.NewRegistry()
		d := delegate.New[string](services, "shop")
		locator.Provide(services, "shop", func(ctx context.Context, _ locator.Locator) (string, error) {
			return "a", d.Do(ctx, w.down())
		})
		assert.Kind(t, d.Do(t.Context(), w.down()), fault.Internal, locator.ErrCycle)
	})
}

func TestServiceThatMovesIsFoundWhileItsBreakerIsOpen(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate(delegate.WithBreaker(1, time.Hour))
		for range 100 {
			assert.Kind(t, d.Do(t.Context(), w.down("a"), delegate.Repeatable()), fault.Unavailable, delegate.ErrBreakerOpen)
		}
		w.wantLookups(t, 2)
		w.addrs = []string{"b"}
		time.Sleep(time.Second)
		assert.OK(t, d.Do(t.Context(), w.down("a")))
		w.wantCalls(t, "ab")
	})
}

func TestRefreshReturnsToRecoveredEndpoint(t *testing.T) {
	bubble(t, "ab", func(t *testing.T, w *world) {
		d := w.delegate(delegate.WithRefresh(time.Minute))
		assert.OK(t, d.Do(t.Context(), w.down("a"), delegate.Repeatable()))
		time.Sleep(time.Minute - 1)
		assert.OK(t, d.Do(t.Context(), w.down()))
		time.Sleep(time.Nanosecond)
		assert.OK(t, d.Do(t.Context(), w.down()))
		w.wantCalls(t, "ab"+"b"+"a")
	})
}

func TestSlowOrFailingRefreshFailsNoCall(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate(delegate.WithRefresh(time.Minute), delegate.WithAttempts(1))
		assert.OK(t, d.Do(t.Context(), w.down()))
		w.lookup = func(ctx context.Context) error { return errors.Join(slowly(ctx), errDown) }
		time.Sleep(time.Minute)
		var wg sync.WaitGroup
		wg.Go(func() { assert.Kind(t, d.Do(t.Context(), w.down()), "") })
		synctest.Wait()
		began := time.Now()
		assert.OK(t, d.Do(t.Context(), w.down()))
		wantElapsed(t, began, 0)
		wg.Wait()
		assert.OK(t, d.Do(t.Context(), w.down()))
		w.wantLookups(t, 2)
		w.wantCalls(t, strings.Repeat("a", 4))
	})
}

func TestRefreshDropsServiceThatIsGone(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate(delegate.WithRefresh(time.Minute))
		assert.OK(t, d.Do(t.Context(), w.down()))
		w.addrs = nil
		time.Sleep(time.Minute)
		assert.Kind(t, d.Do(t.Context(), w.down()), fault.Unavailable, locator.ErrNoEndpoints, facade.ErrNotSent)
		w.wantCalls(t, "a")
	})
}
