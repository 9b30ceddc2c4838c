package sqlgen

import "github.com/tierkit/tierkit/internal/data/query"

// A seek selects the rows that sort after a given place. This file has the ways
// to write one, and each dialect picks the way with which it keeps to an index.

// A stretch is a run of rows that an index holds together: those that tie with
// the place sought on the terms before term, and compare with it as op says.
type stretch struct {
	term int
	op   query.Op
	arg  any
}

// stretches returns the rows after the place sought, the nearest first.
func (s *selection) stretches() []stretch {
	var all []stretch
	for i := len(s.After) - 1; i >= 0; i-- {
		switch t, arg := s.Order[i], s.After[i].Arg; {
		case !t.Desc && arg == nil:
			all = append(all, stretch{i, query.Ne, nil})
		case !t.Desc:
			all = append(all, stretch{i, query.Gt, arg})
		case arg != nil:
			if all = append(all, stretch{i, query.Lt, arg}); t.Nullable {
				all = append(all, stretch{i, query.Eq, nil})
			}
		}
	}
	return all
}

// head writes a SELECT, with the spare columns too, up to the place for one more
// condition.
func (s *selection) head(spare []Ref) {
	s.Write("SELECT ")
	s.selectList(&s.frame)
	for _, r := range spare {
		s.Write(", ")
		s.ref(r)
	}
	s.from(&s.frame)
	if s.Write(" WHERE "); !s.Where.All() {
		s.wholeCond(&s.frame, &s.Where)
		s.Write(" AND ")
	}
}

func (s *selection) stretch(p stretch) {
	for i := range p.term {
		s.Dialect.bound(s.Builder, s.term(i), query.Eq, s.After[i].Arg)
		s.Write(" AND ")
	}
	s.Dialect.bound(s.Builder, s.term(p.term), p.op, p.arg)
}

// seekByOr writes one SELECT with an alternative for each stretch.
func (s *selection) seekByOr(parts []stretch) {
	s.head(nil)
	s.Write("(")
	for i, p := range parts {
		s.separate(i, " OR ")
		s.stretch(p)
	}
	if len(parts) == 0 {
		s.Write("1 = 0")
	}
	s.Write(")")
}

// canUnite reports whether seekByUnion would work, and be of use.
func (s *selection) canUnite(parts []stretch) bool { return len(parts) > 1 && s.Lock == query.NoLock }

// seekByUnion writes a SELECT for each stretch. With cut, each has its own limit.
func (s *selection) seekByUnion(parts []stretch, spare []Ref, cut bool) {
	s.Spare = len(spare)
	for i, p := range parts {
		if s.separate(i, " UNION ALL "); cut {
			s.Write("(")
		}
		s.head(spare)
		if s.stretch(p); cut {
			s.window(0, s.Offset+s.Limit)
			s.Write(")")
		}
	}
}

// isRowValue reports whether one comparison of rows can seek past the place.
func (s *selection) isRowValue() bool {
	for i, v := range s.After {
		if t := s.Order[i]; v.Arg == nil || t.Desc != s.Order[0].Desc || t.Desc && t.Nullable {
			return false
		}
	}
	return true
}

// compareRow writes the comparison of the first terms with the place.
func (s *selection) compareRow(op query.Op) {
	s.Write("(")
	for i := range s.After {
		s.separate(i, ", ")
		s.ref(s.term(i))
	}
	s.Write(")", comparisons[op], "(")
	for i, v := range s.After {
		s.separate(i, ", ")
		s.operand(s.term(i).Column, v.Arg)
	}
	s.Write(")")
}
