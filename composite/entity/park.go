package entity

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/transfer/fault"
)

// parkBlockers gives spare values to the rows that have what the blocked writes
// want, in the likeliest column that takes any. It reports whether there was one.
func (h *handovers) parkBlockers(ctx context.Context, blocked []write, duplicate error) (bool, error) {
	blockers := make(map[*mapping.Column][]*party)
	seen := make(map[claim]bool)
	for _, w := range blocked {
		for _, taker := range h.partiesOf(w) {
			for _, want := range taker.wants {
				if hs := h.holders[want]; hs != nil && !seen[want] {
					seen[want] = true
					for _, pt := range hs.parties {
						if !pt.written && !slices.Contains(pt.parked, want.col) {
							blockers[want.col] = append(blockers[want.col], pt)
						}
					}
				}
			}
		}
	}
	for _, c := range h.likeliestFirst(duplicate) {
		if len(blockers[c]) == 0 {
			continue
		}
		s, parked := h.sparesOf(c), false
		for _, pt := range blockers[c] {
			ok, err := h.park(ctx, pt, s)
			if err != nil {
				return false, err
			} else if !ok {
				break // the column has no spare value left
			}
			parked = true
		}
		if parked {
			return true, nil
		}
	}
	return false, nil
}

// likeliestFirst returns h.columns, first those that the broken constraint
// names. A link comes after the others, since a row that is parked by its link
// belongs to another parent for a moment.
func (h *handovers) likeliestFirst(duplicate error) []*mapping.Column {
	var constraint string
	if c, ok := errors.AsType[*dao.ConstraintError](duplicate); ok {
		constraint = c.Constraint
	}
	rank := func(c *mapping.Column) int {
		switch {
		case slices.ContainsFunc(h.parties, func(pt *party) bool { return slices.Contains(pt.rec.node.pool.links, c) }):
			return 2
		case strings.Contains(constraint, c.Column):
			return 0
		}
		return 1
	}
	return slices.SortedStableFunc(slices.Values(h.columns), func(a, b *mapping.Column) int { return cmp.Compare(rank(a), rank(b)) })
}

// park stores pt with a spare value, and reports whether the store took one.
func (h *handovers) park(ctx context.Context, pt *party, s *spares) (bool, error) {
	n, c := pt.rec.node, s.col
	old, _ := c.Value(pt.current)
	for i := range spareKinds {
		kind := (s.kind + i) % spareKinds
		x, ok := s.next(kind, old)
		if !ok {
			continue
		}
		row := n.cloneRow(pt.current)
		clearColumn(c, row)
		if x != nil && c.Decode(c.Settable(row), x) != nil {
			continue // the Go type cannot hold it
		}
		err := h.plan.tx.InTx(ctx, func(ctx context.Context) error { return n.update(ctx, row, []*mapping.Column{c}) }, dao.Nested)
		if err == nil {
			s.kind = kind
			s.note(row)
			pt.current, pt.parked = row, append(pt.parked, c)
			return true, nil
		}
		// Any other error is a constraint, a trigger or a hook that refuses the value.
		if ctx.Err() != nil || errors.Is(err, dao.ErrSerialization) || errors.Is(err, fault.Unavailable) || errors.Is(err, fault.Timeout) {
			return false, n.wrap(err)
		}
	}
	return false, nil
}

// A spares makes up values of one column that no known row has or wants. Only
// the store knows whether it will take them, so there are several kinds to try.
type spares struct {
	col    *mapping.Column
	taken  map[key]bool
	lo, hi int64 // the range of the integers among them
	kind   int   // the kind that last worked
}

// The kinds of spare value, in the order in which they are tried.
const (
	spareNull   = iota
	spareAbove  // just above those in use; for text, of the same shape
	spareWithin // between those in use, for a column whose range is limited
	spareBelow
	spareFar // for a column that is unique across entities
	spareFarther
	spareKinds
)

func (h *handovers) sparesOf(c *mapping.Column) *spares {
	s := &spares{col: c, taken: make(map[key]bool), lo: math.MaxInt64, hi: math.MinInt64}
	for _, r := range h.plan.index() {
		if h.byRec[r] == nil && slices.Contains(r.node.Data, c) {
			s.note(r.row)
		}
	}
	for _, pt := range h.parties {
		if !slices.Contains(pt.rec.node.Data, c) {
			continue
		}
		if pt.current.IsValid() && !pt.written {
			s.note(pt.current)
		}
		if pt.edit != nil {
			s.note(pt.edit.next)
		}
	}
	return s
}

// note records that the value in row is not spare.
func (s *spares) note(row reflect.Value) {
	if !isNull(s.col, row) {
		k := columnKey(s.col, row)
		s.taken[k], s.lo, s.hi = true, min(s.lo, k.n), max(s.hi, k.n)
	}
}

// next returns a driver value of the given kind to stand in for old, if there
// is one. It is nil for NULL.
func (s *spares) next(kind int, old any) (any, bool) {
	if kind == spareNull {
		return nil, s.col.Nullable
	}
	var x any
	switch old := old.(type) {
	case int64:
		x = s.integer(kind)
	case float64:
		x = old + [...]float64{spareAbove: 0.5, spareWithin: -0.5, spareBelow: rand.Float64() - 0.5, spareFar: rand.Float64() * 90, spareFarther: rand.Float64() * 1e6}[kind]
	case time.Time:
		x = old.Add([...]time.Duration{spareAbove: time.Second, spareWithin: -time.Second, spareBelow: -24 * time.Hour, spareFar: 24 * time.Hour, spareFarther: 24 * time.Hour}[kind] * (1 + rand.N[time.Duration](1000)))
	case string:
		x = spareText(kind, old)
	case []byte:
		b := slices.Clone(old)
		if len(b) == 0 {
			b = append(b, 0)
		}
		for i := len(b) / 2; i < len(b); i++ {
			b[i] = byte(rand.Uint32())
		}
		x = b
	case bool:
		return !old, kind == spareAbove
	default:
		return nil, false
	}
	return x, !s.taken[driverKey(x)]
}

func (s *spares) integer(kind int) int64 {
	switch kind {
	case spareAbove:
		return s.hi + 1
	case spareWithin:
		n := s.lo
		for n < s.hi && s.taken[key{n: n}] {
			n++
		}
		return n
	case spareBelow:
		return s.lo - 1
	case spareFar:
		return 1<<14 + rand.Int64N(1<<14) // fits a SMALLINT
	}
	return 1<<30 + rand.Int64N(1<<30) // fits an INT
}

// spareText returns text of the same length and shape as old, so that it still
// fits the column and passes for a decimal, a UUID or an address if old did. The
// last kinds are for text that is too short to vary.
func spareText(kind int, old string) string {
	switch kind {
	case spareFar:
		return string(rune('a' + rand.IntN(26)))
	case spareFarther:
		return old + spareText(spareAbove, "00000000")
	}
	b := []byte(old)
	for i, c := range b {
		for _, class := range [...]string{"0123456789", "abcdef", "ghijklmnopqrstuvwxyz", "ABCDEF", "GHIJKLMNOPQRSTUVWXYZ"} {
			if at := strings.IndexByte(class, c); at >= 0 {
				b[i] = class[(at+1+rand.IntN(len(class)-1))%len(class)]
			}
		}
	}
	return string(b)
}
