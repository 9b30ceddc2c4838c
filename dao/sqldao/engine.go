package sqldao

import (
	"context"
	"reflect"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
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

func (e engine[T, ID]) Count(ctx context.Context, where *query.Cond) (n int, err error) {
	err = across(ctx, true, nil, *where, func(_ query.Source, where query.Cond) error {
		return e.t.reading(ctx, func(g *sqlgen.Table) (err error) {
			b := e.t.db.builder()
			g.Count(&b, &where)
			n, err = e.t.db.count(ctx, &b)
			return err
		})
	})
	return n, e.t.errorf("count", err)
}

func (e engine[T, ID]) Scan(ctx context.Context, s *query.Select, yield func(reflect.Value) bool) (err error) {
	begun, sel := false, *s
	return e.t.errorf("find", across(ctx, true, nil, s.Where, func(_ query.Source, where query.Cond) error {
		if sel.Where = where; !begun { // rows that the caller has seen cannot be read again
			err = e.t.find(ctx, &sel, func(v T, _ error) bool { begun = true; return yield(query.RowOf(&v)) })
		}
		return err
	}))
}
