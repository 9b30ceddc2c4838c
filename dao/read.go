package dao

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"reflect"

	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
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
	if needsLowering(d, where) {
		return countRows(ctx, d, where)
	}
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

// countRows counts through package query.
func countRows[T any, ID comparable](ctx context.Context, d DAO[T, ID], where Cond[T]) (int, error) {
	src, cond, err := checked(d, where)
	if err != nil {
		return 0, err
	}
	return query.Count(ctx, src, cond)
}

// First returns the first row that q selects, or [ErrNotFound]. It reads just that one.
func First[T any, ID comparable](ctx context.Context, d DAO[T, ID], q Query[T]) (T, error) {
	if q.Limit >= 0 {
		q.Limit = 1
	}
	for v, err := range find(ctx, d, q) {
		return v, err
	}
	var none T
	return none, fmt.Errorf("dao: no %s matches: %w", reflect.TypeFor[T](), ErrNotFound)
}

var errClaimOutside = errors.New("dao: Claim locks rows until a transaction ends, and the context carries none; call it within InTx")

// Claim locks and returns the rows that q selects, and passes over those that another
// transaction has locked. So workers that each claim a few rows get different ones,
// and do not wait for each other. It must be called in a transaction, and the locks last
// until that ends.
//
// A store with a single writer has no locks to pass over, and someone else's DAO is asked
// to find the rows for update. There the workers take turns.
func Claim[T any, ID comparable](ctx context.Context, d DAO[T, ID], q Query[T]) ([]T, error) {
	if !InTransaction(ctx) {
		return nil, errClaimOutside
	}
	if q.ForUpdate = true; store.Of(d) == nil {
		return Collect(find(ctx, d, q))
	}
	return Collect(search(ctx, d, q, query.SkipLocked))
}

// Exists reports whether any row matches where. It reads at most one.
func Exists[T any, ID comparable](ctx context.Context, d DAO[T, ID], where Cond[T]) (bool, error) {
	rows, err := Collect(find(ctx, d, Query[T]{Where: where, Limit: 1}))
	return len(rows) > 0, err
}
