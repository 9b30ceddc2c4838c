package memdao

import (
	"context"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/value/ended"
)

// This file makes an engine a store.Writer.

func (e engine[T, ID]) Update(ctx context.Context, v any, cols []*mapping.Column, guard query.Cond) error {
	return e.t.update(ctx, v.(*T), cols, guard)
}

func (e engine[T, ID]) Upsert(ctx context.Context, arg any, u mapping.Upsert, guard query.Cond) error {
	vs := arg.([]T)
	return e.t.upsert(ctx, len(vs), func(i int) *T { return &vs[i] }, u, guard)
}

func (e engine[T, ID]) CreateIfAbsent(ctx context.Context, arg any, unique []*mapping.Column, guard query.Cond) (bool, error) {
	t, v := e.t, arg.(*T)
	x, err := t.table.uniqueIndex(unique)
	if err != nil {
		return false, t.table.wrap(err)
	}
	r, err := t.copyIn(v)
	if err != nil {
		return false, t.table.wrap(err)
	}
	var (
		old   row
		found bool
	)
	err = t.write(ctx, func(st *state) error {
		if old, found = x.clash(*st, r); found {
			return harmless(t.table.admit(ctx, *st, old, guard, t.table.violation(dao.ErrDuplicate, x)))
		}
		t.table.reserveKeys([]row{r})
		if err := t.table.create(st, r); err != nil {
			return harmless(err)
		}
		return t.table.checkParents(*st, r)
	})
	if err != nil {
		return false, err
	} else if !found {
		t.writeBack(ctx, func(int) *T { return v }, []row{r}, t.mapping.Created)
		return true, nil
	}
	stored, err := t.copyOut(valueOf[T](old))
	if err == nil {
		t.mapping.Assign(rowOf(v), rowOf(&stored), t.mapping.Columns)
	}
	return false, err
}

func (e engine[T, ID]) UpdateWhere(ctx context.Context, where query.Cond, changes *mapping.Changes) (int, error) {
	t := e.t
	var old []row
	err := t.write(ctx, func(st *state) (err error) {
		if old, err = t.table.matching(ctx, *st, where); err != nil {
			return err
		}
		rows := make([]row, len(old))
		for i := range old {
			if err := ended.Err(ctx); err != nil {
				return err
			}
			if rows[i], err = t.edited(old[i], func(r row) error { return t.mapping.Apply(r, changes) }); err != nil {
				return err
			}
			t.table.remove(st, old[i]) // all of them first, so that unique values can shift
		}
		for i := range old {
			if err := ended.Err(ctx); err != nil {
				return err
			}
			if err := t.table.succeed(st, old[i], rows[i]); err != nil {
				return err
			}
		}
		return t.table.checkParents(*st, rows...)
	})
	if err != nil {
		return 0, err
	}
	return len(old), nil
}

// admit returns refusal, unless the stored row r is inside the guard.
func (t *table) admit(ctx context.Context, st state, r row, guard query.Cond, refusal error) error {
	if guard.All() {
		return nil
	}
	same, err := query.Same(r, t.Keys)
	if err != nil {
		return err
	}
	if inside, err := t.matching(ctx, st, query.Both(same, guard)); err != nil || len(inside) > 0 {
		return err
	}
	return refusal
}
