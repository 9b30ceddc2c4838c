package entity_test

import (
	"context"
	"database/sql"
	"errors"
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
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
	wantErr(t, tx.InTx(ctx, func(ctx context.Context) error {
		fn(ctx)
		return errUndo
	}, opts...), errUndo)
}

func failedStore(t *testing.T, s *shop) {
	ctx, e := t.Context(), s.loaded(t, t.Name())
	stored := s.stored(t, e.Value.ID)
	e.Value.Items[1].Quantity = 20
	e.Value.Items = append(e.Value.Items[1:], item{SKU: "d", Options: []option{{Name: "twin"}, {Name: "twin"}}})
	value, changes := flatten(e.Value), must(s.Changes(ctx, e))(t)

	wantErr(t, s.Store(ctx, e), dao.ErrDuplicate)
	wantEqual(t, flatten(e.Value), value)
	wantEqual(t, must(s.Changes(ctx, e))(t), changes)
	wantSame(t, s.stored(t, e.Value.ID), stored)

	e.Value.Items[2].Options[1].Name = "other"
	check(t, s.Store(ctx, e))
	s.wantStored(t, e)
}

func rollbackAroundStores(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	rolledBack(t.Context(), t, s, func(ctx context.Context) {
		e.Value.Items = append(e.Value.Items[1:], item{SKU: "d", Options: []option{{Name: "x"}}})
		check(t, s.Store(ctx, e))
		// The new row is now somewhere else in memory, and changes again.
		e.Value.Items = []item{e.Value.Items[2], {SKU: "e"}, e.Value.Items[0], e.Value.Items[1]}
		e.Value.Items[0].Quantity = 4
		check(t, s.Store(ctx, e))
		wantEqual(t, e.Value.Version, 3)
	})
	wantEqual(t, e.Value.Version, 1)
	d := e.Value.Items[0]
	wantEqual(t, []int64{d.ID, d.PurchaseID, d.Options[0].ItemID, e.Value.Items[1].ID}, make([]int64, 4))

	check(t, s.Store(t.Context(), e))
	wantEqual(t, len(s.stored(t, e.Value.ID).Items), 4)
	s.wantStored(t, e)
}

func rolledBackSavepoint(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	check(t, s.InTx(t.Context(), func(ctx context.Context) error {
		e.Value.Name = "kept"
		check(t, s.Store(ctx, e))
		rolledBack(ctx, t, s, func(ctx context.Context) {
			e.Value.Shipping = nil
			check(t, s.Store(ctx, e))
		}, dao.Nested)
		return nil
	}))
	wantEqual(t, e.Value.Version, 2)
	wantEqual(t, must(s.Changes(t.Context(), e))(t), []entity.Change{{Action: entity.Delete, Path: "Shipping", Key: e.Value.ID}})
}

func rolledBackCreate(t *testing.T, s *shop) {
	var e *entity.Entity[purchase]
	rolledBack(t.Context(), t, s, func(ctx context.Context) { e = must(s.Create(ctx, sample(t.Name())))(t) })
	wantSame(t, e.Value, sample(t.Name()))
	wantErr(t, s.Reload(t.Context(), e), dao.ErrNotFound)
	s.wantCost(t, 0, sampleRows, func() { check(t, s.Store(t.Context(), e)) })
	s.wantStored(t, e)
}

func rolledBackReload(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	e.Value.Items = append(e.Value.Items, item{SKU: "d"})
	value := flatten(e.Value)
	rolledBack(t.Context(), t, s, func(ctx context.Context) {
		check(t, s.Store(ctx, e))
		check(t, s.Reload(ctx, e))
	})
	wantEqual(t, flatten(e.Value), value)
	check(t, s.Store(t.Context(), e))
	s.wantStored(t, e)
}

func otherStoresRollback(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	rolledBack(t.Context(), t, memdao.New(), func(ctx context.Context) {
		e.Value.Name = "kept"
		check(t, s.Store(ctx, e))
		check(t, s.Reload(ctx, e))
	})
	wantEqual(t, e.Value.Version, 2)
	s.wantStored(t, e)
}

func harmlessFailures(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	late := must(s.Load(t.Context(), e.Value.ID))(t)
	check(t, s.InTx(t.Context(), func(ctx context.Context) error {
		e.Value.Name, late.Value.Name = "first", "second"
		check(t, s.Store(ctx, e))
		wantErr(t, s.Store(ctx, late), dao.ErrStale)
		wantErr(t, errOf(s.Merge(ctx, late.Value)), dao.ErrStale)
		wantErr(t, errOf(late.Value.Parts.Get(ctx)), dao.ErrStale)
		wantErr(t, errOf(s.Load(ctx, -1)), dao.ErrNotFound)
		wantErr(t, s.Remove(ctx, -1), dao.ErrNotFound)
		return nil
	}))
	wantEqual(t, s.stored(t, e.Value.ID).Name, "first")
}

func harmfulFailure(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	check(t, s.items.Delete(t.Context(), e.Value.Items[2].ID)) // behind the repository's back
	e.Value.Items[1].Quantity++
	e.Value.Items[2].Quantity++
	wantErr(t, s.InTx(t.Context(), func(ctx context.Context) error {
		wantErr(t, s.Store(ctx, e), dao.ErrStale)
		return nil
	}), dao.ErrStale)
	wantEqual(t, s.stored(t, e.Value.ID).Items[1].Quantity, 2)
}

// A doubtful Transactor loses contact at every commit.
type doubtful struct{ dao.Coordinator[lostTx] }

type lostTx struct{ dao.Tx }

func (lostTx) Commit(context.Context) error { return dao.ErrCommitUnknown }

func TestUnknownCommitLeavesTheEntityAsBefore(t *testing.T) {
	tx := &doubtful{dao.Coordinator[lostTx]{Begin: func(context.Context, sql.TxOptions) (lostTx, error) { return lostTx{}, nil }}}
	purchases := must(memdao.NewTable[purchase, int64](memdao.New(), "purchases"))(t)
	repo := must(entity.New(tx, purchases))(t)
	e := must(repo.Load(t.Context(), must(purchases.Create(t.Context(), &purchase{}))(t)))(t)
	e.Value.Name = "edited"
	wantErr(t, repo.Store(t.Context(), e), dao.ErrCommitUnknown)
	wantEqual(t, e.Value.Version, 1)
	wantErr(t, errOf(repo.Merge(t.Context(), e.Value)), dao.ErrStale) // the write did take effect
}
