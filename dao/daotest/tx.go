package daotest

import (
	"context"
	"errors"
	"fmt"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
)

// errUndo is what a check returns to have a transaction rolled back.
var errUndo = errors.New("undo this transaction")

func (s *suite[T, ID]) txChecks() []check {
	return []check{
		{"InTx/commit", transacts, s.txCommit},
		{"InTx/rollback", transacts, s.txRollback},
		{"InTx/panic", transacts, s.txPanic},
		{"InTx/canceled", transacts, s.txCanceled},
		{"InTx/batch writes", transacts, s.txBatches},
		{"InTx/harmless errors", transacts, s.txHarmless},
		{"InTx/rejected statement", transacts, s.txRejected},
		{"InTx/ended context", transacts, s.txEnded},
		{"InTx/ReadOnly", transacts, s.txReadOnly},
		{"InTx/snapshot", transacts, s.txSnapshot},
		{"InTx/loops", transacts | finds, s.txLoops},
		{"InTx/goroutines", transacts, s.txGoroutines},
		{"InTx/ForUpdate", transacts | finds | versions, s.txForUpdate},
		{"InTx/other store", transacts, s.txOtherStore},
	}
}

// commit runs fn in a transaction that must succeed.
func (s *suite[T, ID]) commit(ctx context.Context, fn func(context.Context), opts ...dao.TxOption) {
	must("InTx", s.Transactor.InTx(ctx, func(ctx context.Context) error { fn(ctx); return nil }, opts...))
}

// undo runs fn in a transaction, and then fails it.
func (s *suite[T, ID]) undo(ctx context.Context, fn func(context.Context), opts ...dao.TxOption) {
	err := s.Transactor.InTx(ctx, func(ctx context.Context) error { fn(ctx); return errUndo }, opts...)
	wantErr("InTx of a function that fails", err, errUndo)
}

// changes stores two rows. The function that it returns makes a change of each
// sort, checks that only tx sees them, and returns the rows that tx has.
func (s *suite[T, ID]) changes(ctx context.Context) (before []T, change func(tx context.Context) []T) {
	before = []T{s.create(ctx, 0), s.create(ctx, 1)}
	s.holdsOnly(ctx, "before the transaction", before...)
	return before, func(tx context.Context) []T {
		created := s.create(tx, 2)
		s.delete(tx, before[0])
		after := []T{s.update(tx, before[1], 0), created}
		for range 2 { // neither side's reads may leak to the other
			s.holdsOnly(tx, "inside the transaction", after...)
			s.lacks(tx, "inside the transaction", before[0])
			s.readsAll(tx, after, s.m.ID(&before[0]))
			s.holdsOnly(ctx, "outside the open transaction", before...)
			s.lacks(ctx, "outside the open transaction", created)
		}
		return after
	}
}

func (s *suite[T, ID]) txCommit(ctx context.Context) {
	before, change := s.changes(ctx)
	var after []T
	s.commit(ctx, func(tx context.Context) { after = change(tx) })
	s.holdsOnly(ctx, "after the commit", after...)
	s.lacks(ctx, "after the commit", before[0])
}

func (s *suite[T, ID]) txRollback(ctx context.Context) {
	before, change := s.changes(ctx)
	var after []T
	s.undo(ctx, func(tx context.Context) { after = change(tx) })
	s.holdsOnly(ctx, "after the rollback", before...)
	s.lacks(ctx, "after the rollback", after[1])
}

func (s *suite[T, ID]) txPanic(ctx context.Context) {
	before, change := s.changes(ctx)
	err := attempt(func() {
		err := s.Transactor.InTx(ctx, func(tx context.Context) error {
			change(tx)
			panic(failure{errUndo})
		})
		failf("InTx returned, with %s", errorText(err))
	})
	if !errors.Is(err, errUndo) {
		failf("a panic should go on to the caller: %w", err)
	}
	s.holdsOnly(ctx, "after a panic", before...)
	s.update(ctx, before[0], 2) // no lock is left
}

func (s *suite[T, ID]) txCanceled(ctx context.Context) {
	before, change := s.changes(ctx)
	doomed, cancel := context.WithCancel(ctx)
	defer cancel()
	err := s.Transactor.InTx(doomed, func(tx context.Context) error {
		change(tx)
		cancel()
		return nil
	})
	wantErr("InTx whose context was canceled", err, context.Canceled)
	s.holdsOnly(ctx, "after a canceled transaction", before...)
	s.update(ctx, before[0], 2) // no lock is left
}

func (s *suite[T, ID]) txBatches(ctx context.Context) {
	first := s.create(ctx, 0)
	s.undo(ctx, func(tx context.Context) {
		rows := []T{s.sample(1)}
		must("CreateAll", s.tryCreateAll(tx, rows))
		v := s.edited(first, s.Samples[2])
		must("Upsert", s.tryUpsert(tx, &v))
		must("Patch", dao.Patch(tx, s.d, &v))
		s.holdsOnly(tx, "inside the transaction", v, rows[0])
		if s.NoFind {
			return
		}
		count, err := dao.Count(tx, s.d, dao.Cond[T]{})
		must("Count", err)
		deleted, err := dao.DeleteWhere(tx, s.d, dao.Cond[T]{})
		must("DeleteWhere", err)
		if count != 2 || deleted != 2 {
			failf("inside the transaction Count is %d and DeleteWhere %d, want 2", count, deleted)
		}
	})
	s.holdsOnly(ctx, "after the rollback", first)
}

func (s *suite[T, ID]) txHarmless(ctx context.Context) {
	v := s.create(ctx, 0)
	gone := s.deleted(ctx, 1)
	s.commit(ctx, func(tx context.Context) {
		s.lacks(tx, "a deleted row", gone)
		wantErr("Update of a missing row", s.d.Update(tx, &gone), dao.ErrNotFound)
		wantErr("Delete of a missing row", s.d.Delete(tx, s.m.ID(&gone)), dao.ErrNotFound)
		if stale := s.withVersion(v, 5); s.m.Version != nil {
			wantErr("Update from another version", s.d.Update(tx, &stale), dao.ErrStale)
		}
		v = s.update(tx, v, 2)
	})
	s.holdsOnly(ctx, "after the commit", v)
}

// duplicate has the store reject a second row with the key of v.
func (s *suite[T, ID]) duplicate(tx context.Context, v T) error {
	twin := s.edited(v, s.Samples[2])
	err := s.tryCreate(tx, &twin)
	wantErr("Create with a key that is taken", err, dao.ErrDuplicate)
	return err
}

func (s *suite[T, ID]) txRejected(ctx context.Context) {
	v := s.create(ctx, 0)
	err := s.Transactor.InTx(ctx, func(tx context.Context) error {
		s.create(tx, 1)
		_ = s.duplicate(tx, v) // swallowed
		if err := s.d.Delete(tx, s.m.ID(&v)); err == nil {
			failf("Delete succeeded after the store had rejected a statement of the transaction")
		}
		return nil
	})
	wantErr("InTx that swallowed a rejected statement", err, dao.ErrDuplicate)
	s.holdsOnly(ctx, "after a transaction with a rejected statement", v)
}

func (s *suite[T, ID]) txEnded(ctx context.Context) {
	v := s.create(ctx, 0)
	for _, run := range []func(context.Context, func(context.Context), ...dao.TxOption){s.commit, s.undo} {
		var kept context.Context
		run(ctx, func(tx context.Context) { kept = tx })
		late := s.sample(1)
		if _, err := s.d.Read(kept, s.m.ID(&v)); err == nil || s.tryCreate(kept, &late) == nil {
			failf("Read or Create succeeded with the context of a transaction that had ended")
		}
	}
	s.holdsOnly(ctx, "after using an ended transaction", v)
}

func (s *suite[T, ID]) txReadOnly(ctx context.Context) {
	v := s.create(ctx, 0)
	refuses := func(tx context.Context) {
		refused("Create", dao.ErrReadOnly, s.sample(1), func(v *T) error { return s.tryCreate(tx, v) })
		refused("CreateAll", dao.ErrReadOnly, []T{s.sample(1)}, func(vs *[]T) error { return s.tryCreateAll(tx, *vs) })
		refused("Update", dao.ErrReadOnly, v, func(v *T) error { return s.d.Update(tx, v) })
		refused("Upsert", dao.ErrReadOnly, v, func(v *T) error { return s.tryUpsert(tx, v) })
		refused("Patch", dao.ErrReadOnly, v, func(v *T) error { return dao.Patch(tx, s.d, v) })
		wantErr("Delete", s.d.Delete(tx, s.m.ID(&v)), dao.ErrReadOnly)
		s.holdsOnly(tx, "in a read-only call", v)
	}
	s.commit(ctx, refuses, dao.ReadOnly())
	s.commit(ctx, func(tx context.Context) {
		s.commit(tx, refuses, dao.ReadOnly())
		v = s.update(tx, v, 2)
	})
	s.holdsOnly(ctx, "after a read-only call inside a transaction", v)
}

func (s *suite[T, ID]) txSnapshot(ctx context.Context) {
	v := s.create(ctx, 0)
	var after []T
	s.commit(ctx, func(tx context.Context) {
		s.holdsOnly(tx, "in a read-only transaction", v)
		after = []T{s.update(ctx, v, 1), s.create(ctx, 2)}
		s.holdsOnly(ctx, "outside a read-only transaction", after...)
		s.holdsOnly(tx, "in a read-only transaction, after others wrote", v)
	}, dao.ReadOnly())
	s.holdsOnly(ctx, "after a read-only transaction", after...)
}

func (s *suite[T, ID]) txLoops(ctx context.Context) {
	s.commit(ctx, func(tx context.Context) {
		rows := s.fill(tx)
		for _, err := range s.d.Find(tx, dao.Query[T]{}) {
			must("Find", err)
			break
		}
		s.queryInLoop(tx, rows)
		s.writeInLoop(tx, rows)
	})
}

func (s *suite[T, ID]) txGoroutines(ctx context.Context) {
	rows := make([]T, min(len(s.Samples), goroutines))
	s.commit(ctx, func(tx context.Context) {
		together(len(rows), func(i int) {
			rows[i] = s.create(tx, i)
			s.holdsRow(tx, "beside other goroutines", rows[i])
		})
		together(goroutines, func(int) { s.holdsOnly(tx, "beside other goroutines", rows...) })
	})
	s.holdsOnly(ctx, "after the commit", rows...)
}

func (s *suite[T, ID]) txForUpdate(ctx context.Context) {
	v := s.create(ctx, 0)
	const rounds = 3
	together(goroutines, func(int) {
		for range rounds {
			must("a transaction that reads for update and then writes", s.Transactor.InTx(ctx, func(tx context.Context) error {
				rows, err := dao.Collect(s.d.Find(tx, dao.Query[T]{ForUpdate: true}))
				if err != nil {
					return err
				} else if len(rows) != 1 {
					return fmt.Errorf("found %d rows, want 1", len(rows))
				}
				return s.d.Update(tx, &rows[0])
			}, dao.Retry(10*goroutines)))
		}
	})
	s.holdsOnly(ctx, "after concurrent transactions", s.withVersion(v, 1+rounds*goroutines))
}

func (s *suite[T, ID]) txOtherStore(ctx context.Context) {
	var rows []T
	err := memdao.New().InTx(ctx, func(other context.Context) error {
		rows = append(rows, s.create(other, 0))
		s.commit(other, func(tx context.Context) { rows = append(rows, s.create(tx, 1)) })
		s.holdsOnly(ctx, "while another store's transaction is open", rows...)
		return errUndo
	})
	wantErr("another store's InTx", err, errUndo)
	s.holdsOnly(ctx, "after another store's rollback", rows...)
}
