package sqldao

import (
	"context"
	"iter"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
)

// Find implements [dao.DAO]. The package comment says how rows are streamed.
//
// For After to be quick, the table needs an index on the order's columns and
// then the key's, in the order's directions. On PostgreSQL declare a nullable
// column of that index NULLS FIRST, or DESC NULLS LAST.
func (t *Table[T, ID]) Find(ctx context.Context, q dao.Query[T]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		s, err := query.Check[T](t.m.Row, q)
		if err == nil {
			err = t.find(ctx, &s, yield)
		}
		if err != nil {
			var zero T
			yield(zero, t.errorf("find", err))
		}
	}
}

func (t *Table[T, ID]) find(ctx context.Context, s *query.Select, yield func(T, error) bool) (err error) {
	begun := false
	return t.reading(ctx, func(g *sqlgen.Table) error {
		if !begun { // rows that the caller has seen cannot be read again
			err = t.findIn(ctx, g, s, func(v T, _ error) bool { begun = true; return yield(v, nil) })
		}
		return err
	})
}

func (t *Table[T, ID]) findIn(ctx context.Context, g *sqlgen.Table, s *query.Select, yield func(T, error) bool) (err error) {
	w := t.take(g)
	defer t.give(w)
	g.Select(&w.Builder, s)
	for range w.Spare {
		w.scanner.skip()
	}
	c := &cursor[T]{st: Statement{Kind: KindRead}, scanner: w.scanner, short: 0 < s.Limit && s.Limit <= batchRows}
	if c.st.SQL, c.st.Args, err = w.Done(); err != nil {
		return err
	}
	return c.stream(ctx, t.db, yield)
}

// Count implements [dao.Counter].
func (t *Table[T, ID]) Count(ctx context.Context, where dao.Cond[T]) (int, error) {
	var n int64
	c, err := query.CheckCond[T](t.m.Row, where)
	if err == nil {
		n, err = t.count(ctx, &c)
	}
	return int(n), t.errorf("count", err)
}

func (t *Table[T, ID]) count(ctx context.Context, where *query.Cond) (n int64, err error) {
	err = t.reading(ctx, func(g *sqlgen.Table) error {
		b := t.db.builder()
		g.Count(&b, where)
		text, args, err := b.Done()
		if err != nil {
			return err
		}
		return t.db.run(ctx, false, func(s session) (err error) {
			n, _, err = s.integer(KindRead, text, args)
			return err
		})
	})
	return n, err
}
