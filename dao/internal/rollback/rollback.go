// Package rollback has a store's rollback restore the arguments of its writes.
package rollback

import (
	"context"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
)

// Restore runs undo, unless it is nil, if the work done so far in the store's
// transaction in ctx is rolled back.
func Restore(ctx context.Context, store dao.Transactor, undo *mapping.Undo) {
	if undo == nil || !dao.InTransaction(ctx) {
		return
	}
	// Joining makes the store's transaction the innermost, which is the one that
	// a hook follows. It fails only if there is none, and so nothing to undo.
	_ = store.InTx(ctx, func(ctx context.Context) error {
		dao.AfterRollback(ctx, func(context.Context) { undo.Run() })
		return nil
	}, dao.Mandatory)
}
