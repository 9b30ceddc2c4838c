package dao

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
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

// Keys are looked up this many at a time: few enough for any driver's limit on
// parameters, and for composite keys for its limit on the size of a condition.
const (
	simpleKeyBatch    = 10000
	compositeKeyBatch = 200
)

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
	size := simpleKeyBatch
	if len(m.Keys) > 1 {
		size = compositeKeyBatch
	}
	found := make(map[ID]T, len(ids))
	for batch := range slices.Chunk(ids, size) {
		rows, err := Collect(d.Find(ctx, Query[T]{Where: hasKey(m, batch)}))
		if errors.Is(err, fault.Unsupported) {
			return readEach(ctx, d, ids)
		} else if err != nil {
			return nil, err
		}
		stored := make(map[ID]int, len(rows))
		for i := range rows {
			stored[m.ID(&rows[i])] = i
		}
		for _, id := range batch {
			key, err := m.Canonical(id)
			if err != nil {
				return nil, fmt.Errorf("dao: %w", err)
			}
			if i, ok := stored[key]; ok {
				found[id] = rows[i]
			}
		}
	}
	return found, nil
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

// hasKey matches the rows with the given keys.
func hasKey[T any, ID comparable](m *mapping.Table[T, ID], ids []ID) Cond[T] {
	keys := make([]attr.Field[T], len(m.Keys))
	for i, k := range m.Keys {
		keys[i], _ = attr.Named[T](k.Name) // a column is always an attribute
	}
	if len(keys) == 1 {
		in := Cond[T]{op: OpIn, field: keys[0], values: make([]any, len(ids))}
		for i, id := range ids {
			in.values[i] = id
		}
		return in
	}
	or := Cond[T]{op: OpOr}
	for _, id := range ids {
		var and Cond[T]
		for i, k := range keys {
			and.operands = append(and.operands, Compare(k, OpEq, m.Part(id, i).Interface()))
		}
		or.operands = append(or.operands, and)
	}
	return or
}
