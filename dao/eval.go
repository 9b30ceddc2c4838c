package dao

import (
	"context"
	"fmt"
	"iter"
	"reflect"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// Apply runs q in memory over rows, which may come in any order, and gives what
// a database would. It is for stores that have no query language. It holds the
// matching rows in memory; with a Limit, only about twice as many as it needs.
func (q Query[T]) Apply(rows iter.Seq2[T, error]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		kept, err := q.apply(rows)
		if err != nil {
			var zero T
			yield(zero, err)
			return
		}
		for _, row := range kept {
			if !yield(*query.StructOf[T](row), nil) {
				return
			}
		}
	}
}

var errApplyHas = errUnsupported.WithMessage("Apply has no context in which to read the rows that a Has leads to; pass the DAO through dao.Wrap")

func (q Query[T]) apply(rows iter.Seq2[T, error]) ([]reflect.Value, error) {
	m, err := mapping.Of(reflect.TypeFor[T]())
	if err != nil {
		return nil, fmt.Errorf("dao: %w", err)
	}
	s, err := query.Check[T](m, q)
	if err != nil {
		return nil, fmt.Errorf("dao: %w", err)
	}
	if s.Where.Linked {
		return nil, prefixed(errApplyHas)
	}
	seeks := s.Seeks() // here, so that only the rows that match are copied
	s.Where, s.After = query.Cond{}, nil
	kept, _ := s.Apply(context.Background(), func(yield func(reflect.Value) bool) { // it fails only when its context ends
		next := new(T)
		for v, failure := range rows {
			if *next, err = v, failure; err != nil {
				return
			}
			if row := query.RowOf(next); seeks(row) {
				next = new(T)
				yield(row)
			}
		}
	})
	return kept, err
}
