package memdao

import (
	"context"
	"fmt"
	"reflect"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A Table is a [dao.DAO] in a [Store], and has every faster way that package
// dao looks for. Each write is atomic. It is safe for concurrent use.
type Table[T any, ID comparable] struct {
	hook
	store   *Store
	table   *table
	mapping *mapping.Table[T, ID]
}

func rowOf[T any](v *T) row { return reflect.ValueOf(v).Elem() }

func valueOf[T any](r row) *T {
	v, _ := reflect.TypeAssert[*T](r.Addr())
	return v
}

// copyIn returns a new row with the stored fields of v.
func (t *Table[T, ID]) copyIn(v *T) (row, error) {
	r := rowOf(new(T))
	return r, t.mapping.Copy(r, rowOf(v))
}

// copyOut returns the caller's own copy of a stored row.
func (t *Table[T, ID]) copyOut(stored *T) (T, error) {
	v, err := t.mapping.Clone(stored)
	return v, t.table.wrap(err)
}

// writeBack gives v the generated key and the version of the stored row r.
func (t *Table[T, ID]) writeBack(v *T, r row) {
	for _, c := range [...]*mapping.Column{t.mapping.Auto, t.mapping.Version} {
		if c != nil {
			c.Settable(rowOf(v)).Set(c.Get(r))
		}
	}
}

func (t *Table[T, ID]) write(ctx context.Context, statement func(*state) error) error {
	return t.table.wrap(t.store.write(ctx, statement))
}

// lookup returns the row with the given key, if there is one.
func (t *Table[T, ID]) lookup(st state, id ID) (r row, found bool, err error) {
	if id, err = t.mapping.Canonical(id); err != nil {
		return r, false, err
	}
	key := make([]reflect.Value, len(t.mapping.Keys))
	for i := range key {
		key[i] = t.mapping.Part(id, i)
	}
	r, found = st.root(t.table.indexes[0]).find(having(t.mapping.Keys, key))
	return r, found, nil
}

// need is lookup for a row that must exist.
func (t *Table[T, ID]) need(st state, id ID) (row, error) {
	r, found, err := t.lookup(st, id)
	if err == nil && !found {
		err = fmt.Errorf("key %.100q: %w", fmt.Sprint(id), dao.ErrNotFound)
	}
	return r, err
}

// current returns the row that v was read from, unless it has changed since.
func (t *Table[T, ID]) current(st state, v *T) (row, error) {
	id := t.mapping.ID(v)
	old, err := t.need(st, id)
	if c := t.mapping.Version; err == nil && c != nil && c.Int(old) != c.Int(rowOf(v)) {
		err = fmt.Errorf("key %.100q: %w", fmt.Sprint(id), dao.ErrStale)
	}
	return old, err
}

// Create implements [dao.DAO].
func (t *Table[T, ID]) Create(ctx context.Context, v *T) (ID, error) {
	var none ID
	r, err := t.copyIn(v)
	if err != nil {
		return none, t.table.wrap(err)
	}
	if err := t.create(ctx, r); err != nil {
		return none, err
	}
	t.writeBack(v, r)
	return t.mapping.ID(v), nil
}

// CreateAll implements [dao.BatchCreator].
func (t *Table[T, ID]) CreateAll(ctx context.Context, vs []T) error {
	rows := make([]row, len(vs))
	for i := range vs {
		var err error
		if rows[i], err = t.copyIn(&vs[i]); err != nil {
			return t.table.wrap(fmt.Errorf("row %d: %w", i, err))
		}
	}
	if err := t.create(ctx, rows...); err != nil {
		return err
	}
	for i, r := range rows {
		t.writeBack(&vs[i], r)
	}
	return nil
}

func (t *Table[T, ID]) create(ctx context.Context, rows ...row) error {
	if len(rows) == 0 {
		return nil
	}
	return t.write(ctx, func(st *state) error {
		// Keys that the caller chose go first, so that none is generated too.
		for _, generated := range [...]bool{false, true} {
			for _, r := range rows {
				if generated != (t.table.Auto != nil && t.table.Auto.Get(r).IsZero()) {
					continue
				}
				if err := t.table.create(st, r); err != nil {
					return err
				}
			}
		}
		for _, r := range rows {
			if err := t.table.checkParents(*st, r); err != nil {
				return err
			}
		}
		return nil
	})
}

// Read implements [dao.DAO].
func (t *Table[T, ID]) Read(ctx context.Context, id ID) (T, error) {
	var r row
	st, err := t.store.snapshot(ctx)
	if err == nil {
		r, err = t.need(st, id)
	}
	if err != nil {
		var none T
		return none, t.table.wrap(err)
	}
	return t.copyOut(valueOf[T](r))
}

// ReadAll implements [dao.BatchReader]. It sees the rows as of one moment.
func (t *Table[T, ID]) ReadAll(ctx context.Context, ids []ID) (map[ID]T, error) {
	st, err := t.store.snapshot(ctx)
	if err != nil {
		return nil, t.table.wrap(err)
	}
	all := make(map[ID]T, len(ids))
	for _, id := range ids {
		r, found, err := t.lookup(st, id)
		if found {
			all[id], err = t.mapping.Clone(valueOf[T](r))
		}
		if err != nil {
			return nil, t.table.wrap(err)
		}
	}
	return all, nil
}

// Update implements [dao.DAO].
func (t *Table[T, ID]) Update(ctx context.Context, v *T) error {
	return t.save(ctx, v, func(st *state, r row) error {
		old, err := t.current(*st, v)
		if err != nil {
			return err
		}
		return t.table.replace(st, old, r)
	})
}

// Upsert implements [dao.Upserter].
func (t *Table[T, ID]) Upsert(ctx context.Context, v *T) error {
	return t.save(ctx, v, func(st *state, r row) error {
		if old, found := t.table.stored(*st, r); found {
			return t.table.replace(st, old, r)
		}
		if err := t.table.create(st, r); err != nil {
			return err
		}
		return t.table.checkParents(*st, r)
	})
}

// save runs a statement that stores r, a copy of v.
func (t *Table[T, ID]) save(ctx context.Context, v *T, statement func(st *state, r row) error) error {
	r, err := t.copyIn(v)
	if err != nil {
		return t.table.wrap(err)
	}
	if err := t.write(ctx, func(st *state) error { return statement(st, r) }); err != nil {
		return err
	}
	t.writeBack(v, r)
	return nil
}

// Patch implements [dao.Patcher].
func (t *Table[T, ID]) Patch(ctx context.Context, v *T, fields ...attr.Field[T]) error {
	cols, err := mapping.Patchable(t.mapping.Row, fields)
	if err != nil {
		return t.table.wrap(err)
	}
	var r row
	err = t.write(ctx, func(st *state) error {
		old, err := t.current(*st, v)
		if err != nil {
			return err
		}
		if r, err = t.copyIn(valueOf[T](old)); err != nil {
			return err
		}
		for _, c := range cols {
			if err := c.Copy(r, rowOf(v)); err != nil {
				return err
			}
		}
		return t.table.replace(st, old, r)
	})
	if err == nil {
		t.writeBack(v, r)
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

// DeleteWhere implements [dao.BatchDeleter].
func (t *Table[T, ID]) DeleteWhere(ctx context.Context, where dao.Cond[T]) (int, error) {
	c, err := query.CheckCond[T](t.table.Row, where)
	if err != nil {
		return 0, t.table.wrap(err)
	}
	var doomed []row
	err = t.write(ctx, func(st *state) (err error) {
		if doomed, err = t.table.matching(ctx, *st, c); err != nil {
			return err
		}
		for _, r := range doomed {
			t.table.remove(st, r)
		}
		refs := t.store.referrers(t.table)
		for _, r := range doomed {
			if err := checkChildren(*st, refs, r); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	return len(doomed), nil
}
