package locator_test

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/locator"
)

type (
	closer        struct{ close func() error }
	plainCloser   func()
	contextCloser func(context.Context) error
)

func (c *closer) Close() error                          { return c.close() }
func (f plainCloser) Close()                            { f() }
func (f contextCloser) Close(ctx context.Context) error { return f(ctx) }

// A journal lists the services that have been closed.
type journal []string

func (j *journal) closer(name string) *closer {
	return &closer{func() error { *j = append(*j, name); return nil }}
}

func (j *journal) provide(r *locator.Registry, name string, needs ...string) {
	locator.Provide(r, name, func(ctx context.Context, l locator.Locator) (*closer, error) {
		for _, need := range needs {
			if _, err := l.Lookup(ctx, need); err != nil {
				return nil, err
			}
		}
		return j.closer(name), nil
	})
}

func (j *journal) want(t *testing.T, names ...string) {
	t.Helper()
	if !slices.Equal(*j, names) {
		t.Errorf("closed %q, want %q", *j, names)
	}
}

func provideValue(r *locator.Registry, name string, v any) {
	locator.Provide(r, name, func(context.Context, locator.Locator) (any, error) { return v, nil })
}

func TestServicesCloseOnceDependentsFirst(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r, closed := locator.NewRegistry(), new(journal)
		var names []string
		needs := map[string][]string{}
		for i := range rapid.IntRange(1, 12).Draw(t, "services") {
			name := strconv.Itoa(i)
			if i > 0 {
				needs[name] = rapid.SliceOfN(rapid.SampledFrom(names), 0, 3).Draw(t, "needs")
			}
			closed.provide(r, name, needs[name]...)
			names = append(names, name)
		}
		var wg sync.WaitGroup
		for _, name := range rapid.Permutation(names).Draw(t, "order") {
			wg.Go(func() { _, _ = r.Lookup(t.Context(), name) })
		}
		wg.Wait()
		for range 3 {
			wg.Go(func() { _ = r.Close(t.Context()) })
		}
		wg.Wait()
		if len(*closed) != len(names) {
			t.Fatalf("closed %q of %q", *closed, names)
		}
		for _, name := range names {
			for _, need := range needs[name] {
				if i := slices.Index(*closed, name); i < 0 || i > slices.Index(*closed, need) {
					t.Fatalf("%s needs %s, but the order is %q", name, need, *closed)
				}
			}
		}
	})
}

func TestDependencyFoundAfterTheBuildClosesLater(t *testing.T) {
	r, closed := locator.NewRegistry(), new(journal)
	var kept locator.Locator
	locator.Provide(r, "app", func(_ context.Context, l locator.Locator) (*closer, error) {
		kept = l
		return closed.closer("app"), nil
	})
	closed.provide(r, "db")
	assert.OK(t, assert.ErrOf(r.Lookup(t.Context(), "app")))
	assert.OK(t, assert.ErrOf(kept.Lookup(t.Context(), "db")))
	assert.OK(t, r.Close(t.Context()))
	closed.want(t, "app", "db")
}

func TestOnlyWhatWasBuiltIsClosedAndAnAliasOnce(t *testing.T) {
	r, closed := locator.NewRegistry(), new(journal)
	r.Bind("borrowed", closed.closer("borrowed"))
	closed.provide(r, "db")
	closed.provide(r, "unused")
	closed.provide(r, "app", "alias/db", "alias/borrowed")
	for _, name := range []string{"db", "borrowed"} {
		locator.Provide(r, "alias/"+name, func(ctx context.Context, l locator.Locator) (any, error) { return l.Lookup(ctx, name) })
	}
	assert.OK(t, assert.ErrOf(r.Lookup(t.Context(), "app")))
	assert.OK(t, r.Close(t.Context()))
	closed.want(t, "app", "db")

	wantErr(t, assert.ErrOf(r.Lookup(t.Context(), "db")), locator.ErrClosed, `"db"`)
	wantErr(t, assert.ErrOf(r.Lookup(t.Context(), "unused")), locator.ErrClosed)
	assert.OK(t, assert.ErrOf(r.Lookup(t.Context(), "borrowed")))
}

func TestFailureToCloseStopsNoOther(t *testing.T) {
	r, closed, stuck := locator.NewRegistry(), new(journal), errors.New("stuck")
	closed.provide(r, "a")
	provideValue(r, "b", plainCloser(func() { panic("boom") }))
	provideValue(r, "c", contextCloser(func(context.Context) error { return stuck }))
	assert.OK(t, r.Check(t.Context()))
	ended, cancel := context.WithCancel(t.Context())
	cancel() // as after a signal
	wantErr(t, r.Close(ended), stuck, `closing "b": panic: boom`, `closing "c": stuck`)
	closed.want(t, "a")
}

func TestClosingServiceCanStillUseItsDependencies(t *testing.T) {
	r, closed := locator.NewRegistry(), new(journal)
	closed.provide(r, "db")
	locator.Provide(r, "outbox", func(ctx context.Context, l locator.Locator) (contextCloser, error) {
		flush := func(ctx context.Context) error { return assert.ErrOf(l.Lookup(ctx, "db")) }
		return flush, flush(ctx)
	})
	assert.OK(t, r.Check(t.Context()))
	assert.OK(t, r.Close(t.Context()))
	closed.want(t, "db")
}

func TestCloseWaitsForRunningBuild(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, closed := locator.NewRegistry(), new(journal)
		locator.Provide(r, "slow", func(context.Context, locator.Locator) (*closer, error) {
			time.Sleep(time.Minute)
			return closed.closer("slow"), nil
		})
		start(t.Context(), r, "slow")
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		wantErr(t, r.Close(ctx), context.DeadlineExceeded)
		closed.want(t)
		assert.OK(t, r.Close(t.Context()))
		closed.want(t, "slow")
	})
}

func TestCloseFromWithinBuildDoesNotHang(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := locator.NewRegistry()
		locator.Provide(r, "odd", func(ctx context.Context, _ locator.Locator) (int, error) { return 0, r.Close(ctx) })
		wantErr(t, r.Check(t.Context()), nil, "closing: odd -> odd")
	})
}
