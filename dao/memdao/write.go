package memdao

import (
	"context"
	"fmt"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/internal/rollback"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/value/ended"
	"github.com/tierkit/tierkit/transfer/attr"
)

func (t *Table[T, ID]) write(ctx context.Context, statement func(*state) error) error {
	return t.table.wrap(t.store.write(ctx, statement))
}

// copyIn returns the row that creating v stores, but for its key and version.
func (t *Table[T, ID]) copyIn(v *T) (row, error) {
	given := rowOf(v)
	if t.mapping.Filled != nil {
		given = rowOf(new(*v))
		t.mapping.Own(given)
		for _, c := range t.mapping.Filled {
			if c.ReadOnly {
				c.Assign(given, rowOf(new(T)))
			}
		}
	}
	r := rowOf(new(T))
	return r, t.mapping.Copy(r, given)
}

// edited returns a new row that is old after edit.
func (t *Table[T, ID]) edited(old row, edit func(row) error) (row, error) {
	draft, r := rowOf(new(*valueOf[T](old))), rowOf(new(T))
	t.mapping.Own(draft)
	if err := edit(draft); err != nil {
		return r, err
	}
	return r, t.mapping.Copy(r, draft)
}

// replace puts in old's place a row that has the given columns of v, and returns it.
func (t *Table[T, ID]) replace(st *state, old row, v *T, cols []*mapping.Column) (row, error) {
	r, err := t.edited(old, func(draft row) error {
		t.mapping.Assign(draft, rowOf(v), cols)
		return nil
	})
	if err != nil {
		return r, err
	}
	t.table.remove(st, old)
	return r, t.table.succeed(st, old, r)
}

// writeBack gives each argument at(i) what rows[i] has in the columns that cols
// returns for it.
func (t *Table[T, ID]) writeBack(ctx context.Context, at func(int) *T, rows []row, cols func(v row) []*mapping.Column) {
	undo := t.mapping.NewUndo()
	for i, r := range rows {
		v := rowOf(at(i))
		back := cols(v)
		if slices.ContainsFunc(back, func(c *mapping.Column) bool { return c.Class != mapping.Int || c.Nullable }) {
			own, _ := t.mapping.Clone(valueOf[T](r)) // it was copied once before
			r = rowOf(&own)
		}
		t.mapping.Fill(v, r, back, undo)
	}
	rollback.Restore(ctx, t.store, undo)
}

// current returns the row that v was read from, unless it has changed since or
// is outside the guard.
func (t *Table[T, ID]) current(ctx context.Context, st state, v *T, guard query.Cond) (row, error) {
	id := t.mapping.ID(v)
	old, err := t.need(st, id)
	if err != nil {
		return old, err
	}
	err = t.table.admit(ctx, st, old, guard, dao.ErrNotFound)
	if c := t.mapping.Version; err == nil && c != nil && c.Int(old) != c.Int(rowOf(v)) {
		err = dao.ErrStale
	}
	if err != nil {
		return old, fmt.Errorf("key %.100q: %w", fmt.Sprint(id), err)
	}
	return old, nil
}

// Create implements [dao.DAO].
func (t *Table[T, ID]) Create(ctx context.Context, v *T) (ID, error) {
	if err := t.create(ctx, 1, func(int) *T { return v }); err != nil {
		var none ID
		return none, err
	}
	return t.mapping.ID(v), nil
}

// CreateAll implements [dao.BatchCreator].
func (t *Table[T, ID]) CreateAll(ctx context.Context, vs []T) error {
	return t.create(ctx, len(vs), func(i int) *T { return &vs[i] })
}

func (t *Table[T, ID]) copyAllIn(n int, at func(int) *T) ([]row, error) {
	rows := make([]row, n)
	for i := range rows {
		var err error
		if rows[i], err = t.copyIn(at(i)); err == nil {
			continue
		} else if n > 1 {
			err = fmt.Errorf("row %d: %w", i, err)
		}
		return nil, t.table.wrap(err)
	}
	return rows, nil
}

func (t *Table[T, ID]) create(ctx context.Context, n int, at func(int) *T) error {
	rows, err := t.copyAllIn(n, at)
	if err != nil || n == 0 {
		return err
	}
	err = t.write(ctx, func(st *state) error {
		t.table.reserveKeys(rows)
		for _, r := range rows {
			if err := ended.Err(ctx); err != nil {
				return err
			}
			if err := t.table.create(st, r); err != nil {
				return err
			}
		}
		return t.table.checkParents(*st, rows...)
	})
	if err == nil {
		t.writeBack(ctx, at, rows, t.mapping.Created)
	}
	return err
}

// Update implements [dao.DAO].
func (t *Table[T, ID]) Update(ctx context.Context, v *T) error {
	return t.update(ctx, v, t.mapping.Data, query.Cond{})
}

// Patch implements [dao.Patcher].
func (t *Table[T, ID]) Patch(ctx context.Context, v *T, fields ...attr.Field[T]) error {
	cols, err := mapping.Patchable(t.mapping.Row, fields)
	if err != nil {
		return t.table.wrap(err)
	}
	return t.update(ctx, v, cols, query.Cond{})
}

func (t *Table[T, ID]) update(ctx context.Context, v *T, cols []*mapping.Column, guard query.Cond) error {
	var r row
	err := t.write(ctx, func(st *state) error {
		old, err := t.current(ctx, *st, v, guard)
		if err == nil {
			r, err = t.replace(st, old, v, cols)
		}
		if err != nil {
			return err
		}
		return t.table.checkParents(*st, r)
	})
	if err == nil {
		t.writeBack(ctx, func(int) *T { return v }, []row{r}, func(row) []*mapping.Column { return t.mapping.Updated })
	}
	return err
}

// Upsert implements [dao.Upserter].
func (t *Table[T, ID]) Upsert(ctx context.Context, v *T) error {
	return t.upsert(ctx, 1, func(int) *T { return v }, t.mapping.Upsert(t.mapping.Keys, nil), query.Cond{})
}

func (t *Table[T, ID]) upsert(ctx context.Context, n int, at func(int) *T, u mapping.Upsert, guard query.Cond) error {
	x, err := t.table.uniqueIndex(u.Unique)
	if err != nil {
		return t.table.wrap(err)
	}
	rows, err := t.copyAllIn(n, at)
	if err != nil || n == 0 {
		return err
	}
	err = t.write(ctx, func(st *state) (err error) {
		t.table.reserveKeys(rows)
		outside := t.table.violation(dao.ErrDuplicate, x)
		for i := 0; i < n && err == nil; i++ {
			if old, found := x.clash(*st, rows[i]); !found {
				err = t.table.create(st, rows[i])
			} else if err = t.table.admit(ctx, *st, old, guard, outside); err == nil {
				rows[i], err = t.replace(st, old, at(i), u.Set)
			}
		}
		if err != nil {
			return err
		}
		return t.table.checkParents(*st, rows...)
	})
	if err == nil {
		t.writeBack(ctx, at, rows, func(row) []*mapping.Column { return u.Back })
	}
	return err
}

// Delete implements [dao.DAO].
func (t *Table[T, ID]) Delete(ctx context.Context, id ID) error {
	return t.write(ctx, func(st *state) error {
		r, err := t.need(*st, id)
		if err != nil {
			return err
		}
		t.table.remove(st, r)
		return checkChildren(*st, t.store.referrers(t.table), r)
	})
}
