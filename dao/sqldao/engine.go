package sqldao

import (
	"context"
	"reflect"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
)

// hook lets [store.Of] find a table's engine.
type hook = store.Hook

// An engine is a [Table] as the other packages of this module see it.
type engine[T any, ID comparable] struct{ t *Table[T, ID] }

func (e engine[T, ID]) Row() *mapping.Row { return e.t.m.Row }

func (e engine[T, ID]) Traits() store.Traits { return store.Traits{} }

func (e engine[T, ID]) Loose(ctx context.Context, cols []*mapping.Column) (bool, error) {
	loose, err := e.t.loose(ctx, cols)
	return loose, e.t.errorf("find", err)
}

func (e engine[T, ID]) Classes(ctx context.Context, c *mapping.Column, values []query.Value) ([]string, error) {
	classes, err := e.t.classes(ctx, c, values)
	return classes, e.t.errorf("find", err)
}

func (e engine[T, ID]) Scan(ctx context.Context, s *query.Select, yield func(reflect.Value) bool) error {
	return e.t.errorf("find", e.t.find(ctx, s, func(v T, _ error) bool { return yield(query.RowOf(&v)) }))
}
