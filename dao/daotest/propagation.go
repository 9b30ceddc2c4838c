package daotest

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/fault"
)

func (s *suite[T, ID]) propagationChecks() []check {
	return []check{
		{"Propagation/joining", transacts, s.joins},
		{"Propagation/joined failure", transacts, s.joinedFailure},
		{"Propagation/none open", transacts, s.noneOpen},
		{"Propagation/Nested", transacts, s.nested},
		{"Propagation/leaving", transacts, s.leaves},
		{"Propagation/Never", transacts, s.never},
		{"InTx/hooks", transacts, s.hooks},
		{"InTx/Isolation", transacts, s.isolation},
		{"InTx/Retry", transacts, s.retry},
	}
}

var joining = []dao.Propagation{dao.Required, dao.Mandatory, dao.Supports}

func (s *suite[T, ID]) joins(ctx context.Context) {
	for _, p := range append(joining, dao.Nested) {
		var inner T
		s.undo(ctx, func(tx context.Context) {
			outer := s.create(tx, 0)
			s.commit(tx, func(tx context.Context) {
				s.holdsOnly(tx, "inside "+p.String(), outer)
				inner = s.create(tx, 1)
			}, p)
			s.holdsOnly(tx, "after "+p.String(), outer, inner)
		})
		s.lacks(ctx, "after a rollback around "+p.String(), inner)
	}
}

func (s *suite[T, ID]) joinedFailure(ctx context.Context) {
	for _, p := range joining {
		var v T
		err := s.Transactor.InTx(ctx, func(tx context.Context) error {
			v = s.create(tx, 0)
			s.undo(tx, func(context.Context) {}, p)
			_ = s.Transactor.InTx(tx, func(context.Context) error { return errors.New("a later failure") }, p) // swallowed too
			return nil
		})
		wantErr("InTx that swallowed the failure of a "+p.String()+" call", err, errUndo)
		s.lacks(ctx, "after a joined call failed", v)
	}
}

// refusesCall fails unless InTx fails without calling its function.
func (s *suite[T, ID]) refusesCall(ctx context.Context, what string, opt dao.TxOption) {
	if s.Transactor.InTx(ctx, func(context.Context) error { failf("%s called its function", what); return nil }, opt) == nil {
		failf("%s succeeded", what)
	}
}

func (s *suite[T, ID]) noneOpen(ctx context.Context) {
	s.refusesCall(ctx, "Mandatory without a transaction", dao.Mandatory)
	for _, p := range []dao.Propagation{dao.Required, dao.RequiresNew, dao.Nested, dao.Supports, dao.NotSupported, dao.Never} {
		var v T
		begins := p <= dao.Nested
		s.undo(ctx, func(tx context.Context) {
			if v = s.create(tx, 0); dao.InTransaction(tx) != begins {
				failf("inside %v dao.InTransaction is %t; use a dao.Coordinator", p, !begins)
			}
		}, p)
		if what := "after a " + p.String() + " call failed"; begins {
			s.lacks(ctx, what, v)
		} else {
			s.holdsOnly(ctx, what, v)
			s.delete(ctx, v)
		}
	}
}

func (s *suite[T, ID]) nested(ctx context.Context) {
	var outer, inner T
	s.commit(ctx, func(tx context.Context) {
		outer = s.create(tx, 0)
		s.undo(tx, func(tx context.Context) {
			s.commit(tx, func(tx context.Context) { inner = s.create(tx, 1) }, dao.Nested)
			s.update(tx, outer, 2)
		}, dao.Nested)
		s.holdsOnly(tx, "after a Nested call failed", outer)
		s.lacks(tx, "after a Nested call failed", inner)

		err := s.Transactor.InTx(tx, func(tx context.Context) error { return s.duplicate(tx, outer) }, dao.Nested)
		wantErr("Nested call with a rejected statement", err, dao.ErrDuplicate)
		s.commit(tx, func(tx context.Context) { inner = s.create(tx, 1) }, dao.Nested)
	})
	s.holdsOnly(ctx, "after the commit", outer, inner)
}

// leaves checks work outside an open transaction. A store with a single writer
// must refuse such a write, and not wait.
func (s *suite[T, ID]) leaves(ctx context.Context) {
	for _, p := range []dao.Propagation{dao.RequiresNew, dao.NotSupported} {
		s.undo(ctx, func(tx context.Context) {
			outer := s.create(tx, 0)
			s.commit(tx, func(out context.Context) { s.lacks(out, "inside "+p.String(), outer) }, p, dao.ReadOnly())
			s.read(tx, "after "+p.String(), s.m.ID(&outer))
		})

		// The open transaction writes a row's own values back. Any other write
		// might lock a gap in an index, as InnoDB does, and hold up the new row.
		kept := []T{s.create(ctx, 0)}
		s.undo(ctx, func(tx context.Context) {
			outer := s.update(tx, kept[0], 0)
			v := s.sample(1)
			if err := s.Transactor.InTx(tx, func(out context.Context) error { return s.tryCreate(out, &v) }, p); err == nil {
				kept = append(kept, v)
			} else {
				wantKind("a write inside "+p.String(), err, fault.Unsupported)
			}
			s.holdsRow(tx, "after "+p.String(), outer)
		})
		s.holdsOnly(ctx, "after a rollback around "+p.String(), kept...)
		for _, v := range kept {
			s.delete(ctx, v)
		}
	}
}

func (s *suite[T, ID]) never(ctx context.Context) {
	s.commit(ctx, func(tx context.Context) { s.refusesCall(tx, "Never inside a transaction", dao.Never) })
}

func (s *suite[T, ID]) hooks(ctx context.Context) {
	var ran []string
	note := func(tx context.Context, name string) {
		dao.AfterCommit(tx, func(context.Context) { ran = append(ran, name+" committed") })
		dao.AfterRollback(tx, func(context.Context) { ran = append(ran, name+" rolled back") })
	}
	expect := func(when string, want ...string) {
		if !slices.Equal(ran, want) {
			failf("%s these hooks ran: %q, want %q", when, ran, want)
		}
		ran = nil
	}
	v := s.create(ctx, 0)
	s.commit(ctx, func(tx context.Context) {
		note(tx, "outer")
		s.commit(tx, func(tx context.Context) { note(tx, "joined") })
		s.commit(tx, func(tx context.Context) { note(tx, "nested") }, dao.Nested)
		expect("before the outermost commit")
		s.undo(tx, func(tx context.Context) { note(tx, "failed") }, dao.Nested)
		expect("after a Nested call failed", "failed rolled back")

		var updated T
		dao.AfterCommit(tx, func(ctx context.Context) { s.holdsOnly(ctx, "in a hook after the commit", updated) })
		updated = s.update(tx, v, 1)
		s.holdsOnly(ctx, "outside the open transaction", v)
	})
	expect("after the commit", "outer committed", "joined committed", "nested committed")
	s.undo(ctx, func(tx context.Context) {
		note(tx, "outer")
		s.commit(tx, func(tx context.Context) { note(tx, "nested") }, dao.Nested)
	})
	expect("after the rollback", "nested rolled back", "outer rolled back")
}

func (s *suite[T, ID]) isolation(ctx context.Context) {
	var rows []T
	for i, level := range []sql.IsolationLevel{sql.LevelReadCommitted, sql.LevelRepeatableRead, sql.LevelSerializable} {
		s.commit(ctx, func(tx context.Context) { rows = append(rows, s.create(tx, i)) }, dao.Isolation(level))
	}
	s.holdsOnly(ctx, "after a transaction at each level", rows...)
	s.commit(ctx, func(tx context.Context) {
		s.refusesCall(tx, "a serializable call inside a transaction that asked for less", dao.Isolation(sql.LevelSerializable))
	})
}

func (s *suite[T, ID]) retry(ctx context.Context) {
	var v T
	calls := 0
	must("InTx with Retry", s.Transactor.InTx(ctx, func(tx context.Context) error {
		v = s.create(tx, 0)
		if calls++; calls < 3 {
			return fmt.Errorf("attempt %d: %w", calls, dao.ErrSerialization)
		}
		return nil
	}, dao.Retry(3)))
	s.holdsOnly(ctx, "after the third attempt", v)

	calls = 0
	if s.undo(ctx, func(context.Context) { calls++ }, dao.Retry(3)); calls != 1 {
		failf("Retry made %d calls of a function that failed for another reason", calls)
	}
}
