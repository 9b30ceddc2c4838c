package dao

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A plainWriter is the [store.Writer] of a DAO that this module does not know. It
// calls none but the five methods, since a type that embeds a table may have
// overridden those and inherited the rest.
type plainWriter[T any, ID comparable] struct {
	d DAO[T, ID]
	m *mapping.Table[T, ID]

	rows query.Source // if not nil, it is read in place of d.Find
}

// find returns the rows that match where.
func (w plainWriter[T, ID]) find(ctx context.Context, where query.Cond, forUpdate bool) (found []T, err error) {
	src := w.rows
	if src == nil {
		src, _ = sourceOf(w.d) // which has been mapped
	}
	s := query.Select{Where: where, Order: query.Total(w.m.Row, nil)}
	if forUpdate {
		s.Lock = query.ForUpdate
	}
	err = query.Find(ctx, src, &s, func(row reflect.Value) bool {
		found = append(found, row.Interface().(T))
		return true
	})
	if err != nil {
		return nil, err
	}
	return found, nil
}

// lookup returns the row inside the guard that agrees with v in unique, or nil.
func (w plainWriter[T, ID]) lookup(ctx context.Context, v *T, unique []*mapping.Column, guard query.Cond, forUpdate bool) (*T, error) {
	same, err := query.Same(structOf(v), unique)
	if err != nil {
		return nil, fmt.Errorf("dao: %w", err)
	}
	rows, err := w.find(ctx, query.Both(same, guard), forUpdate)
	if errors.Is(err, fault.Unsupported) && guard.All() && mapping.SameColumns(unique, w.m.Keys) {
		rows = make([]T, 1)
		if rows[0], err = w.d.Read(ctx, w.m.ID(v)); errors.Is(err, ErrNotFound) {
			return nil, nil
		}
	}
	switch {
	case err != nil || len(rows) == 0:
		return nil, err
	case len(rows) > 1:
		return nil, errNotUnique(unique)
	}
	return &rows[0], nil
}

func errNotUnique(cols []*mapping.Column) error {
	return fmt.Errorf("dao: %w", mapping.Invalidf("%s is not unique: several rows have the same values", mapping.Names(cols)))
}

func (w plainWriter[T, ID]) Update(ctx context.Context, arg any, cols []*mapping.Column, guard query.Cond) error {
	v := arg.(*T)
	if guard.All() && len(cols) == len(w.m.Data) {
		return w.d.Update(ctx, v)
	}
	stored, err := w.lookup(ctx, v, w.m.Keys, guard, true)
	if err != nil {
		return err
	} else if stored == nil {
		return errNoRow[T](w.m.ID(v))
	}
	return patchFrom(ctx, w.d, w.m, stored, v, cols)
}

func (w plainWriter[T, ID]) UpdateWhere(ctx context.Context, where query.Cond, changes *mapping.Changes) (int, error) {
	change := func(row *T) error {
		own := *changes
		own.Values = structOf(new(deep.Clone(changes.Values.Interface().(T))))
		if err := w.m.Apply(structOf(row), &own); err != nil {
			return fmt.Errorf("dao: %w", err)
		}
		return nil
	}
	rows, err := w.find(ctx, where, true)
	for i := 0; i < len(rows) && err == nil; i++ {
		err = change(&rows[i]) // all of them first, so that an overflow writes nothing
	}
	n := 0
	for i := 0; i < len(rows) && err == nil; i++ {
		for row := &rows[i]; row != nil && err == nil; {
			switch err = w.d.Update(ctx, row); {
			case err == nil:
				n, row = n+1, nil
			case errors.Is(err, ErrNotFound):
				row, err = nil, nil
			case errors.Is(err, ErrStale):
				if row, err = w.newer(ctx, row, where, err); row != nil {
					err = change(row)
				}
			}
		}
	}
	return n, err
}

// newer reads again a row whose update was stale, and returns nil if it no longer
// matches where. If that gives no other version, trying again would never end.
func (w plainWriter[T, ID]) newer(ctx context.Context, old *T, where query.Cond, stale error) (*T, error) {
	row, err := w.lookup(ctx, old, w.m.Keys, where, true)
	if c := w.m.Version; row != nil && (c == nil || c.Int(structOf(row)) == c.Int(structOf(old))) {
		return nil, stale
	}
	return row, err
}

func (w plainWriter[T, ID]) CreateIfAbsent(ctx context.Context, arg any, unique []*mapping.Column, guard query.Cond) (bool, error) {
	v := arg.(*T)
	load := func(forUpdate bool) (bool, error) {
		if !mapping.Identifies(structOf(v), unique) {
			return false, nil
		}
		stored, err := w.lookup(ctx, v, unique, guard, forUpdate)
		if stored != nil {
			w.m.Assign(structOf(v), structOf(stored), w.m.Columns)
		}
		return stored != nil, err
	}
	if found, err := load(false); found || err != nil {
		return false, err
	}
	createErr := risk(ctx, func(ctx context.Context) error {
		_, err := w.d.Create(ctx, v)
		return err
	})
	if !errors.Is(createErr, ErrDuplicate) {
		return createErr == nil, createErr
	}
	// A lock sees past a snapshot. It comes last, since on MySQL all who lost the
	// race now share a lock on the row, and would deadlock over a stronger one.
	for _, forUpdate := range []bool{false, true} {
		if found, err := load(forUpdate); found || err != nil {
			return false, err
		}
	}
	return false, createErr
}

// risk calls fn under a savepoint of every transaction in ctx that may write,
// since which of them a DAO uses is not known.
func risk(ctx context.Context, fn func(context.Context) error) error {
	top := scopeOf(ctx)
	for s := top; s != nil; s = s.outer {
		if tx, inner := s.store.(Transactor), fn; s.unit != nil && !s.readOnly && top.of(s.store) == s {
			fn = func(ctx context.Context) error { return tx.InTx(ctx, inner, Nested) }
		}
	}
	return fn(ctx)
}

func (w plainWriter[T, ID]) Upsert(ctx context.Context, arg any, u mapping.Upsert, guard query.Cond) error {
	vs := arg.([]T)
	rows := drafts(vs)
	ids, stored, complete, err := w.clashing(ctx, rows, u.Unique, guard)
	for i := 0; i < len(rows) && err == nil; i++ {
		row, old := &rows[i], stored[ids[i]]
		if old == nil && ids[i] != "" && !complete {
			if old, err = w.lookup(ctx, row, u.Unique, guard, true); err != nil {
				break
			}
		}
		if old == nil {
			_, err = w.d.Create(ctx, row)
		} else {
			*row = deep.Clone(*old)
			w.m.Assign(structOf(row), structOf(&vs[i]), u.Set)
			err = w.d.Update(ctx, row)
		}
		if ids[i] != "" && complete {
			stored[ids[i]] = row
		}
	}
	if err == nil {
		fill(ctx, w.m.Row, vs, rows, u.Back)
	}
	return err
}

// clashing returns the [mapping.Identity] in unique of each of rows, or "" if it
// has none, and the stored rows by theirs. If the store cannot find, or takes as
// equal what Go does not, that is not complete, and each row must be looked up.
func (w plainWriter[T, ID]) clashing(ctx context.Context, rows []T, unique []*mapping.Column, guard query.Cond) (ids []string, stored map[string]*T, complete bool, err error) {
	ids, stored = make([]string, len(rows)), make(map[string]*T, len(rows))
	var sought []reflect.Value
	for i := range rows {
		if row := structOf(&rows[i]); mapping.Identifies(row, unique) {
			if ids[i], err = mapping.Identity(row, unique); err != nil {
				return nil, nil, false, fmt.Errorf("dao: row %d: %w", i, err)
			}
			stored[ids[i]], sought = nil, append(sought, row)
		}
	}
	found, err := w.findSame(ctx, sought, unique, guard)
	if errors.Is(err, fault.Unsupported) && guard.All() {
		return ids, nil, false, nil
	} else if err != nil {
		return nil, nil, false, err
	}
	for i := range found {
		id, _ := mapping.Identity(structOf(&found[i]), unique) // it has been stored
		switch other, asked := stored[id]; {
		case !asked:
			return ids, nil, false, nil
		case other != nil && w.m.ID(other) != w.m.ID(&found[i]):
			return nil, nil, false, errNotUnique(unique)
		}
		stored[id] = &found[i]
	}
	return ids, stored, true, nil
}

// findSame locks the stored rows that agree in unique with one of rows. It fails
// if any is outside the guard.
func (w plainWriter[T, ID]) findSame(ctx context.Context, rows []reflect.Value, unique []*mapping.Column, guard query.Cond) ([]T, error) {
	batcher := keyBatcher[T](unique, len(rows), func(row, column int) any { return unique[column].Get(rows[row]).Interface() })
	var all []T
	for from := 0; from < len(rows); {
		var batch Cond[T]
		batch, from = batcher.Next(from)
		same, err := query.CheckCond[T](w.m.Row, batch)
		if err != nil {
			return nil, fmt.Errorf("dao: %w", err)
		}
		found, err := w.find(ctx, same, true)
		if err != nil {
			return nil, err
		}
		if len(found) > 0 && !guard.All() {
			if inside, err := w.find(ctx, query.Both(same, guard), true); err != nil {
				return nil, err
			} else if len(inside) < len(found) {
				return nil, fmt.Errorf("dao: %w", ErrDuplicate)
			}
		}
		all = append(all, found...)
	}
	return all, nil
}
