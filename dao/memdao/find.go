package memdao

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/value/ended"
)

// Find implements [dao.DAO]. A range over the result sees the rows as they were
// when it began, whatever its body writes.
func (t *Table[T, ID]) Find(ctx context.Context, q dao.Query[T]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		s, err := query.Check[T](t.table.Row, q)
		if err = t.table.wrap(err); err == nil && s.Where.Linked {
			err = query.Each(ctx, engine[T, ID]{t}, s, yield)
		} else if err == nil {
			err = t.table.wrap(t.find(ctx, &s, func(v T) bool { return yield(v, nil) }))
		}
		if err != nil {
			var none T
			yield(none, err)
		}
	}
}

// find calls yield with a copy of each row that s selects.
func (t *Table[T, ID]) find(ctx context.Context, s *query.Select, yield func(T) bool) error {
	st, err := t.store.snapshot(ctx)
	if err != nil {
		return err
	}
	scanErr := t.table.scan(ctx, st, s, func(r row) bool {
		var v T
		if err = ended.Err(ctx); err == nil {
			v, err = t.mapping.Clone(valueOf[T](r))
		}
		return err == nil && yield(v)
	})
	return cmp.Or(err, scanErr)
}

// Count implements [dao.Counter].
func (t *Table[T, ID]) Count(ctx context.Context, where dao.Cond[T]) (int, error) {
	c, err := query.CheckCond[T](t.table.Row, where)
	if err != nil {
		return 0, t.table.wrap(err)
	}
	return query.Count(ctx, engine[T, ID]{t}, c)
}

func (t *Table[T, ID]) count(ctx context.Context, where query.Cond) (int, error) {
	st, err := t.store.snapshot(ctx)
	if err != nil {
		return 0, err
	}
	if where.All() {
		return st.root(t.table.indexes[0]).len(), nil
	}
	rows, err := t.table.matching(ctx, st, where)
	return len(rows), err
}

// matching returns the stored rows that match where, in no particular order.
func (t *table) matching(ctx context.Context, st state, where query.Cond) (rows []row, err error) {
	err = t.scan(ctx, st, &query.Select{Where: where}, func(r row) bool {
		rows = append(rows, r)
		return true
	})
	if err != nil {
		return nil, err
	}
	return rows, nil
}

// scan calls yield with the stored rows that s selects. An index only spares rows
// from being looked at: what s means is left to package query.
func (t *table) scan(ctx context.Context, st state, s *query.Select, yield func(row) bool) error {
	where := query.Compact(s.Where)
	p := t.choose(st, &where, s)
	if !p.sorted && len(s.Order) > 0 {
		rows, err := s.Apply(ctx, p.rows)
		slices.Values(rows)(yield)
		return err
	}
	seeks, window, pulse := s.Seeks(), s.Window(yield), query.NewPulse(ctx)
	p.rows(func(r row) bool { return pulse.Beat() && (!seeks(r) || window(r)) })
	return pulse.Err
}
