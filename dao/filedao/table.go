package filedao

import (
	"context"
	"fmt"
	"iter"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/ended"
)

// A Table is a read-only [dao.DAO] over the records of a document. It is safe
// for concurrent use, takes no part in transactions, and does not notice when
// the file changes: load it again for that.
type Table[T any, ID comparable] struct {
	name    string
	mapping *mapping.Table[T, ID]
	rows    []T
	byKey   map[ID]int // into rows
}

func (t *Table[T, ID]) wrap(err error) error { return fmt.Errorf("filedao: %s: %w", t.name, err) }

// ended returns ctx's error as a fault, or nil.
func (t *Table[T, ID]) ended(ctx context.Context) error {
	if err := ended.Err(ctx); err != nil {
		return t.wrap(err)
	}
	return nil
}

// Read implements [dao.DAO].
func (t *Table[T, ID]) Read(ctx context.Context, id ID) (T, error) {
	found, err := t.ReadAll(ctx, []ID{id})
	if err == nil && len(found) == 0 {
		err = t.wrap(fmt.Errorf("key %.100q: %w", fmt.Sprint(id), dao.ErrNotFound))
	}
	return found[id], err
}

// ReadAll implements [dao.BatchReader].
func (t *Table[T, ID]) ReadAll(ctx context.Context, ids []ID) (map[ID]T, error) {
	if err := t.ended(ctx); err != nil {
		return nil, err
	}
	found := make(map[ID]T, len(ids))
	for _, id := range ids {
		key, err := t.mapping.Canonical(id)
		if err != nil {
			return nil, t.wrap(err)
		}
		if i, ok := t.byKey[key]; ok {
			found[id] = deep.Clone(t.rows[i])
		}
	}
	return found, nil
}

// Find implements [dao.DAO]. As on every store the rows come by key, unless q
// orders them, and not as the document has them.
func (t *Table[T, ID]) Find(ctx context.Context, q dao.Query[T]) iter.Seq2[T, error] {
	all := func(yield func(T, error) bool) {
		for _, v := range t.rows {
			if !yield(v, nil) {
				return
			}
		}
	}
	return func(yield func(T, error) bool) {
		var none T
		if err := t.ended(ctx); err != nil {
			yield(none, err)
			return
		}
		for v, err := range q.Apply(all) {
			if err != nil {
				err = t.wrap(err)
			} else {
				err = t.ended(ctx)
			}
			if err != nil {
				yield(none, err)
				return
			}
			if !yield(deep.Clone(v), nil) {
				return
			}
		}
	}
}

// Create fails with [dao.ErrReadOnly].
func (t *Table[T, ID]) Create(context.Context, *T) (ID, error) {
	var none ID
	return none, t.wrap(dao.ErrReadOnly)
}

// Update fails with [dao.ErrReadOnly].
func (t *Table[T, ID]) Update(context.Context, *T) error { return t.wrap(dao.ErrReadOnly) }

// Delete fails with [dao.ErrReadOnly].
func (t *Table[T, ID]) Delete(context.Context, ID) error { return t.wrap(dao.ErrReadOnly) }
