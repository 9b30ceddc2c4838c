package locator_test

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/locator"
)

// sharers are the two locators in which concurrent callers share a load.
// Each is given the load of the name "s".
var sharers = map[string]func(*testing.T, func(context.Context) (int, error)) locator.Locator{
	"registry": func(_ *testing.T, load func(context.Context) (int, error)) locator.Locator {
		r := locator.NewRegistry()
		locator.Provide(r, "s", func(ctx context.Context, _ locator.Locator) (int, error) { return load(ctx) })
		return r
	},
	"cache": func(t *testing.T, load func(context.Context) (int, error)) locator.Locator {
		return newCache(t, locator.Func(func(ctx context.Context, _ string) (any, error) { return load(ctx) }))
	},
}

// eachSharer runs test with a locator whose nth load takes a second, and then
// returns n and the result of end.
func eachSharer(t *testing.T, end func(n int) error, test func(*testing.T, locator.Locator)) {
	for name, newLocator := range sharers {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var loads atomic.Int32
				test(t, newLocator(t, func(ctx context.Context) (int, error) {
					n := int(loads.Add(1))
					if err := sleep(ctx, time.Second); err != nil {
						return 0, err
					}
					return n, end(n)
				}))
			})
		})
	}
}

func succeed(int) error { return nil }

func TestConcurrentCallersShareOneLoad(t *testing.T) {
	eachSharer(t, succeed, func(t *testing.T, l locator.Locator) {
		var wg sync.WaitGroup
		for range 50 {
			wg.Go(func() { want(t, l, "s", 1) })
		}
		wg.Wait()
		want(t, l, "s", 1)
	})
}

func TestFirstCallersCancellationFailsOnlyThatCaller(t *testing.T) {
	eachSharer(t, succeed, func(t *testing.T, l locator.Locator) {
		ctx, cancel := context.WithCancel(t.Context())
		first, a, b := start(ctx, l, "s"), start(t.Context(), l, "s"), start(t.Context(), l, "s")
		cancel()
		if r := <-first; !errors.Is(r.err, context.Canceled) {
			t.Errorf("the first got %v", r)
		}
		if a, b := <-a, <-b; a != (result{v: 2}) || b != a {
			t.Errorf("the others got %v and %v", a, b)
		}
	})
}

func TestWaiterGivesUpWithoutEndingTheLoad(t *testing.T) {
	eachSharer(t, succeed, func(t *testing.T, l locator.Locator) {
		first := start(t.Context(), l, "s")
		ctx, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		wantErr(t, assert.ErrOf(l.Lookup(ctx, "s")), context.DeadlineExceeded, `"s"`)
		if r := <-first; r != (result{v: 1}) {
			t.Errorf("the first got %v", r)
		}
	})
}

func TestPanicReachesEveryWaiterAndTheNextCallLoadsAgain(t *testing.T) {
	eachSharer(t, func(n int) error {
		if n == 1 {
			panic("boom")
		}
		return nil
	}, func(t *testing.T, l locator.Locator) {
		a, b := start(t.Context(), l, "s"), start(t.Context(), l, "s")
		wantErr(t, (<-a).err, nil, `"s"`, "panic: boom")
		wantErr(t, (<-b).err, nil, `"s"`, "panic: boom")
		want(t, l, "s", 2)
	})
}

func TestErrorsAreSharedButNotCached(t *testing.T) {
	down := errors.New("down")
	eachSharer(t, func(n int) error { return map[int]error{1: down}[n] }, func(t *testing.T, l locator.Locator) {
		a, b := start(t.Context(), l, "s"), start(t.Context(), l, "s")
		for _, r := range []result{<-a, <-b} {
			if r.v != nil || !errors.Is(r.err, down) {
				t.Errorf("got %v", r)
			}
		}
		want(t, l, "s", 2)
	})
}

func TestNilServiceIsAnError(t *testing.T) {
	r := locator.NewRegistry()
	locator.Provide(r, "pointer", func(context.Context, locator.Locator) (*int, error) { return nil, nil })
	locator.Provide(r, "interface", func(context.Context, locator.Locator) (fmt.Stringer, error) { return nil, nil })
	locator.Provide(r, "list", func(context.Context, locator.Locator) ([]int, error) { return nil, nil })
	err := r.Check(t.Context())
	wantErr(t, err, nil, `"pointer"`, `"interface"`, "neither a service nor an error")
	if strings.Contains(err.Error(), `"list"`) {
		t.Errorf("an empty list is refused: %v", err)
	}
}

func TestCycleShowsItsPath(t *testing.T) {
	ways := map[string]func(ctx context.Context, l, outer locator.Locator, name string) (any, error){
		"given locator": func(ctx context.Context, l, _ locator.Locator, name string) (any, error) {
			return l.Lookup(ctx, name)
		},
		"through a cache": func(ctx context.Context, _, outer locator.Locator, name string) (any, error) {
			return outer.Lookup(ctx, name)
		},
		"fresh context": func(_ context.Context, l, _ locator.Locator, name string) (any, error) {
			return l.Lookup(context.Background(), name)
		},
		"own goroutine": func(ctx context.Context, l, _ locator.Locator, name string) (v any, err error) {
			var wg sync.WaitGroup
			wg.Go(func() { v, err = l.Lookup(ctx, name) })
			wg.Wait()
			return v, err
		},
	}
	for way, lookup := range ways {
		t.Run(way, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := locator.NewRegistry()
				outer := newCache(t, r)
				for name, next := range map[string]string{"app": "a", "a": "b", "b": "c", "c": "a", "self": "self"} {
					locator.Provide(r, name, func(ctx context.Context, l locator.Locator) (any, error) {
						return lookup(ctx, l, outer, next)
					})
				}
				wantErr(t, assert.ErrOf(outer.Lookup(t.Context(), "app")), locator.ErrCycle, ": a -> b -> c -> a")
				wantErr(t, assert.ErrOf(outer.Lookup(t.Context(), "self")), locator.ErrCycle, ": self -> self")
			})
		})
	}
}

func TestCycleAcrossGoroutinesAndRegistriesIsAnError(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		one, two := locator.NewRegistry(), locator.NewRegistry()
		both := locator.Chain(one, two)
		needs := func(name string, after time.Duration) func(context.Context, locator.Locator) (any, error) {
			return func(ctx context.Context, _ locator.Locator) (any, error) {
				time.Sleep(after)
				return both.Lookup(ctx, name)
			}
		}
		locator.Provide(one, "a", needs("b", 1))
		locator.Provide(two, "b", needs("c", 2))
		locator.Provide(one, "c", needs("a", 3))
		for _, out := range []<-chan result{start(t.Context(), both, "a"), start(t.Context(), both, "b"), start(t.Context(), both, "c")} {
			wantErr(t, (<-out).err, locator.ErrCycle, "a -> b -> c -> a")
		}
	})
}

// Forty layers of diamonds have 2^40 paths, which the search for a cycle must
// not walk one by one.
func TestDiamondsBuiltInParallelAreNoCycle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const layers = 40
		r := locator.NewRegistry()
		var builds atomic.Int32
		for i := range 2 * layers {
			locator.Provide(r, strconv.Itoa(i), func(ctx context.Context, l locator.Locator) (bool, error) {
				builds.Add(1)
				time.Sleep(time.Second)
				var wg sync.WaitGroup
				for next := i/2*2 + 2; next < min(i/2*2+4, 2*layers); next++ {
					wg.Go(func() {
						if _, err := l.Lookup(ctx, strconv.Itoa(next)); err != nil {
							t.Error(err)
						}
					})
				}
				wg.Wait()
				return true, nil
			})
		}
		locator.Provide(r, "late", func(ctx context.Context, l locator.Locator) (any, error) {
			time.Sleep(layers*time.Second - 1)
			return l.Lookup(ctx, "0")
		})
		start(t.Context(), r, "0")
		want(t, r, "late", true)
		if n := builds.Load(); n != 2*layers-1 {
			t.Errorf("%d builds", n)
		}
	})
}

func TestCheckReportsEveryFailure(t *testing.T) {
	r := locator.NewRegistry()
	r.Bind("text", "x")
	built := 0
	locator.Provide(r, "good", func(context.Context, locator.Locator) (int, error) { built++; return built, nil })
	for name, needs := range map[string]string{"lacking": "nothing", "mistyped": "text", "loop": "loop"} {
		locator.Provide(r, name, func(ctx context.Context, l locator.Locator) (int, error) { return locator.Get[int](ctx, l, needs) })
	}
	if built != 0 {
		t.Error("built before its first use")
	}
	err := r.Check(t.Context())
	wantErr(t, err, locator.ErrCycle, `"lacking": locator: "nothing"`, "found string, want int", "loop -> loop")
	wantErr(t, err, locator.ErrWrongType)
	if built != 1 {
		t.Errorf("built %d times", built)
	}
}

func TestBindingWhileOthersLookUp(t *testing.T) {
	r := locator.NewRegistry()
	locator.Provide(r, "shared", func(context.Context, locator.Locator) (int, error) { return 7, nil })
	var wg sync.WaitGroup
	for g := range 8 {
		wg.Go(func() {
			for i := range 200 {
				name := fmt.Sprint(g, "/", i)
				r.Bind(name, i)
				want(t, r, name, i)
				want(t, r, "shared", 7)
			}
		})
	}
	wg.Wait()
}
