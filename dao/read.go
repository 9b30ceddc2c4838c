package dao

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Collect gathers the rows of a [DAO.Find] or a like sequence. On an error it
// returns no rows.
func Collect[T any](rows iter.Seq2[T, error]) ([]T, error) {
	var all []T
	for v, err := range rows {
		if err != nil {
			return nil, err
		}
		all = append(all, v)
	}
	return all, nil
}

// A Counter is a DAO with a faster way to [Count].
type Counter[T any] interface {
	Count(ctx context.Context, where Cond[T]) (int, error)
}

// Count returns the number of rows that match where. Unless d is a [Counter],
// it reads them all.
func Count[T any, ID comparable](ctx context.Context, d DAO[T, ID], where Cond[T]) (int, error) {
	if c, ok := d.(Counter[T]); ok {
		return c.Count(ctx, where)
	}
	n := 0
	for _, err := range d.Find(ctx, Query[T]{Where: where}) {
		if err != nil {
			return 0, err
		}
		n++
	}
	return n, nil
}

// Exists reports whether any row matches where. It reads at most one.
func Exists[T any, ID comparable](ctx context.Context, d DAO[T, ID], where Cond[T]) (bool, error) {
	rows, err := Collect(d.Find(ctx, Query[T]{Where: where, Limit: 1}))
	return len(rows) > 0, err
}

// A BatchReader is a DAO with a faster way to [ReadAll].
type BatchReader[T any, ID comparable] interface {
	ReadAll(ctx context.Context, ids []ID) (map[ID]T, error)
}

// ReadAll returns the rows with the given keys, of which there may be any
// number. A key that has no row is not in the result.
//
// Unless d is a [BatchReader], ReadAll finds the rows in batches, or reads them
// one by one if d cannot find. Use a transaction to see them as of one moment.
func ReadAll[T any, ID comparable](ctx context.Context, d DAO[T, ID], ids []ID) (map[ID]T, error) {
	if r, ok := d.(BatchReader[T, ID]); ok {
		return r.ReadAll(ctx, ids)
	}
	m, err := mapping.For[T, ID]()
	if err != nil {
		return readEach(ctx, d, ids) // the key is known to d alone
	}
	keys := keyBatcher[T](m.Keys, len(ids), func(key, column int) any { return m.Part(ids[key], column).Interface() })
	found := make(map[ID]T, len(ids))
	for from := 0; from < len(ids); {
		where, next := keys.Next(from)
		batch := ids[from:next]
		from = next
		rows, err := Collect(d.Find(ctx, Query[T]{Where: where}))
		if errors.Is(err, fault.Unsupported) {
			return readEach(ctx, d, ids)
		} else if err != nil {
			return nil, err
		}
		if err := claim(ctx, d, m, batch, rows, found); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// claim puts in found the one of rows that belongs to each of ids. The store may
// have found a row by a key that only it takes for the row's own.
func claim[T any, ID comparable](ctx context.Context, d DAO[T, ID], m *mapping.Table[T, ID], ids []ID, rows []T, found map[ID]T) error {
	stored := make(map[ID]int, len(rows))
	for i := range rows {
		stored[m.ID(&rows[i])] = i
	}
	var rest []ID
	for _, id := range ids {
		key, err := m.Canonical(id)
		if err != nil {
			return fmt.Errorf("dao: %w", err)
		}
		if i, ok := stored[key]; ok {
			found[id] = rows[i]
		} else {
			rest = append(rest, id)
		}
	}
	if len(rest) == 0 || len(rows) == 0 || !slices.ContainsFunc(m.Keys, func(k *mapping.Column) bool { return k.Class != mapping.Int }) {
		return nil
	}
	if store.Of(d) == nil {
		return claimByReading(ctx, d, m, rest, found)
	}
	classes, err := store.Match(ctx, d, m.Keys, keyParts(m, rest, rows))
	if err != nil {
		return err
	}
	byClass := make(map[string]int, len(rows))
	for i, class := range classes[len(rest):] {
		byClass[class] = i
	}
	for n, id := range rest {
		if i, ok := byClass[classes[n]]; ok {
			found[id] = rows[i]
		}
	}
	return nil
}

// keyParts returns the parts of each of ids, and then of the key of each of rows.
func keyParts[T any, ID comparable](m *mapping.Table[T, ID], ids []ID, rows []T) [][]any {
	ids = slices.Clip(ids)
	for i := range rows {
		ids = append(ids, m.ID(&rows[i]))
	}
	keys := make([][]any, len(ids))
	for n, id := range ids {
		for i := range m.Keys {
			keys[n] = append(keys[n], m.Part(id, i).Interface())
		}
	}
	return keys
}

// claimByReading is for a DAO that cannot be asked how it compares keys. If it has a
// row for any of ids, under another spelling, each is read by itself.
func claimByReading[T any, ID comparable](ctx context.Context, d DAO[T, ID], m *mapping.Table[T, ID], ids []ID, found map[ID]T) error {
	keys := keyBatcher[T](m.Keys, len(ids), func(key, column int) any { return m.Part(ids[key], column).Interface() })
	if where, next := keys.Next(0); next == len(ids) {
		if some, err := Exists(ctx, d, where); !some {
			return err
		}
	}
	more, err := readEach(ctx, d, ids)
	maps.Copy(found, more)
	return err
}

func readEach[T any, ID comparable](ctx context.Context, d DAO[T, ID], ids []ID) (map[ID]T, error) {
	found := make(map[ID]T, len(ids))
	for _, id := range ids {
		if v, err := d.Read(ctx, id); err == nil {
			found[id] = v
		} else if !errors.Is(err, fault.NotFound) {
			return nil, err
		}
	}
	return found, nil
}

// keyBatcher writes the conditions that select the rows that have one of n keys in
// cols. The function part gives a key's value for a column.
func keyBatcher[T any](cols []*mapping.Column, n int, part func(key, column int) any) query.KeyBatcher[Cond[T]] {
	return query.KeyBatcher[Cond[T]]{
		Keys: n, Width: len(cols), Part: part,
		Test: func(column int, values []any) Cond[T] {
			c := Cond[T]{op: OpIn, field: fieldOf[T](cols[column]), values: values}
			if len(values) == 1 && len(cols) > 1 {
				c.op = OpEq
			}
			return c
		},
		Join: func(op query.Op, operands []Cond[T]) Cond[T] { return Cond[T]{op: Op(op), operands: operands} },
	}
}

// fieldOf returns the attribute that c stores.
func fieldOf[T any](c *mapping.Column) attr.Field[T] {
	f, _ := attr.Named[T](c.Name) // a column is always an attribute
	return f
}
