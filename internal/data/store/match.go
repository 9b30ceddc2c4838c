package store

import (
	"context"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// Loose reports whether the DAO d may take two keys as equal in cols although
// their driver values differ. If not, there is no need for [Match].
func Loose(ctx context.Context, d any, cols []*mapping.Column) (bool, error) {
	return query.Loose(ctx, sourceOf(d), cols)
}

// sourceOf takes a DAO or an Engine, and returns nil for one that is not of this module.
func sourceOf(d any) query.Source {
	if e, ok := d.(Engine); ok {
		return e
	}
	return Of(d)
}

// Match is [query.Identify] for a DAO or an [Engine]. A key holds a value for each
// column, of any type that a condition takes.
func Match(ctx context.Context, d any, cols []*mapping.Column, keys [][]any) (_ []string, err error) {
	checked, values := make([][]query.Value, len(keys)), make([]query.Value, len(keys)*len(cols))
	for i, key := range keys {
		checked[i] = values[i*len(cols):][:len(cols)]
		for n, c := range cols {
			if checked[i][n], err = query.ValueOf(c, key[n]); err != nil {
				return nil, err
			}
		}
	}
	return query.Identify(ctx, sourceOf(d), cols, checked)
}
