package query

import (
	"context"
	"iter"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/value/ended"
)

// A Pulse makes long work in memory end with its context.
type Pulse struct {
	ctx   context.Context
	steps uint
	Err   error // set once the context is seen to have ended
}

// NewPulse returns a Pulse that watches ctx.
func NewPulse(ctx context.Context) *Pulse { return &Pulse{ctx: ctx} }

// Beat is called for each step of the work, and reports whether to go on.
func (p *Pulse) Beat() bool {
	if p.steps++; p.steps%64 == 0 && p.Err == nil {
		p.Err = ended.Err(p.ctx)
	}
	return p.Err == nil
}

// Apply returns the rows that s selects, from rows in any order. With a limit it
// holds only about twice as many as it needs.
func (s *Select) Apply(ctx context.Context, rows iter.Seq[reflect.Value]) ([]reflect.Value, error) {
	var (
		kept  []reflect.Value
		need  = s.Offset + s.Limit
		cut   = s.Limit > 0 && need > 0
		seeks = s.Seeks()
		pulse = NewPulse(ctx)
	)
	trim := func() {
		slices.SortStableFunc(kept, func(a, b reflect.Value) int {
			if !pulse.Beat() {
				return 0
			}
			return Compare(s.Order, a, b)
		})
		if cut && need < len(kept) {
			kept = kept[:need]
		}
	}
	for row := range rows {
		if !pulse.Beat() {
			return nil, pulse.Err
		}
		if seeks(row) {
			if kept = append(kept, row); cut && need < len(kept)/2 {
				trim()
			}
		}
	}
	if trim(); pulse.Err != nil {
		return nil, pulse.Err
	}
	return kept[min(s.Offset, len(kept)):], nil
}

// Window returns a function that passes on to yield the rows within s's offset
// and limit, of those that it is given in order.
func (s *Select) Window(yield func(reflect.Value) bool) func(reflect.Value) bool {
	skip, left := s.Offset, s.Limit
	return func(row reflect.Value) bool {
		if skip > 0 {
			skip--
			return true
		}
		left--
		return yield(row) && left != 0
	}
}

// RowOf returns v as a row.
func RowOf[T any](v *T) reflect.Value { return reflect.ValueOf(v).Elem() }

// StructOf is the inverse of [RowOf].
func StructOf[T any](row reflect.Value) *T {
	v, _ := reflect.TypeAssert[*T](row.Addr())
	return v
}
