package entity

import (
	"cmp"
	"context"
	"database/sql"

	"github.com/tierkit/tierkit/dao"
)

var (
	readOnly       = []dao.TxOption{dao.ReadOnly()}
	nested         = []dao.TxOption{dao.Nested}
	joined         = []dao.TxOption{dao.Mandatory}
	joinedSnapshot = []dao.TxOption{dao.Mandatory, dao.Isolation(sql.LevelRepeatableRead)}
)

// read calls fn in the transaction of ctx, or else in a new read-only one. The
// argument steady says that all of fn's queries see the same state of the store.
// An error from fn does not keep a transaction that read has joined from committing.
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
		// Only trying tells what sort of transaction ctx has. The first call is
		// refused if it is less than repeatable read, and the second if it belongs
		// to another store.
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

// write calls fn in the transaction of ctx, or else in a new one. A failure of fn
// reaches the Transactor only if fn reports that it had begun to write. So one
// that did no harm leaves a transaction that write has joined free to commit.
func (s *schema) write(ctx context.Context, fn func(context.Context) (begun bool, err error), opts ...dao.TxOption) error {
	var harmless error
	err := s.tx.InTx(ctx, func(ctx context.Context) error {
		begun, err := fn(ctx)
		if !begun {
			harmless, err = err, nil
		}
		return err
	}, opts...)
	return cmp.Or(harmless, err)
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
