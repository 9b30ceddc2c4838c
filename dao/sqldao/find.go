package sqldao

import (
	"context"
	"iter"
	"math"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
)

// Find implements [dao.DAO]. The package comment says how rows are streamed.
//
// For After to be quick, the table needs an index on the order's columns and
// then the key's, in the order's directions. On PostgreSQL declare a nullable
// column of that index NULLS FIRST, or DESC NULLS LAST.
func (t *Table[T, ID]) Find(ctx context.Context, q dao.Query[T]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		if err := t.find(ctx, q, yield); err != nil {
			var zero T
			yield(zero, t.errorf("find", err))
		}
	}
}

func (t *Table[T, ID]) find(ctx context.Context, q dao.Query[T], yield func(T, error) bool) error {
	order, err := t.m.Sort(len(q.OrderBy), func(i int) (interface{ Name() string }, bool) {
		return q.OrderBy[i].Field, q.OrderBy[i].Desc
	}, q.After, q.Offset, q.Limit)
	if err != nil {
		return err
	}
	w := t.take()
	defer t.give(w)
	t.query(w, q, order)
	c := &cursor[T]{st: Statement{Kind: KindRead}, scanner: w.scanner, short: 0 < q.Limit && q.Limit <= batchRows}
	if c.st.SQL, c.st.Args, err = w.done(); err != nil {
		return err
	}
	return c.stream(ctx, t.db, yield)
}

// A stretch is a run of rows that an index holds together: those that tie with
// the place sought on the terms before term, and compare with it as op says.
type stretch struct {
	term int
	op   dao.Op
	arg  any
}

// stretches returns the rows after the place sought, the nearest first.
func stretches(s mapping.Sort) []stretch {
	var all []stretch
	for i := len(s.Args) - 1; i >= 0; i-- {
		switch t, arg := s.Terms[i], s.Args[i]; {
		case !t.Desc && arg == nil:
			all = append(all, stretch{i, dao.OpNe, nil})
		case !t.Desc:
			all = append(all, stretch{i, dao.OpGt, arg})
		case arg != nil:
			if all = append(all, stretch{i, dao.OpLt, arg}); t.Nullable {
				all = append(all, stretch{i, dao.OpEq, nil})
			}
		}
	}
	return all
}

// isRowValue reports whether one comparison of rows can seek past s.
func isRowValue(s mapping.Sort) bool {
	for i, arg := range s.Args {
		if t := s.Terms[i]; arg == nil || t.Desc != s.Terms[0].Desc || t.Desc && t.Nullable {
			return false
		}
	}
	return true
}

// query writes the SELECT for q. Each database keeps to its index with a
// different way to seek: PostgreSQL with a comparison of rows, MySQL with OR,
// and SQLite, which would otherwise scan every tie, with UNION ALL.
func (t *Table[T, ID]) query(w *workspace[T], q dao.Query[T], s mapping.Sort) {
	b, family, parts := &w.builder, t.db.family, stretches(s)
	lock := q.ForUpdate && family != SQLite
	switch {
	case len(s.Args) == 0:
		b.write(t.selectAll)
		t.where(b, q.Where)
	case len(parts) > 1 && family == PostgreSQL && isRowValue(s):
		t.selectWhere(b, t.selectAll, q.Where)
		t.seekRow(b, s)
	case len(parts) > 1 && family != MySQL && !lock:
		t.union(w, q, s, parts)
	default:
		t.selectWhere(b, t.selectAll, q.Where)
		b.write("(")
		for i, p := range parts {
			b.separate(i, " OR ")
			t.stretch(b, s, p)
		}
		if len(parts) == 0 {
			b.write("1 = 0")
		}
		b.write(")")
	}
	t.window(b, s.Terms, q.Offset, q.Limit)
	if lock {
		b.write(" FOR UPDATE")
	}
}

// selectWhere writes a SELECT up to the place for one more condition.
func (t *Table[T, ID]) selectWhere(b *builder, head string, c dao.Cond[T]) {
	b.write(head, " WHERE ")
	if !matchesAll(c) {
		t.cond(b, c)
		b.write(" AND ")
	}
}

func (t *Table[T, ID]) stretch(b *builder, s mapping.Sort, p stretch) {
	for i := range p.term {
		t.bound(b, s.Terms[i].Column, dao.OpEq, s.Args[i])
		b.write(" AND ")
	}
	t.bound(b, s.Terms[p.term].Column, p.op, p.arg)
}

// bound writes one comparison of a stretch. SQLite needs help with equality.
func (t *Table[T, ID]) bound(b *builder, col *mapping.Column, op dao.Op, arg any) {
	switch {
	case t.db.family != SQLite || op != dao.OpEq:
		t.compare(b, col, op, arg)
	case arg == nil:
		// Once it has statistics, it takes NULLs to be so common that it would
		// look for them by a scan of the table.
		b.write("unlikely(", t.names[col], " IS NULL)")
	default:
		// It would plan for the value of a bare parameter, and so compile the
		// statement for each page. A caller's own condition is left bare, since
		// its value may select a partial index.
		b.write(t.names[col], " = +")
		b.param(arg)
	}
}

// seekRow writes the comparisons of rows that seek past s. PostgreSQL estimates
// them by the first column alone, so among the last ties it expects nothing of >,
// and plans for that. Where only one row can equal the place, >= says the same
// with a sound estimate.
func (t *Table[T, ID]) seekRow(b *builder, s mapping.Sort) {
	past, from := dao.OpGt, dao.OpGe
	if s.Terms[0].Desc {
		past, from = dao.OpLt, dao.OpLe
	}
	if len(s.Args) < len(s.Terms) {
		t.compareRow(b, s, past)
		return
	}
	t.compareRow(b, s, from)
	b.write(" AND ")
	t.compareRow(b, s, dao.OpNe)
}

func (t *Table[T, ID]) compareRow(b *builder, s mapping.Sort, op dao.Op) {
	b.write("(")
	for i := range s.Args {
		b.separate(i, ", ")
		b.write(t.names[s.Terms[i].Column])
	}
	b.write(")", comparisons[op], "(")
	for i, arg := range s.Args {
		b.separate(i, ", ")
		b.param(arg)
		b.widen(s.Terms[i].Column, "")
	}
	b.write(")")
}

func (t *Table[T, ID]) union(w *workspace[T], q dao.Query[T], s mapping.Sort, parts []stretch) {
	b, head := &w.builder, t.selectList
	for _, term := range s.Terms {
		if t.readsRaw(term.Column) { // a union sorts only by what it selects
			head += ", " + t.names[term.Column]
			w.scanner.skip()
		}
	}
	head += " FROM " + t.quoted

	// SQLite merges the parts lazily. PostgreSQL must be told to cut each short.
	cut := t.db.family == PostgreSQL && q.Limit > 0 && q.Offset+q.Limit > 0
	for i, p := range parts {
		if b.separate(i, " UNION ALL "); cut {
			b.write("(")
		}
		t.selectWhere(b, head, q.Where)
		if t.stretch(b, s, p); cut {
			t.window(b, s.Terms, 0, q.Offset+q.Limit)
			b.write(")")
		}
	}
}

// window writes ORDER BY, LIMIT and OFFSET. The limit is not a parameter, so
// that a cached plan can count on it.
func (t *Table[T, ID]) window(b *builder, terms []mapping.Term, offset, limit int) {
	b.write(" ORDER BY ")
	for i, term := range terms {
		b.separate(i, ", ")
		b.write(t.names[term.Column])
		nulls := " NULLS FIRST"
		if term.Desc {
			b.write(" DESC")
			nulls = " NULLS LAST"
		}
		if term.Nullable && t.db.family == PostgreSQL {
			b.write(nulls)
		}
	}
	if limit > 0 {
		b.write(" LIMIT ")
		b.number(int64(limit))
	} else if offset > 0 {
		b.write(" LIMIT ")
		b.number(math.MaxInt64)
	}
	if offset > 0 {
		b.write(" OFFSET ")
		b.param(int64(offset))
	}
}
