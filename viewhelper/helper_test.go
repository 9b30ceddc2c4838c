package viewhelper_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/viewhelper"
)

func request(t *testing.T) context.Context {
	return viewhelper.ContextWithRequest(t.Context(), viewhelper.Request{})
}

func TestAHelperRunsOnceARequestHoweverManyAsk(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var calls atomic.Int32
		count := viewhelper.Once(func(context.Context) (int32, error) {
			time.Sleep(time.Second)
			return calls.Add(1), nil
		})
		expect := func(ctx context.Context, want int32) {
			if got, err := count(ctx); got != want || err != nil {
				t.Errorf("got %d, %v; want %d", got, err, want)
			}
		}
		ctx := request(t)
		var wg sync.WaitGroup
		for range 20 {
			wg.Go(func() { expect(ctx, 1) })
		}
		wg.Wait()
		expect(viewhelper.ContextWithRequest(ctx, viewhelper.Request{Flash: "the error page"}), 1)
		expect(request(t), 2)
		expect(t.Context(), 3)
		expect(t.Context(), 4)
	})
}

func TestResultsAreKeptApartByHelperAndKey(t *testing.T) {
	calls := ""
	helper := func(name string) func(context.Context, string) (string, error) {
		return viewhelper.OncePer(func(_ context.Context, key string) (string, error) {
			calls += name + key + " "
			return name + key, nil
		})
	}
	a, b, ctx := helper("a"), helper("b"), request(t)
	for range 2 {
		a1, _ := a(ctx, "1")
		a2, _ := a(ctx, "2")
		b1, _ := b(ctx, "1")
		if got := a1 + " " + a2 + " " + b1 + " "; got != "a1 a2 b1 " || calls != got {
			t.Errorf("got %q after the calls %q", got, calls)
		}
	}
}

func TestAHelperGetsTheRequestsContextAndFailsOnce(t *testing.T) {
	calls := 0
	helper := viewhelper.Once(func(ctx context.Context) (any, error) {
		if calls++; viewhelper.LocaleFrom(ctx) != language.Japanese {
			t.Error("the locale was lost")
		}
		return nil, ctx.Err()
	})
	ctx, cancel := context.WithCancel(viewhelper.ContextWithLocale(request(t), language.Japanese))
	cancel()
	for range 2 {
		if _, err := helper(ctx); !errors.Is(err, context.Canceled) || calls != 1 {
			t.Errorf("got %v after %d calls", err, calls)
		}
	}
}

func TestACycleOrAPanicIsAnErrorAndNotAHang(t *testing.T) {
	var a, b func(context.Context) (int, error)
	a = viewhelper.Once(func(ctx context.Context) (int, error) { return b(ctx) })
	b = viewhelper.Once(func(ctx context.Context) (int, error) { return a(ctx) })
	if _, err := a(request(t)); err == nil || !strings.Contains(err.Error(), "its own result") {
		t.Errorf("a cycle gave %v", err)
	}

	ctx, broken := request(t), viewhelper.Once(func(context.Context) (int, error) { panic("broken") })
	defer func() {
		p := recover()
		if _, err := broken(ctx); p != "broken" || err == nil {
			t.Errorf("the first caller got the panic %v, and the second %v", p, err)
		}
	}()
	_, _ = broken(ctx)
}

func TestAWaitingCallerStopsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, release := request(t), make(chan struct{})
		defer close(release)
		slow := viewhelper.Once(func(context.Context) (int, error) { <-release; return 1, nil })
		go func() { _, _ = slow(ctx) }()
		synctest.Wait()
		short, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		if _, err := slow(short); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v", err)
		}
	})
}
