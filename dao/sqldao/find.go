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
		if err == nil && s.Where.Linked {
			err = query.Each(ctx, engine[T, ID]{t}, s, yield)
		} else if err == nil {
			err = t.errorf("find", t.find(ctx, &s, yield))
		} else {
			err = t.errorf("find", err)
		}
		if err != nil {
			var zero T
			yield(zero, err)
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
	c := &cursor[T]{st: Statement{Kind: KindRead}, scanner: w.scanner, short: isShort(s)}
	if c.st.SQL, c.st.Args, err = w.Done(); err != nil {
		return err
	}
	return c.stream(ctx, t.db, yield)
}

// isShort reports whether all the rows of s are read ahead at once.
func isShort(s *query.Select) bool { return 0 < s.Limit && s.Limit <= batchRows }

// Count implements [dao.Counter].
func (t *Table[T, ID]) Count(ctx context.Context, where dao.Cond[T]) (int, error) {
	c, err := query.CheckCond[T](t.m.Row, where)
	if err != nil {
		return 0, t.errorf("count", err)
	}
	return query.Count(ctx, engine[T, ID]{t}, c)
}

// count runs the statement in b, which selects a number of rows.
func (db *DB) count(ctx context.Context, b *sqlgen.Builder) (int, error) {
	var n int64
	text, args, err := b.Done()
	if err == nil {
		err = db.run(ctx, false, func(s session) (err error) {
			n, _, err = s.integer(KindRead, text, args)
			return err
		})
	}
	return int(n), err
}
