package dao

import (
	"context"
	"fmt"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
)

// writerOf returns the quickest way to write to d, and the mapping of its rows.
func writerOf[T any, ID comparable](d DAO[T, ID]) (store.Writer, *mapping.Row, error) {
	if c, ok := d.(*Cache[T, ID]); ok {
		w, m, err := writerOf(c.source)
		return cacheWriter[T, ID]{c, w}, m, err
	}
	if w, ok := d.(*wrapper[T, ID]); ok {
		return wrapperWriter[T, ID]{w}, w.row, nil
	}
	if w, ok := store.Of(d).(store.Writer); ok {
		return engineWriter[T]{w, store.Of(d)}, store.Of(d).Row(), nil
	}
	m, err := mapping.For[T, ID]()
	if err != nil {
		return nil, nil, fmt.Errorf("dao: %w", err)
	}
	return plainWriter[T, ID]{d: d, m: m}, m.Row, nil
}

// Writer implements [store.Plain].
func (d *funcDAO[T, ID]) Writer(rows query.Source) store.Writer {
	m, _ := mapping.For[T, ID]() // that of rows
	return plainWriter[T, ID]{d, m, rows}
}

// An engineWriter gives a store of this module its conditions in a form that it can run.
type engineWriter[T any] struct {
	w   store.Writer
	src query.Source
}

func (e engineWriter[T]) Update(ctx context.Context, v any, cols []*mapping.Column, guard query.Cond) error {
	if guard.Linked { // so that only this row's relations are looked at
		key, err := query.Same(query.RowOf(v.(*T)), e.src.Row().Keys)
		if guard = query.Both(key, guard); err != nil {
			return prefixed(err)
		}
	}
	return query.Write(ctx, e.src, guard, func(guard query.Cond) error { return e.w.Update(ctx, v, cols, guard) })
}

func (e engineWriter[T]) Upsert(ctx context.Context, vs any, u mapping.Upsert, guard query.Cond) error {
	return query.Write(ctx, e.src, guard, func(guard query.Cond) error { return e.w.Upsert(ctx, vs, u, guard) })
}

func (e engineWriter[T]) CreateIfAbsent(ctx context.Context, v any, unique []*mapping.Column, guard query.Cond) (created bool, err error) {
	err = query.Write(ctx, e.src, guard, func(guard query.Cond) (err error) {
		created, err = e.w.CreateIfAbsent(ctx, v, unique, guard)
		return err
	})
	return created, err
}

func (e engineWriter[T]) UpdateWhere(ctx context.Context, where query.Cond, changes *mapping.Changes) (n int, err error) {
	err = query.Write(ctx, e.src, where, func(where query.Cond) (err error) {
		n, err = e.w.UpdateWhere(ctx, where, changes)
		return err
	})
	return n, err
}

// A cacheWriter drops from a cache the rows that it writes to the cache's source.
type cacheWriter[T any, ID comparable] struct {
	cache  *Cache[T, ID]
	source store.Writer
}

func (w cacheWriter[T, ID]) Update(ctx context.Context, v any, cols []*mapping.Column, guard query.Cond) error {
	return w.cache.writeRow(ctx, v.(*T), func() error { return w.source.Update(ctx, v, cols, guard) })
}

func (w cacheWriter[T, ID]) Upsert(ctx context.Context, vs any, u mapping.Upsert, guard query.Cond) error {
	var touched func() []ID // by other attributes, a write that fails does not tell
	if u.ByKey {
		touched = func() []ID { return w.cache.keysOf(vs.([]T)) }
	}
	return w.cache.write(ctx, touched, func() error { return w.source.Upsert(ctx, vs, u, guard) })
}

func (w cacheWriter[T, ID]) CreateIfAbsent(ctx context.Context, v any, unique []*mapping.Column, guard query.Cond) (created bool, err error) {
	err = w.cache.writeRow(ctx, v.(*T), func() (err error) {
		created, err = w.source.CreateIfAbsent(ctx, v, unique, guard)
		return err
	})
	return created, err
}

func (w cacheWriter[T, ID]) UpdateWhere(ctx context.Context, where query.Cond, changes *mapping.Changes) (n int, err error) {
	err = w.cache.write(ctx, nil, func() (err error) {
		n, err = w.source.UpdateWhere(ctx, where, changes)
		return err
	})
	return n, err
}
