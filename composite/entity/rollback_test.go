package entity_test

import (
	"context"
	"database/sql"
	"errors"
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
)

func TestRollback(t *testing.T) {
	checkAll(t,
		behavior{"FailedStoreLeavesKeysVersionsAndDirtyStateAsBefore", failedStore},
		behavior{"RollbackAroundStoresPutsThemBack", rollbackAroundStores},
		behavior{"RolledBackSavepointTakesBackOnlyItsOwnStore", rolledBackSavepoint},
		behavior{"RolledBackCreateCanBeStored", rolledBackCreate},
		behavior{"RollbackUndoesReload", rolledBackReload},
		behavior{"AnotherStoresRollbackUndoesNothing", otherStoresRollback},
		behavior{"FailureBeforeAnyWriteSparesTheTransaction", harmlessFailures},
		behavior{"FailureAfterAWriteRuinsTheTransaction", harmfulFailure},
	)
}

var errUndo = errors.New("undo")

// rolledBack runs fn in a transaction that is then rolled back.
func rolledBack(ctx context.Context, t *testing.T, tx dao.Transactor, fn func(context.Context), opts ...dao.TxOption) {
	t.Helper()
	assert.Is(t, tx.InTx(ctx, func(ctx context.Context) error {
		fn(ctx)
		return errUndo
	}, opts...), errUndo)
}

func failedStore(t *testing.T, s *shop) {
	ctx, e := t.Context(), s.loaded(t, t.Name())
	stored := s.stored(t, e.Value.ID)
	e.Value.Items[1].Quantity = 20
	e.Value.Items = append(e.Value.Items[1:], item{SKU: "d", Options: []option{{Name: "twin"}, {Name: "twin"}}})
	value, changes := flatten(e.Value), assert.Value(s.Changes(ctx, e))(t)

	assert.Is(t, s.Store(ctx, e), dao.ErrDuplicate)
	assert.Equal(t, flatten(e.Value), value)
	assert.Equal(t, assert.Value(s.Changes(ctx, e))(t), changes)
	wantSame(t, s.stored(t, e.Value.ID), stored)

	e.Value.Items[2].Options[1].Name = "other"
	assert.OK(t, s.Store(ctx, e))
	s.wantStored(t, e)
}

func rollbackAroundStores(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	rolledBack(t.Context(), t, s, func(ctx context.Context) {
		e.Value.Items = append(e.Value.Items[1:], item{SKU: "d", Options: []option{{Name: "x"}}})
		assert.OK(t, s.Store(ctx, e))
		// The new row is now somewhere else in memory, and changes again.
		e.Value.Items = []item{e.Value.Items[2], {SKU: "e"}, e.Value.Items[0], e.Value.Items[1]}
		e.Value.Items[0].Quantity = 4
		assert.OK(t, s.Store(ctx, e))
		assert.Equal(t, e.Value.Version, 3)
	})
	assert.Equal(t, e.Value.Version, 1)
	d := e.Value.Items[0]
	assert.Equal(t, []int64{d.ID, d.PurchaseID, d.Options[0].ItemID, e.Value.Items[1].ID}, make([]int64, 4))

	assert.OK(t, s.Store(t.Context(), e))
	assert.Equal(t, len(s.stored(t, e.Value.ID).Items), 4)
	s.wantStored(t, e)
}

func rolledBackSavepoint(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	assert.OK(t, s.InTx(t.Context(), func(ctx context.Context) error {
		e.Value.Name = "kept"
		assert.OK(t, s.Store(ctx, e))
		rolledBack(ctx, t, s, func(ctx context.Context) {
			e.Value.Shipping = nil
			assert.OK(t, s.Store(ctx, e))
		}, dao.Nested)
		return nil
	}))
	assert.Equal(t, e.Value.Version, 2)
	assert.Equal(t, assert.Value(s.Changes(t.Context(), e))(t), []entity.Change{{Action: entity.Delete, Path: "Shipping", Key: e.Value.ID}})
}

func rolledBackCreate(t *testing.T, s *shop) {
	var e *entity.Entity[purchase]
	rolledBack(t.Context(), t, s, func(ctx context.Context) { e = assert.Value(s.Create(ctx, sample(t.Name())))(t) })
	wantSame(t, e.Value, sample(t.Name()))
	assert.Is(t, s.Reload(t.Context(), e), dao.ErrNotFound)
	s.wantCost(t, 0, sampleRows, func() { assert.OK(t, s.Store(t.Context(), e)) })
	s.wantStored(t, e)
}

func rolledBackReload(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	e.Value.Items = append(e.Value.Items, item{SKU: "d"})
	value := flatten(e.Value)
	rolledBack(t.Context(), t, s, func(ctx context.Context) {
		assert.OK(t, s.Store(ctx, e))
		assert.OK(t, s.Reload(ctx, e))
	})
	assert.Equal(t, flatten(e.Value), value)
	assert.OK(t, s.Store(t.Context(), e))
	s.wantStored(t, e)
}

func otherStoresRollback(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	rolledBack(t.Context(), t, memdao.New(), func(ctx context.Context) {
		e.Value.Name = "kept"
		assert.OK(t, s.Store(ctx, e))
		assert.OK(t, s.Reload(ctx, e))
	})
	assert.Equal(t, e.Value.Version, 2)
	s.wantStored(t, e)
}

func harmlessFailures(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	late := assert.Value(s.Load(t.Context(), e.Value.ID))(t)
	assert.OK(t, s.InTx(t.Context(), func(ctx context.Context) error {
		e.Value.Name, late.Value.Name = "first", "second"
		assert.OK(t, s.Store(ctx, e))
		assert.Is(t, s.Store(ctx, late), dao.ErrStale)
		assert.Is(t, assert.ErrOf(s.Merge(ctx, late.Value)), dao.ErrStale)
		assert.Is(t, assert.ErrOf(late.Value.Parts.Get(ctx)), dao.ErrStale)
		assert.Is(t, assert.ErrOf(s.Load(ctx, -1)), dao.ErrNotFound)
		assert.Is(t, s.Remove(ctx, -1), dao.ErrNotFound)
		return nil
	}))
	assert.Equal(t, s.stored(t, e.Value.ID).Name, "first")
}

func harmfulFailure(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	assert.OK(t, s.items.Delete(t.Context(), e.Value.Items[2].ID)) // behind the repository's back
	e.Value.Items[1].Quantity++
	e.Value.Items[2].Quantity++
	assert.Is(t, s.InTx(t.Context(), func(ctx context.Context) error {
		assert.Is(t, s.Store(ctx, e), dao.ErrStale)
		return nil
	}), dao.ErrStale)
	assert.Equal(t, s.stored(t, e.Value.ID).Items[1].Quantity, 2)
}

// A doubtful Transactor loses contact at every commit.
type doubtful struct{ dao.Coordinator[lostTx] }

type lostTx struct{ dao.Tx }

func (lostTx) Commit(context.Context) error { return dao.ErrCommitUnknown }

func TestUnknownCommitLeavesTheEntityAsBefore(t *testing.T) {
	tx := &doubtful{dao.Coordinator[lostTx]{Begin: func(context.Context, sql.TxOptions) (lostTx, error) { return lostTx{}, nil }}}
	purchases := assert.Value(memdao.NewTable[purchase, int64](memdao.New(), "purchases"))(t)
	repo := assert.Value(entity.New(tx, purchases))(t)
	e := assert.Value(repo.Load(t.Context(), assert.Value(purchases.Create(t.Context(), &purchase{}))(t)))(t)
	e.Value.Name = "edited"
	assert.Is(t, repo.Store(t.Context(), e), dao.ErrCommitUnknown)
	assert.Equal(t, e.Value.Version, 1)
	assert.Is(t, assert.ErrOf(repo.Merge(t.Context(), e.Value)), dao.ErrStale) // the write did take effect
}
