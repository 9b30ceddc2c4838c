// Package held tells which transactions a caller keeps open while it waits.
//
// A transaction holds a connection and locks. If its caller waits for work that
// needs one of those, neither ever ends. So code that would make one caller wait
// for another asks here first.
package held

import "context"

// Key is the key under which a context gives its innermost [Scope].
type Key struct{}

// A Scope is the context of one call that may have begun or joined a transaction.
type Scope interface {
	context.Context

	// Held returns the store's own transaction, or nil if the call has none or it
	// has ended, and the scope around this one, or nil.
	Held() (tx any, outer Scope)
}

// Innermost returns the innermost scope of ctx, or nil.
func Innermost(ctx context.Context) Scope {
	s, _ := ctx.Value(Key{}).(Scope)
	return s
}

// Any reports whether the caller with the context ctx keeps a transaction open, of
// any store, even one that it has stepped out of.
func Any(ctx context.Context) bool {
	for s := Innermost(ctx); s != nil; {
		var tx any
		if tx, s = s.Held(); tx != nil {
			return true
		}
	}
	return false
}
