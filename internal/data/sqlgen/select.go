package sqlgen

import (
	"math"

	"github.com/tierkit/tierkit/internal/data/query"
)

// Select writes the SELECT for s.
func (t *Table) Select(b *Builder, s *query.Select) {
	sel := selection{b, &t.frame, *s}
	sel.write()
}

// Count writes the SELECT of the number of rows that match where.
func (t *Table) Count(b *Builder, where *query.Cond) { b.count(&t.frame, where) }

func (b *Builder) count(f *frame, where *query.Cond) {
	b.Write("SELECT count(*)")
	b.from(f)
	b.where(f, where)
}

// A selection is a SELECT that is being written.
type selection struct {
	*Builder
	frame *frame
	query.Select
}

func (s *selection) write() {
	if !s.Dialect.locksRows {
		s.Lock = query.NoLock
	}
	if len(s.After) == 0 {
		s.begin()
		s.selectList(s.frame)
		s.from(s.frame)
		s.where(s.frame, &s.Where)
	} else {
		seeking := *s // a copy, so that only a seek costs an allocation
		s.Dialect.seek(&seeking, s.stretches())
	}
	s.window(s.Offset, s.Limit)
	if s.Lock != query.NoLock {
		s.Write(" FOR UPDATE")
	}
	if s.Lock == query.SkipLocked {
		s.Write(" SKIP LOCKED")
	}
}

// term returns the column of the i'th term of the order.
func (s *selection) term(i int) Ref { return s.column(s.frame, s.Order[i].Column) }

// begin writes the word SELECT.
func (s *selection) begin() {
	long := 0
	for i := range s.Order {
		if s.term(i).longText {
			long++
		}
	}
	s.Dialect.begin(s.Builder, long)
}

// window writes ORDER BY, LIMIT and OFFSET. The limit is not a parameter, so
// that a cached plan can count on it.
func (s *selection) window(offset, limit int) {
	sep := " ORDER BY "
	for i, term := range s.Order {
		s.Write(sep)
		sep = ", "
		r := s.term(i)
		s.refAs(r, r.sort)
		nulls := " NULLS FIRST"
		if term.Desc {
			s.Write(" DESC")
			nulls = " NULLS LAST"
		}
		if r.Nullable && s.Dialect.nullsLargest {
			s.Write(nulls)
		}
	}
	if limit > 0 {
		s.Write(" LIMIT ")
		s.number(int64(limit))
	} else if offset > 0 {
		s.Write(" LIMIT ")
		s.number(math.MaxInt64)
	}
	if offset > 0 {
		s.Write(" OFFSET ")
		s.Param(int64(offset))
	}
}
