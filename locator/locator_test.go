package locator_test

import (
	"context"
	"errors"
	"flag"
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil { // the command line may choose another
		panic(err)
	}
	goleak.VerifyTestMain(m)
}

// wantErr also asks that the error names the package. A nil target is any error.
func wantErr(t *testing.T, err, target error, words ...string) {
	t.Helper()
	if target != nil {
		assert.Is(t, err, target)
	}
	assert.Says(t, err, words...)
	if err != nil && !strings.HasPrefix(err.Error(), "locator: ") {
		t.Errorf("%q does not name the package", err)
	}
}

func want[T comparable](t *testing.T, l locator.Locator, name string, v T) {
	t.Helper()
	if got, err := locator.Get[T](t.Context(), l, name); got != v || err != nil {
		t.Errorf("%s = %v, %v; want %v", name, got, err, v)
	}
}

type result struct {
	v   any
	err error
}

// start begins a lookup in a synctest bubble, and returns once it is blocked.
func start(ctx context.Context, l locator.Locator, name string) <-chan result {
	out := make(chan result, 1)
	go func() {
		v, err := l.Lookup(ctx, name)
		out <- result{v, err}
	}()
	synctest.Wait()
	return out
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func TestWrongTypeNamesBothTypes(t *testing.T) {
	r := locator.NewRegistry()
	r.Bind("in", strings.NewReader(""))
	if _, err := locator.Get[io.Reader](t.Context(), r, "in"); err != nil {
		t.Errorf("as an interface that it implements: %v", err)
	}
	wantErr(t, assert.ErrOf(locator.Get[io.Writer](t.Context(), r, "in")), locator.ErrWrongType, `"in"`, "*strings.Reader", "io.Writer")
	wantErr(t, assert.ErrOf(locator.Endpoints[int](t.Context(), r, "in")), locator.ErrWrongType, "*strings.Reader", "int")
}

func TestMissingServiceIsNoMissingRecord(t *testing.T) {
	err := assert.ErrOf(locator.Get[int](t.Context(), locator.NewRegistry(), "queue"))
	wantErr(t, err, locator.ErrNotBound, `"queue"`)
	if kind := fault.KindOf(err); kind != fault.Internal {
		t.Errorf("kind %q", kind)
	}
}

func TestChainTakesTheFirstThatKnowsTheName(t *testing.T) {
	l := locator.Chain(locator.Entries{"a": "1"}, locator.Chain(), locator.Entries{"a": "2", "b": "3"})
	want(t, l, "a", 1)
	want(t, l, "b", 3)
	wantErr(t, assert.ErrOf(l.Lookup(t.Context(), "c")), locator.ErrNotBound, `"c"`)
}

func TestChainSaysWhichVariableToSet(t *testing.T) {
	l := locator.Chain(locator.NewRegistry(), locator.Chain(locator.Env("TIERKIT_TEST_")), locator.Entries{})
	wantErr(t, assert.ErrOf(l.Lookup(t.Context(), "db/url")), locator.ErrNotBound, "set TIERKIT_TEST_DB_URL")
}

func TestChainDoesNotHideBrokenService(t *testing.T) {
	r := locator.NewRegistry()
	locator.Provide(r, "port", func(ctx context.Context, l locator.Locator) (int, error) {
		return locator.Get[int](ctx, l, "missing")
	})
	err := assert.ErrOf(locator.Chain(r, locator.Entries{"port": "80"}).Lookup(t.Context(), "port"))
	wantErr(t, err, nil, `"port"`, `"missing"`)
	if errors.Is(err, locator.ErrNotBound) {
		t.Error("a service that lacks a dependency looks unbound")
	}
}

func TestDefaultIsOptional(t *testing.T) {
	wantErr(t, assert.ErrOf(locator.Default().Lookup(t.Context(), "a")), locator.ErrNotBound)
	locator.SetDefault(locator.Chain(locator.Default(), locator.Entries{"a": "1"}))
	want(t, locator.Default(), "a", 1)
	locator.SetDefault(nil)
	wantErr(t, assert.ErrOf(locator.Default().Lookup(t.Context(), "a")), locator.ErrNotBound)
}

func TestWiringMistakesPanic(t *testing.T) {
	r := locator.NewRegistry()
	r.Bind("a", 1)
	assert.Panics(t, `"a" is bound twice`, func() { r.Bind("a", 2) })
	assert.Panics(t, "nil value", func() { r.Bind("b", nil) })
	assert.Panics(t, "nil value", func() { r.Bind("b", (*int)(nil)) })
	assert.Panics(t, "nil function", func() { locator.Provide[int](r, "b", nil) })
	assert.Panics(t, "nil function", func() { locator.Discover[int]("b", locator.Fixed(), nil) })
	assert.Panics(t, "nil locator", func() { locator.Chain(r, nil) })
	assert.Panics(t, "nil locator", func() { _, _ = locator.NewCache(nil, 1, 1) })
	want(t, r, "a", 1)
}
