package locator_test

import (
	"context"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

func newCache(t testing.TB, l locator.Locator) *locator.Cache {
	t.Helper()
	c, err := locator.NewCache(l, 8, time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// counter returns a locator whose nth answer is n, after the given delay.
func counter(delay time.Duration) locator.Locator {
	var lookups atomic.Int32
	return locator.Func(func(ctx context.Context, _ string) (any, error) {
		return int(lookups.Add(1)), sleep(ctx, delay)
	})
}

func TestCacheIsBoundedInSizeAndAge(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		wantErr(t, assert.ErrOf(locator.NewCache(counter(0), 0, time.Minute)), fault.Invalid, "positive")
		wantErr(t, assert.ErrOf(locator.NewCache(counter(0), 1, 0)), fault.Invalid, "positive")
		c, err := locator.NewCache(counter(0), 2, time.Minute)
		assert.OK(t, err)
		want(t, c, "a", 1)
		want(t, c, "b", 2)
		want(t, c, "a", 1)
		want(t, c, "c", 3)
		want(t, c, "a", 1)
		want(t, c, "b", 4)
		time.Sleep(time.Minute - 1)
		want(t, c, "a", 1)
		time.Sleep(time.Nanosecond)
		want(t, c, "a", 5)
	})
}

func TestRunningLookupDoesNotUndoInvalidation(t *testing.T) {
	for _, forget := range []func(*locator.Cache){(*locator.Cache).Clear, func(c *locator.Cache) { c.Invalidate("a") }} {
		synctest.Test(t, func(t *testing.T) {
			c := newCache(t, counter(time.Second))
			old := start(t.Context(), c, "a")
			forget(c)
			if r := <-old; r != (result{v: 1}) {
				t.Errorf("the running lookup got %v", r)
			}
			want(t, c, "a", 2)
		})
	}
}

func TestInvalidationPassesThroughChainsAndCaches(t *testing.T) {
	c := newCache(t, locator.Chain(locator.Entries{}, newCache(t, counter(0))))
	want(t, c, "a", 1)
	want(t, c, "b", 2)
	c.Invalidate("a")
	want(t, c, "a", 3)
	want(t, c, "b", 2)
}

func TestCacheSeesNameThatIsBoundLater(t *testing.T) {
	r := locator.NewRegistry()
	c := newCache(t, r)
	wantErr(t, assert.ErrOf(c.Lookup(t.Context(), "a")), locator.ErrNotBound)
	r.Bind("a", 1)
	want(t, c, "a", 1)
}
