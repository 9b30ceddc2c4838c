package delegate_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

type cache = delegate.Cache[string, []int]

// withCache runs test on a cache of a call that takes a second, and whose nth
// result is [n]. For the inputs "fail" and "panic" its first call does so.
func withCache(t *testing.T, test func(*testing.T, *cache), opts ...delegate.CacheOption) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		var calls atomic.Int32
		c, err := delegate.NewCache(func(ctx context.Context, in string) ([]int, error) {
			n := int(calls.Add(1))
			err := slowly(ctx)
			switch {
			case n == 1 && in == "fail":
				err = errDown
			case n == 1 && in == "panic":
				panic("boom")
			}
			return []int{n}, err
		}, 16, time.Minute, opts...)
		assert.OK(t, err)
		test(t, c)
	})
}

func wantResult(ctx context.Context, t *testing.T, c *cache, in string, n int) {
	t.Helper()
	if got, err := c.Call(ctx, in); err != nil || len(got) != 1 || got[0] != n {
		t.Errorf("%q gives %v, %v; want [%d]", in, got, err, n)
	}
}

func as(ctx context.Context, id string, roles ...string) context.Context {
	return facade.ContextWithPrincipal(ctx, facade.Principal{ID: id, Roles: roles})
}

func TestCachedResultIsNeverServedToAnotherPrincipal(t *testing.T) {
	withCache(t, func(t *testing.T, c *cache) {
		ctx := t.Context()
		callers := []context.Context{
			ctx, as(ctx, "ann"), as(ctx, "bob"), as(ctx, "ann", "a", "b"), as(ctx, "ann", "ab"), as(ctx, "ann", "a1:b"),
			facade.ContextWithSession(ctx, facade.NewSession("one")), facade.ContextWithSession(ctx, facade.NewSession("two")),
		}
		var wg sync.WaitGroup
		for i, ctx := range callers { // while the others' calls are running
			wg.Go(func() { wantResult(ctx, t, c, "x", i+1) })
			synctest.Wait()
		}
		wg.Wait()
		for i, ctx := range callers {
			wantResult(ctx, t, c, "x", i+1)
		}
	})
}

func TestScopesKeepResultsApart(t *testing.T) {
	type key int
	scope := func(k key) delegate.CacheOption {
		return delegate.WithScope(func(ctx context.Context) string { return ctx.Value(k).(string) })
	}
	withCache(t, func(t *testing.T, c *cache) {
		for range 2 {
			for i, pair := range [][2]string{{"a", "b"}, {"ab", ""}, {"", "ab"}, {"a", "c"}} {
				wantResult(context.WithValue(context.WithValue(t.Context(), key(0), pair[0]), key(1), pair[1]), t, c, "x", i+1)
			}
		}
	}, scope(0), scope(1))
}

func TestEachCallerGetsItsOwnCopy(t *testing.T) {
	kept := []int{1}
	c, err := delegate.NewCache(func(context.Context, string) ([]int, error) { return kept, nil }, 1, time.Hour)
	assert.OK(t, err)
	got, err := c.Call(t.Context(), "x")
	assert.OK(t, err)
	got[0], kept[0] = 2, 3
	wantResult(t.Context(), t, c, "x", 1)
}

func TestResultsExpireAndAreInvalidatedForEveryone(t *testing.T) {
	withCache(t, func(t *testing.T, c *cache) {
		ann, bob := as(t.Context(), "ann"), as(t.Context(), "bob")
		wantResult(ann, t, c, "x", 1)
		wantResult(bob, t, c, "x", 2)
		wantResult(ann, t, c, "y", 3)
		c.Invalidate("x")
		wantResult(ann, t, c, "x", 4)
		wantResult(bob, t, c, "x", 5)
		wantResult(ann, t, c, "y", 3)
		c.Clear()
		wantResult(ann, t, c, "y", 6)
		time.Sleep(time.Minute)
		wantResult(ann, t, c, "y", 7)
	})
}

func TestRunningCallDoesNotUndoInvalidation(t *testing.T) {
	withCache(t, func(t *testing.T, c *cache) {
		time.AfterFunc(time.Millisecond, func() { c.Invalidate("x") })
		wantResult(t.Context(), t, c, "x", 1)
		wantResult(t.Context(), t, c, "x", 2)
	})
}

func TestFailureIsSharedButNotCached(t *testing.T) {
	for in, words := range map[string]string{"fail": "down", "panic": "delegate: cached call: panic: boom"} {
		withCache(t, func(t *testing.T, c *cache) {
			var wg sync.WaitGroup
			for range 3 {
				wg.Go(func() {
					if got, err := c.Call(t.Context(), in); got != nil || err == nil || !strings.Contains(err.Error(), words) {
						t.Errorf("got %v, %v; want %s", got, err, words)
					}
				})
			}
			wg.Wait()
			wantResult(t.Context(), t, c, in, 2)
		})
	}
}

func TestCancellationOfSharedCallFailsOnlyThatCaller(t *testing.T) {
	withCache(t, func(t *testing.T, c *cache) {
		go func() {
			_, err := c.Call(canceledAfter(t, time.Millisecond), "x")
			assert.Kind(t, err, fault.Canceled)
		}()
		synctest.Wait()
		wantResult(t.Context(), t, c, "x", 2)
	})
}

func TestTransactionNeitherReadsNorFillsTheCache(t *testing.T) {
	withCache(t, func(t *testing.T, c *cache) {
		wantResult(t.Context(), t, c, "x", 1)
		assert.OK(t, memdao.New().InTx(t.Context(), func(ctx context.Context) error {
			wantResult(ctx, t, c, "x", 2)
			wantResult(ctx, t, c, "y", 3)
			return nil
		}))
		wantResult(t.Context(), t, c, "x", 1)
		wantResult(t.Context(), t, c, "y", 4)
	})
}

func TestCacheRefusesPointerInputsAndBadBounds(t *testing.T) {
	_, pointer := delegate.NewCache(func(context.Context, *int) (int, error) { return 0, nil }, 1, time.Hour)
	_, bounds := delegate.NewCache(func(context.Context, int) (int, error) { return 0, nil }, 0, time.Hour)
	for words, err := range map[string]error{"*int": pointer, "positive": bounds} {
		if !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %s", err, words)
		}
	}
}
