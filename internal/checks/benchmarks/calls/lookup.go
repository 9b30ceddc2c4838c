package calls

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/samber/do/v2"

	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
	"github.com/tierkit/tierkit/locator"
)

const samberDo = "samber/do"

func registryLookup(tb testing.TB) []bench.Contender[*till] {
	return lookups(tb, func(r *locator.Registry) locator.Locator { return r })
}

func cachedLookup(tb testing.TB) []bench.Contender[*till] {
	return lookups(tb, func(r *locator.Registry) locator.Locator { return bench.Must(locator.NewCache(r, 100, time.Hour)) })
}

// lookups finds one of 50 lazily built services by name. For samber/do that is
// quicker than by type, whose name it would have to work out each time.
func lookups(tb testing.TB, wrap func(*locator.Registry) locator.Locator) []bench.Contender[*till] {
	const wanted = "till/7"
	ctx, registry, injector := tb.Context(), locator.NewRegistry(), do.New()
	for i := range int64(50) {
		name := fmt.Sprint("till/", i)
		locator.Provide(registry, name, func(context.Context, locator.Locator) (*till, error) { return &till{i}, nil })
		do.ProvideNamed(injector, name, func(do.Injector) (*till, error) { return &till{i}, nil })
	}
	services := wrap(registry)
	return []bench.Contender[*till]{
		{Name: bench.Tierkit, Run: func() (*till, error) { return locator.Get[*till](ctx, services, wanted) }},
		{Name: samberDo, Run: func() (*till, error) { return do.InvokeNamed[*till](injector, wanted) }},
	}
}
