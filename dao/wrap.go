package dao

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/tierkit/tierkit/internal/data/loadcache"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
)

// A wrapper is the DAO that [Wrap] returns. This file has its reads, and wrap_write.go its writes.
type wrapper[T any, ID comparable] struct {
	recognition
	rules[T]
	d      DAO[T, ID]
	writer store.Writer // of d
	m      *mapping.Table[T, ID]
	layer  *layer
}

func wrap[T any, ID comparable](d DAO[T, ID], policies []Policy[T]) (*wrapper[T, ID], error) {
	below, err := sourceOf(d)
	w := &wrapper[T, ID]{d: d}
	if err == nil {
		w.m, err = mapping.For[T, ID]()
	}
	if err == nil {
		w.writer, w.row, err = writerOf(d)
	}
	if err != nil {
		return nil, mapping.Invalidf("%v", err)
	}
	for i, p := range policies {
		if p.apply == nil {
			return nil, mapping.Invalidf("policy %d is zero", i)
		} else if err := p.apply(&w.rules); err != nil {
			return nil, err
		}
	}
	w.layer = newLayer(below)
	if w.hooks == nil { // a hook may use the store, and must find the writes before it made
		w.layer.stage = w.stage
	}
	traits := &w.layer.traits
	traits.Scoped = traits.Scoped || w.scopes != nil || w.deleted != nil
	traits.SoftDeletes = traits.SoftDeletes || w.deleted != nil
	traits.Stamps = traits.Stamps || w.updated != nil
	for _, c := range []*mapping.Column{w.created, w.updated} {
		if c != nil {
			traits.Times = append(slices.Clip(traits.Times), c)
		}
	}
	w.layer.scope, w.recognition = w.guard, store.NewHook(w, w.layer)
	return w, nil
}

// scope returns the condition that limits what ctx can reach. Every call asks for it first.
// A cache that is loading for ctx learns that the result is only for callers with that scope.
func (w *wrapper[T, ID]) scope(ctx context.Context) (Cond[T], error) {
	c, err := w.evaluate(ctx)
	if w.scopes != nil && loadcache.Loading(ctx) {
		was, checkErr := query.CheckCond[T](w.row, c)
		loadcache.OnlyIf(ctx, func(other context.Context) bool {
			c, otherErr := w.evaluate(other)
			is, _ := query.CheckCond[T](w.row, c)
			return err == nil && checkErr == nil && otherErr == nil && query.Equal(&was, &is)
		})
	}
	return c, err
}

func (w *wrapper[T, ID]) evaluate(ctx context.Context) (Cond[T], error) {
	all := make([]Cond[T], 0, len(w.scopes)+1)
	for _, where := range w.scopes {
		c, err := where(ctx)
		if err != nil {
			return Or[T](), prefixed(err)
		}
		all = append(all, c)
	}
	if w.deleted != nil {
		all = append(all, IsNull(fieldOf[T](w.deleted)))
	}
	return logic(OpAnd, all), nil
}

// guard returns the checked scope.
func (w *wrapper[T, ID]) guard(ctx context.Context) (query.Cond, error) {
	c, err := w.scope(ctx)
	if err != nil {
		return query.Cond{}, err
	}
	guard, err := query.CheckCond[T](w.row, c)
	return guard, prefixed(err)
}

// within returns c, limited to scope.
func within[T any](scope, c Cond[T]) Cond[T] {
	switch {
	case scope.isAll():
		return c
	case c.isAll():
		return scope
	}
	return logic(OpAnd, []Cond[T]{c, scope})
}

func (w *wrapper[T, ID]) Find(ctx context.Context, q Query[T]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		scope, err := w.scope(ctx)
		if err != nil {
			failing[T](err)(yield)
			return
		}
		scoped := q
		scoped.Where = within(scope, q.Where)
		find(ctx, w.d, scoped)(yield)
	}
}

func (w *wrapper[T, ID]) Count(ctx context.Context, where Cond[T]) (int, error) {
	scope, err := w.scope(ctx)
	if err != nil {
		return 0, err
	}
	return Count(ctx, w.d, within(scope, where))
}

func (w *wrapper[T, ID]) Read(ctx context.Context, id ID) (T, error) {
	var none T
	scope, err := w.scope(ctx)
	if err != nil {
		return none, err
	} else if scope.isAll() {
		return w.d.Read(ctx, id)
	}
	if admits := w.cachedTest(ctx, scope); admits != nil {
		// A row that is missing gets the same error as one out of scope.
		if v, err := w.d.Read(ctx, id); err == nil && admits(query.RowOf(&v)) {
			return v, nil
		} else if err != nil && !errors.Is(err, ErrNotFound) {
			return none, err
		}
	}
	return readOne(id, find(ctx, w.d, Query[T]{Where: within(scope, hasKey(w.m, id))}))
}

func (w *wrapper[T, ID]) ReadAll(ctx context.Context, ids []ID) (map[ID]T, error) {
	scope, err := w.scope(ctx)
	if err != nil {
		return nil, err
	} else if scope.isAll() {
		return ReadAll(ctx, w.d, ids)
	}
	admits := w.cachedTest(ctx, scope)
	if admits == nil {
		return findAll(ctx, DAO[T, ID](w), w.m, ids)
	}
	found, err := ReadAll(ctx, w.d, ids)
	if err != nil {
		return nil, err
	}
	var doubtful []ID
	for id, v := range found {
		if !admits(query.RowOf(&v)) {
			doubtful = append(doubtful, id)
			delete(found, id)
		}
	}
	more, err := findAll(ctx, DAO[T, ID](w), w.m, doubtful)
	if err != nil {
		return nil, err
	}
	for id, v := range more {
		found[id] = v
	}
	return found, nil
}

// cachedTest returns a test that a row is surely within scope, if w.d is a cache that can
// serve ctx and there is such a test. Of a row that fails it, only the store can tell.
func (w *wrapper[T, ID]) cachedTest(ctx context.Context, scope Cond[T]) query.Predicate {
	if _, ok := w.d.(*Cache[T, ID]); ok && !InTransaction(ctx) {
		if c, err := query.CheckCond[T](w.row, scope); err == nil && c.OnlyEqualities() {
			return query.Match(c)
		}
	}
	return nil
}
