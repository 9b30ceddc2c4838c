package memdao

import (
	"context"
	"reflect"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
)

// hook lets [store.Of] find a table's engine.
type hook = store.Hook

// An engine is a [Table] as the other packages of this module see it.
type engine[T any, ID comparable] struct{ t *Table[T, ID] }

func (e engine[T, ID]) Row() *mapping.Row { return e.t.table.Row }

func (e engine[T, ID]) Traits() store.Traits { return store.Traits{} }

func (e engine[T, ID]) Scan(ctx context.Context, s *query.Select, yield func(reflect.Value) bool) error {
	return e.t.table.wrap(e.t.find(ctx, s, func(v T) bool { return yield(query.RowOf(&v)) }))
}

func (e engine[T, ID]) Count(ctx context.Context, where *query.Cond) (int, error) {
	n, err := e.t.count(ctx, *where)
	return n, e.t.table.wrap(err)
}

func (e engine[T, ID]) Transactor() dao.Transactor { return e.t.store }
