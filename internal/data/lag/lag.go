// Package lag carries, in a context, whether a read may come from a replica.
package lag

import (
	"context"

	"github.com/tierkit/tierkit/internal/data/loadcache"
)

type (
	declaredKey  struct{}
	forbiddenKey struct{}
)

// Declare returns a context for a new transaction, which may lag or may not.
func Declare(ctx context.Context, mayLag bool) context.Context {
	if Declared(ctx) == mayLag {
		return ctx
	}
	return context.WithValue(ctx, declaredKey{}, mayLag)
}

// Declared reports whether the last transaction to begin in ctx may lag.
func Declared(ctx context.Context) bool { return ctx.Value(declaredKey{}) == true }

// Forbid returns a context in which nothing may lag, whatever it declares.
func Forbid(ctx context.Context) context.Context {
	return context.WithValue(ctx, forbiddenKey{}, true)
}

// Forbidden reports whether ctx comes from [Forbid], or is that of a load that
// will fill a cache. An old value there would undo an invalidation.
func Forbidden(ctx context.Context) bool {
	return loadcache.Loading(ctx) || ctx.Value(forbiddenKey{}) != nil
}
