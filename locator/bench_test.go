package locator_test

import (
	"context"
	"fmt"
	"io"
	"testing"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/locator"
)

// warm returns locators that have already served "service/7".
func warm(t testing.TB) map[string]locator.Locator {
	r := locator.NewRegistry()
	for i := range 50 {
		locator.Provide(r, fmt.Sprint("service/", i), func(context.Context, locator.Locator) (*closer, error) { return new(closer), nil })
	}
	all := map[string]locator.Locator{"registry": r, "cache": newCache(t, r), "chain": locator.Chain(r, locator.Entries{})}
	for _, l := range all {
		for range 50 {
			if _, err := l.Lookup(t.Context(), "service/7"); err != nil {
				t.Fatal(err)
			}
		}
	}
	return all
}

func TestWarmLookupDoesNotAllocate(t *testing.T) {
	ctx := t.Context()
	for name, l := range warm(t) {
		if n := testing.AllocsPerRun(1000, func() {
			assert.OK(t, assert.ErrOf(locator.Get[*closer](ctx, l, "service/7")))
			assert.OK(t, assert.ErrOf(locator.Get[io.Closer](ctx, l, "service/7")))
		}); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}

func BenchmarkWarmLookup(b *testing.B) {
	for name, l := range warm(b) {
		b.Run(name, func(b *testing.B) {
			ctx := b.Context()
			b.ReportAllocs()
			for b.Loop() {
				if _, err := locator.Get[*closer](ctx, l, "service/7"); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
