package entity

import (
	"cmp"
	"context"
	"database/sql"

	"github.com/tierkit/tierkit/dao"
)

var (
	readOnly       = []dao.TxOption{dao.ReadOnly()}
	joined         = []dao.TxOption{dao.Mandatory}
	joinedSnapshot = []dao.TxOption{dao.Mandatory, dao.Isolation(sql.LevelRepeatableRead)}
)

// read calls fn in a transaction, and tells it whether that sees one snapshot.
// An error from fn does not ruin a transaction that read has joined.
func (s *schema) read(ctx context.Context, fn func(ctx context.Context, steady bool) error) error {
	var state struct {
		ran, unsteady bool
		err           error
	}
	call := func(ctx context.Context) error {
		state.ran, state.err = true, fn(ctx, !state.unsteady)
		return nil
	}
	var err error
	if dao.InTransaction(ctx) {
		// A Transactor refuses to join a transaction that promises less than is
		// asked, and the one in ctx may also be another store's.
		if err = s.tx.InTx(ctx, call, joinedSnapshot...); !state.ran {
			state.unsteady = true
			err = s.tx.InTx(ctx, call, joined...)
			state.unsteady = false
		}
	}
	if !state.ran {
		err = s.tx.InTx(ctx, call, readOnly...)
	}
	return cmp.Or(state.err, err)
}

// write calls fn in a transaction. An error from fn ruins a transaction that
// write has joined only if fn has set begun, as it must once it has written.
func (s *schema) write(ctx context.Context, fn func(ctx context.Context, begun *bool) error) error {
	var state struct {
		begun bool
		err   error
	}
	err := s.tx.InTx(ctx, func(ctx context.Context) error {
		if state.err = fn(ctx, &state.begun); state.begun {
			return state.err
		}
		return nil
	})
	return cmp.Or(state.err, err)
}

// afterRollback is dao.AfterRollback for this store's transaction, which need
// not be the innermost in ctx.
func (s *schema) afterRollback(ctx context.Context, fn func()) {
	if dao.InTransaction(ctx) {
		// The only error is that ctx carries no transaction of this store.
		_ = s.tx.InTx(ctx, func(ctx context.Context) error {
			dao.AfterRollback(ctx, func(context.Context) { fn() })
			return nil
		}, joined...)
	}
}
