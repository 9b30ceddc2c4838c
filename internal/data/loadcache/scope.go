package loadcache

import (
	"context"
	"sync"
)

// An audience says which callers may be given the result of a load. It has a test
// for each thing about its own caller that the load depended on.
type audience struct {
	mu    sync.Mutex
	tests []func(context.Context) bool
}

// OnlyIf says that what is being loaded in ctx, if anything, depends on who asks, as
// a tenant's rows do. The result, and that of each load around it, is then given only
// to callers whose context passes the test. Any other loads for itself.
func OnlyIf(ctx context.Context, test func(context.Context) bool) {
	for t, _ := ctx.Value(taskKey{}).(*Task); t != nil; t = t.outer {
		t.audience.mu.Lock()
		t.audience.tests = append(t.audience.tests, test)
		t.audience.mu.Unlock()
	}
}

// limited returns a, or nil if it admits everyone.
func (a *audience) limited() *audience {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.tests == nil {
		return nil
	}
	return &audience{tests: a.tests}
}

// admits reports whether ctx may have the result. If so, and ctx is that of another load,
// that one is limited in the same way. a came from limited.
func (a *audience) admits(ctx context.Context) bool {
	if a == nil {
		return true
	}
	for _, test := range a.tests {
		if !test(ctx) {
			return false
		}
		OnlyIf(ctx, test)
	}
	return true
}
