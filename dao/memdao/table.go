package memdao

import (
	"cmp"
	"context"
	"fmt"
	"reflect"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/value/ended"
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

// copyOut returns the caller's own copy of a stored row.
func (t *Table[T, ID]) copyOut(stored *T) (T, error) {
	v, err := t.mapping.Clone(stored)
	return v, t.table.wrap(err)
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
		if err = cmp.Or(err, ended.Err(ctx)); err != nil {
			return nil, t.table.wrap(err)
		}
	}
	return all, nil
}

// DeleteWhere implements [dao.BatchDeleter].
func (t *Table[T, ID]) DeleteWhere(ctx context.Context, where dao.Cond[T]) (int, error) {
	c, err := query.CheckCond[T](t.table.Row, where)
	if err != nil {
		return 0, t.table.wrap(err)
	}
	n := 0
	err = query.Write(ctx, engine[T, ID]{t}, c, func(c query.Cond) (err error) {
		n, err = t.deleteWhere(ctx, c)
		return err
	})
	return n, err
}

func (t *Table[T, ID]) deleteWhere(ctx context.Context, c query.Cond) (int, error) {
	var doomed []row
	err := t.write(ctx, func(st *state) (err error) {
		if doomed, err = t.table.matching(ctx, *st, c); err != nil {
			return err
		}
		for _, r := range doomed {
			if err := ended.Err(ctx); err != nil {
				return err
			}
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
