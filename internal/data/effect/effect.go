// Package effect finds out whether a call that met a demoted database had
// already changed something. If it had not, it can be made again.
package effect

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/tierkit/tierkit/transfer/fault"
)

// ErrRefused is a write that a server refused because it is not, or is no longer,
// the primary. It has the code of dao.ErrReadOnly, and so matches it.
var ErrRefused = fault.New(fault.Unavailable, "read_only", "the database takes no writes at present")

// Refused reports whether the outermost fault in err is [ErrRefused].
func Refused(err error) bool {
	f, ok := errors.AsType[*fault.Error](err)
	return ok && f.Kind == ErrRefused.Kind && f.Code == ErrRefused.Code
}

// Servers counts the open databases that could be demoted. Without one, calls
// are spared the cost of a [Watch].
var Servers atomic.Int32

// A Watch is the context of one call, and records whether the call has changed
// anything.
type Watch struct {
	context.Context
	changed atomic.Bool
}

type watchKey struct{}

// Start returns the context for a call, and its Watch, which may be nil.
func Start(ctx context.Context) (context.Context, *Watch) {
	if Servers.Load() == 0 {
		return ctx, nil
	}
	w := &Watch{Context: ctx}
	return w, w
}

// Value implements [context.Context].
func (w *Watch) Value(key any) any {
	if key == (watchKey{}) {
		return w
	}
	return w.Context.Value(key)
}

// None reports whether the call is known to have changed nothing.
func (w *Watch) None() bool { return w != nil && !w.changed.Load() }

// Note records, for each call that ctx is within, a change that has or may have
// become permanent.
func Note(ctx context.Context) {
	for Servers.Load() > 0 {
		w, ok := ctx.Value(watchKey{}).(*Watch)
		if !ok || w.changed.Swap(true) {
			return
		}
		ctx = w.Context
	}
}
