package delegate_test

import (
	"context"
	"testing"
	"time"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/locator"
)

type doubler struct{}

func (*doubler) Double(_ context.Context, n int) (int, error) { return 2 * n, nil }

func newDoubler(opts ...delegate.Option) *delegate.Proxy[*doubler] {
	services := locator.NewRegistry()
	services.Bind("doubler", new(doubler))
	return delegate.New[*doubler](services, "doubler", opts...)
}

func TestSucceedingCallDoesNotAllocate(t *testing.T) {
	observer := delegate.Observer{Attempt: func(context.Context, delegate.Attempt) {}}
	for name, d := range map[string]*delegate.Proxy[*doubler]{
		"defaults": newDoubler(),
		"options":  newDoubler(delegate.WithMaxConcurrent(1), delegate.WithRefresh(time.Hour), delegate.WithObserver(observer)),
	} {
		ctx, double := t.Context(), delegate.Method(d, (*doubler).Double, delegate.Repeatable())
		if n := testing.AllocsPerRun(1000, func() {
			n, err := double(ctx, 1000)
			assert.OK(t, err)
			assert.OK(t, d.Do(ctx, func(ctx context.Context, s *doubler) (err error) {
				n, err = s.Double(ctx, n)
				return err
			}, delegate.Repeatable()))
			if n != 4000 {
				t.Fatalf("got %d", n)
			}
		}); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}

func BenchmarkCall(b *testing.B) {
	for name, d := range map[string]*delegate.Proxy[*doubler]{
		"retry and breaker": newDoubler(),
		"with a timeout":    newDoubler(delegate.WithTimeout(time.Second)),
	} {
		b.Run(name, func(b *testing.B) {
			ctx, double := b.Context(), delegate.Method(d, (*doubler).Double, delegate.Repeatable())
			b.ReportAllocs()
			for b.Loop() {
				if _, err := double(ctx, 1000); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
