package delegate_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

const cooldown = time.Minute

// watch returns an option that appends each change of a breaker to changes.
func watch(changes *[]string) delegate.Option {
	return delegate.WithObserver(delegate.Observer{Breaker: func(c delegate.BreakerChange) {
		if c.Lookup {
			c.Addr = "lookup"
		}
		*changes = append(*changes, fmt.Sprintf("%s %s: %s>%s", c.Service, c.Addr, c.From, c.To))
	}})
}

func wantChanges(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("got the changes %q, want %q", got, want)
	}
}

func TestBreakerOpensTriesAndCloses(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		var changes []string
		d := w.delegate(delegate.WithBreaker(2, cooldown), watch(&changes))
		for _, reply := range []error{errDown, nil, errDown, errDown} { // only the last two are in a row
			assert.Kind(t, d.Do(t.Context(), w.script(reply)), fault.KindOf(reply))
		}
		time.Sleep(cooldown - 1)
		assert.Kind(t, d.Do(t.Context(), w.script(nil)), fault.Unavailable, delegate.ErrBreakerOpen, facade.ErrNotSent)
		w.wantCalls(t, "aaaa")

		time.Sleep(2 * time.Nanosecond)
		assert.Kind(t, d.Do(t.Context(), w.script(errDown)), fault.Unavailable, errDown)
		assert.Kind(t, d.Do(t.Context(), w.script(nil)), fault.Unavailable, delegate.ErrBreakerOpen)
		time.Sleep(cooldown + 1)
		assert.OK(t, d.Do(t.Context(), w.script(nil)))
		wantChanges(t, changes, "shop a: closed>open", "shop a: open>half-open", "shop a: half-open>open",
			"shop a: open>half-open", "shop a: half-open>closed")
	})
}

func TestDefaultBreakerOpensAfterFiveFailuresForFiveSeconds(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		d := w.delegate()
		for range 10 {
			assert.Kind(t, d.Do(t.Context(), w.script(errDown)), fault.Unavailable)
		}
		w.wantCalls(t, "aaaaa")
		time.Sleep(5 * time.Second)
		assert.Kind(t, d.Do(t.Context(), w.script(nil)), fault.Unavailable, delegate.ErrBreakerOpen)
		time.Sleep(time.Nanosecond)
		assert.OK(t, d.Do(t.Context(), w.script(nil)))
	})
}

func TestCancellationAndBusinessErrorsCountNothingAgainstBreaker(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		var changes []string
		d := w.delegate(delegate.WithBreaker(1, cooldown), watch(&changes))
		wantSame(t, d.Do(t.Context(), w.script(errSoldOut)), errSoldOut)
		assert.Kind(t, d.Do(canceledAfter(t, time.Second), hang), fault.Canceled)
		w.wantLookups(t, 1)
		assert.Kind(t, d.Do(within(t, time.Second), hang), fault.Timeout)
		wantChanges(t, changes)

		assert.Kind(t, d.Do(t.Context(), hang, delegate.Timeout(time.Second)), fault.Timeout)
		wantChanges(t, changes, "shop a: closed>open")
	})
}

func TestAbandonedTrialDecidesNothingAndMakesWayForAnother(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		var changes []string
		d := w.delegate(delegate.WithBreaker(1, cooldown), watch(&changes))
		assert.Kind(t, d.Do(t.Context(), w.script(errDown)), fault.Unavailable)
		time.Sleep(cooldown + 1)
		go func() {
			_ = d.Do(canceledAfter(t, time.Second), func(ctx context.Context, _ string) error {
				<-ctx.Done()
				return errors.New("a client's own word for a cancellation")
			})
		}()
		synctest.Wait()
		assert.Kind(t, d.Do(t.Context(), w.script(nil)), fault.Unavailable, delegate.ErrBreakerOpen)
		time.Sleep(2 * time.Second)
		wantChanges(t, changes, "shop a: closed>open", "shop a: open>half-open")
		assert.OK(t, d.Do(t.Context(), w.script(nil)))
	})
}

func TestOpenBreakerEndsRetries(t *testing.T) {
	for _, cause := range []error{errDown, errUnsent} {
		bubble(t, "ab", func(t *testing.T, w *world) {
			// The back-off would outlast the second breaker's cooldown.
			d := w.delegate(delegate.WithAttempts(100), delegate.WithBreaker(1, cooldown), delegate.WithBackoff(cooldown/2, time.Hour))
			err := d.Do(t.Context(), w.script(cause), delegate.Repeatable())
			assert.Kind(t, err, fault.Unavailable, delegate.ErrBreakerOpen, cause)
			w.wantCalls(t, "ab")
			wantElapsed(t, w.times[1], 0)
		})
	}
}

func TestFailingLocatorHasBreakerOfItsOwn(t *testing.T) {
	bubble(t, "a", func(t *testing.T, w *world) {
		var changes []string
		d := w.delegate(delegate.WithBreaker(2, cooldown), watch(&changes))
		w.lookup = func(context.Context) error { return errDown }
		assert.Kind(t, d.Do(t.Context(), w.script(nil)), fault.Unavailable, delegate.ErrBreakerOpen, facade.ErrNotSent, errDown)
		assert.Kind(t, d.Do(t.Context(), w.script(nil)), fault.Unavailable, delegate.ErrBreakerOpen)
		w.wantLookups(t, 2)
		wantChanges(t, changes, "shop lookup: closed>open")
		w.lookup = nil
		time.Sleep(cooldown + 1)
		assert.OK(t, d.Do(t.Context(), w.script(nil)))
	})
}

func TestObserverSeesEveryAttempt(t *testing.T) {
	bubble(t, "ab", func(t *testing.T, w *world) {
		var got []delegate.Attempt
		d := w.delegate(delegate.WithTimeout(time.Minute), delegate.WithObserver(delegate.Observer{
			Attempt: func(ctx context.Context, a delegate.Attempt) {
				if ctx != t.Context() {
					t.Error("the context is not the caller's")
				}
				got = append(got, a)
			},
		}))
		script := w.script(errDown, errSoldOut)
		wantSame(t, d.Do(t.Context(), func(ctx context.Context, addr string) error {
			time.Sleep(time.Second)
			return script(ctx, addr)
		}, delegate.Repeatable()), errSoldOut)
		want := []delegate.Attempt{
			{Service: "shop", Addr: "a", Number: 1, Duration: time.Second, Err: errDown},
			{Service: "shop", Addr: "b", Number: 2, Duration: time.Second, Err: errSoldOut},
		}
		if !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}
