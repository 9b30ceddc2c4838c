package dao

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"reflect"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
)

// recognition lets [store.Of] find the engine of a DAO of this package.
type recognition = store.Hook

var errNilDAO = errors.New("the DAO is nil")

// sourceOf returns d as a table that a query can read.
func sourceOf[T any, ID comparable](d DAO[T, ID]) (query.Source, error) {
	if v := reflect.ValueOf(d); d == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, errNilDAO
	}
	if e := store.Of(d); e != nil {
		return e, nil
	}
	m, err := mapping.Of(reflect.TypeFor[T]())
	return &stranger[T, ID]{d, m}, err
}

// A stranger is a DAO that this module does not know, as a [query.Source]. It calls
// nothing but Find, since a type that embeds a table may have overridden that alone.
type stranger[T any, ID comparable] struct {
	d   DAO[T, ID]
	row *mapping.Row
}

func (*stranger[T, ID]) Stranger() {}

func (s *stranger[T, ID]) Row() *mapping.Row { return s.row }

func (s *stranger[T, ID]) Scan(ctx context.Context, sel *query.Select, yield func(reflect.Value) bool) error {
	q := Query[T]{Where: unchecked[T](&sel.Where), Offset: sel.Offset, Limit: sel.Limit, ForUpdate: sel.Lock != query.NoLock}
	for i, t := range sel.Order {
		if q.OrderBy = append(q.OrderBy, Order[T]{fieldOf[T](t.Column), t.Desc}); i < len(sel.After) {
			q.After = append(q.After, operand(t.Column, sel.After[i]))
		}
	}
	for v, err := range s.d.Find(ctx, q) {
		if err != nil || !yield(query.RowOf(&v)) {
			return err
		}
	}
	return nil
}

// unchecked returns c, which has no Has, in the form that a DAO takes.
func unchecked[T any](c *query.Cond) Cond[T] {
	if c.Op == query.And && len(c.Operands) == 1 {
		return unchecked[T](&c.Operands[0])
	}
	out := Cond[T]{op: Op(c.Op), novel: c.Prefixed}
	for i := range c.Operands {
		out.operands = append(out.operands, unchecked[T](&c.Operands[i]))
	}
	if c.Column != nil {
		out.field = fieldOf[T](c.Column)
	}
	for _, v := range c.Values {
		out.values = append(out.values, operand(c.Column, v))
	}
	return out
}

// operand returns v as a caller would have given it.
func operand(c *mapping.Column, v query.Value) any {
	switch {
	case v.Field.IsValid():
		return v.Field.Interface()
	case v.Arg == nil && !c.Strict():
		return reflect.Zero(c.Type).Interface()
	}
	return v.Arg
}

// needsLowering reports whether d may not know an operator of c.
func needsLowering[T any](d any, c Cond[T]) bool { return c.novel && store.Of(d) == nil }

// find is d.Find for any condition, on any DAO.
func find[T any, ID comparable](ctx context.Context, d DAO[T, ID], q Query[T]) iter.Seq2[T, error] {
	if !needsLowering(d, q.Where) {
		return d.Find(ctx, q)
	}
	return search(ctx, d, q, query.ForUpdate)
}

// search runs q on d through package query, with the given lock if q asks for one.
func search[T any, ID comparable](ctx context.Context, d DAO[T, ID], q Query[T], lock query.Lock) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		s, more := query.Select{}, true
		src, err := sourceOf(d)
		if err == nil {
			s, err = query.Check[T](src.Row(), q)
		}
		if s.Lock != query.NoLock {
			if _, ok := query.Bottom(src).(*query.View); ok {
				err = fmt.Errorf("the rows of the projection %s cannot be locked: %w", src.Row().Type, ErrReadOnly)
			}
			s.Lock = lock
		}
		if err = prefixed(err); err == nil {
			// Every row of a projection comes this way, so it does without the coroutine of query.Each.
			err = query.Find(ctx, src, &s, func(row reflect.Value) bool {
				more = yield(*query.StructOf[T](row), nil)
				return more
			})
		}
		if err != nil && more {
			var none T
			yield(none, err)
		}
	}
}

// checked returns d as a source, and c as a condition on it.
func checked[T any, ID comparable](d DAO[T, ID], c Cond[T]) (query.Source, query.Cond, error) {
	src, err := sourceOf(d)
	if err != nil {
		return nil, query.Cond{}, prefixed(err)
	}
	where, err := query.CheckCond[T](src.Row(), c)
	return src, where, prefixed(err)
}

func prefixed(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("dao: %w", err)
}

// failing returns a sequence that yields only err.
func failing[T any](err error) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		var none T
		yield(none, err)
	}
}

// A layer is the engine of a DAO that passes its queries on to another.
type layer struct {
	below  query.Source
	traits store.Traits
	writer store.Writer                              // or nil
	scope  func(context.Context) (query.Cond, error) // or nil
	stager *enforcer                                 // nil unless writes can be staged; see stage.go
}

func newLayer(below query.Source) *layer {
	l := &layer{below: below}
	if e, ok := below.(store.Engine); ok {
		l.traits = e.Traits()
	}
	return l
}

func (l *layer) Row() *mapping.Row    { return l.below.Row() }
func (l *layer) Traits() store.Traits { return l.traits }
func (l *layer) Below() query.Source  { return l.below }

func (l *layer) Scope(ctx context.Context) (query.Cond, error) {
	if l.scope == nil {
		return query.Cond{}, nil
	}
	return l.scope(ctx)
}

func (l *layer) Scan(ctx context.Context, s *query.Select, yield func(reflect.Value) bool) error {
	return query.Find(ctx, l, s, yield)
}
