package loadcache

import (
	"context"
	"errors"
	"maps"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/transfer/fault"
)

type loader = func(context.Context) (int, error)

type result struct {
	v   int
	err error
}

func bubble(t *testing.T, f func(*testing.T, *Cache[string, int])) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		c, err := New[string, int](3, time.Minute)
		if err != nil {
			t.Fatal(err)
		}
		f(t, c)
	})
}

// slowly returns a load that takes a second to produce v.
func slowly(v int) loader {
	return func(ctx context.Context) (int, error) {
		select {
		case <-time.After(time.Second):
			return v, nil
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
}

// start begins a Get and returns once it is blocked.
func start(ctx context.Context, c *Cache[string, int], key string, load loader) <-chan result {
	out := make(chan result, 1)
	go func() {
		v, err := c.Get(ctx, key, load)
		out <- result{v, err}
	}()
	synctest.Wait()
	return out
}

func want(t *testing.T, out <-chan result, v int) {
	t.Helper()
	if got := <-out; got != (result{v: v}) {
		t.Errorf("got %v, want %d", got, v)
	}
}

func TestBoundsMustBePositive(t *testing.T) {
	for size, age := range map[int]time.Duration{0: 1, 1: 0} {
		if _, err := New[int, int](size, age); !errors.Is(err, fault.Invalid) {
			t.Errorf("New(%d, %v): %v", size, age, err)
		}
	}
}

func TestBoundedInSizeAndAge(t *testing.T) {
	bubble(t, func(t *testing.T, c *Cache[string, int]) {
		for _, key := range []string{"a", "b", "c", "a", "d"} {
			want(t, start(t.Context(), c, key, slowly(1)), 1)
		}
		if _, ok := c.Cached("b"); ok || c.Len() != 3 {
			t.Error("the least recently used key was kept")
		}
		time.Sleep(55 * time.Second)
		want(t, start(t.Context(), c, "a", slowly(2)), 1)
		time.Sleep(time.Second)
		want(t, start(t.Context(), c, "a", slowly(2)), 2)
	})
}

func TestCancellationFailsOnlyThatCaller(t *testing.T) {
	bubble(t, func(t *testing.T, c *Cache[string, int]) {
		ctx, cancel := context.WithCancel(t.Context())
		first, waiter := start(ctx, c, "k", slowly(1)), start(ctx, c, "k", slowly(1))
		a, b := start(t.Context(), c, "k", slowly(2)), start(t.Context(), c, "k", slowly(3))
		cancel()
		for _, out := range []<-chan result{first, waiter} {
			if r := <-out; !errors.Is(r.err, context.Canceled) {
				t.Errorf("cancelled caller got %v", r)
			}
		}
		r := <-a
		if r.v < 2 {
			t.Errorf("got %v", r)
		}
		want(t, b, r.v)
	})
}

func TestFailureReachesEveryWaiterAndIsNotCached(t *testing.T) {
	for text, fail := range map[string]func() error{
		"boom":          func() error { return errors.New("boom") },
		"panic: boom":   func() error { panic("boom") },
		"its goroutine": func() error { runtime.Goexit(); return nil },
	} {
		bubble(t, func(t *testing.T, c *Cache[string, int]) {
			start(t.Context(), c, "k", func(context.Context) (int, error) {
				time.Sleep(time.Second)
				return 9, fail()
			})
			a, b := start(t.Context(), c, "k", slowly(1)), start(t.Context(), c, "k", slowly(1))
			for _, r := range []result{<-a, <-b} {
				if r.v != 0 || r.err == nil || !strings.Contains(r.err.Error(), text) {
					t.Errorf("got %v, want %s", r, text)
				}
			}
			want(t, start(t.Context(), c, "k", slowly(2)), 2)
		})
	}
}

func TestInvalidationBeatsRunningLoad(t *testing.T) {
	for name, drop := range map[string]func(*Cache[string, int]){
		"one":       func(c *Cache[string, int]) { c.Invalidate("k") },
		"predicate": func(c *Cache[string, int]) { c.InvalidateFunc(func(k string) bool { return k == "k" }) },
		"all":       (*Cache[string, int]).Clear,
	} {
		bubble(t, func(t *testing.T, c *Cache[string, int]) {
			old := start(t.Context(), c, "k", slowly(1))
			drop(c)
			want(t, start(t.Context(), c, "k", func(context.Context) (int, error) { return 2, nil }), 2)
			want(t, old, 1)
			want(t, start(t.Context(), c, "k", slowly(3)), 2)
			drop(c)
			if c.Len() != 0 {
				t.Errorf("%s: the value was kept", name)
			}
		})
	}
}

func TestBatchLoadsOnlyMissingKeysAndYieldsToInvalidation(t *testing.T) {
	bubble(t, func(t *testing.T, c *Cache[string, int]) {
		want(t, start(t.Context(), c, "a", slowly(1)), 1)
		var shared, absent <-chan result
		got, err := c.GetMany(t.Context(), []string{"a", "b", "c", "b", "d"}, func(_ context.Context, missing []string) (map[string]int, error) {
			if !slices.Equal(missing, []string{"b", "c", "d"}) {
				t.Errorf("missing = %v", missing)
			}
			shared, absent = start(t.Context(), c, "b", slowly(7)), start(t.Context(), c, "d", slowly(8))
			c.Invalidate("c")
			return map[string]int{"b": 2, "c": 3}, nil
		})
		if err != nil || !maps.Equal(got, map[string]int{"a": 1, "b": 2, "c": 3}) {
			t.Errorf("got %v, %v", got, err)
		}
		want(t, shared, 2)
		want(t, absent, 8)
		if _, ok := c.Cached("c"); ok {
			t.Error("the batch put an invalidated value back")
		}
	})
}

func TestFailedBatchCachesNothing(t *testing.T) {
	bubble(t, func(t *testing.T, c *Cache[string, int]) {
		_, err := c.GetMany(t.Context(), []string{"a"}, func(context.Context, []string) (map[string]int, error) {
			return map[string]int{"a": 1}, fault.Unavailable
		})
		if !errors.Is(err, fault.Unavailable) {
			t.Error(err)
		}
		want(t, start(t.Context(), c, "a", slowly(2)), 2)
	})
}

func TestNestedLoadsNeverDeadlock(t *testing.T) {
	bubble(t, func(t *testing.T, c *Cache[string, int]) {
		needs := func(key string) loader {
			return func(ctx context.Context) (int, error) {
				time.Sleep(time.Second)
				return c.Get(ctx, key, slowly(5))
			}
		}
		a, b := start(t.Context(), c, "a", needs("b")), start(t.Context(), c, "b", needs("a"))
		want(t, a, 5)
		want(t, b, 5)
		want(t, start(t.Context(), c, "self", needs("self")), 5)
	})
}

func TestNaNKeyIsNotKept(t *testing.T) {
	c, _ := New[float64, int](3, time.Minute)
	v, err := c.Get(t.Context(), math.NaN(), func(context.Context) (int, error) { return 1, nil })
	if v != 1 || err != nil || c.Len()+len(c.flights) != 0 {
		t.Errorf("got %d, %v; %d flights", v, err, len(c.flights))
	}
}

func TestHitDoesNotAllocate(t *testing.T) {
	c, _ := New[string, int](3, time.Minute)
	ctx, loads := t.Context(), 0
	n := testing.AllocsPerRun(100, func() {
		_, _ = c.Get(ctx, "k", func(context.Context) (int, error) { loads++; return loads, nil })
	})
	if n != 0 || loads != 1 {
		t.Errorf("%v allocations, %d loads", n, loads)
	}
}

func TestSuspendingMoreKeysThanFitSuspendsAll(t *testing.T) {
	bubble(t, func(t *testing.T, c *Cache[string, int]) {
		kept := func(key string) bool {
			if _, err := c.Get(t.Context(), key, slowly(1)); err != nil {
				t.Fatal(err)
			}
			_, ok := c.Cached(key)
			return ok
		}
		for _, key := range []string{"a", "b", "c"} {
			c.Suspend(key, time.Minute)
		}
		if kept("a") || !kept("x") {
			t.Error("three suspensions did not cover just their keys")
		}
		if c.Suspend("d", time.Minute); kept("a") || kept("d") || kept("y") {
			t.Error("a load was cached after one suspension too many")
		}
		if time.Sleep(time.Minute); !kept("a") || !kept("d") {
			t.Error("a suspension outlasted its time")
		}
	})
}
