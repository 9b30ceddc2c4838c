package query

import (
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A Link leads from a row to the rows of To that match Where, and whose columns On
// equal its columns From. NULL leads to none.
type Link struct {
	From, On []*mapping.Column
	To       Source
	Where    Cond
}

// A Path is a relation: links that are followed in turn. It leads to a set of rows,
// so one that is reached in two ways counts once.
type Path struct {
	Links []*Link
	Err   error // the first mistake in its declaration
}

// Check returns the reason, if any, that p cannot be used.
func (p Path) Check() error {
	if p.Err == nil && len(p.Links) == 0 {
		return mapping.Invalidf("a relation is zero; make it with Relate or Through")
	}
	return p.Err
}

// Last returns the link that ends p.
func (p Path) Last() *Link { return p.Links[len(p.Links)-1] }

// WithLast returns p with a copy of its last link that edit has changed.
func (p Path) WithLast(edit func(*Link) error) Path {
	if p.Err = p.Check(); p.Err == nil {
		last := *p.Last()
		p.Err = edit(&last)
		p.Links = append(slices.Clone(p.Links[:len(p.Links)-1]), &last)
	}
	return p
}

// Has returns the condition that p leads to a row.
func (p Path) Has() (Cond, error) {
	if err := p.Check(); err != nil {
		return Cond{}, err
	}
	var c Cond
	for _, l := range slices.Backward(p.Links) {
		c = has(l, Both(l.Where, c))
	}
	return c, nil
}

// has returns the condition that l leads to a row, with where in place of its own.
func has(l *Link, where Cond) Cond {
	return Cond{Op: Has, Link: &Link{l.From, l.On, l.To, where}, Linked: true}
}

// Pair adds to l the demand that the named field of from equal that of l.To.
func (l *Link) Pair(from *mapping.Row, fromField, onField string) error {
	a, err := Sortable(from, fromField)
	if err != nil {
		return err
	}
	b, err := Sortable(l.To.Row(), onField)
	if err != nil {
		return err
	}
	if a.Class != b.Class && a.Class != mapping.Custom && b.Class != mapping.Custom {
		return mapping.Invalidf("%s.%s of type %s cannot be related to %s.%s of type %s; relate two fields that hold the same sort of value",
			from.Type.Name(), a.Name, a.Type, l.To.Row().Type.Name(), b.Name, b.Type)
	}
	l.From, l.On = append(slices.Clip(l.From), a), append(slices.Clip(l.On), b)
	return nil
}

// ToOne reports whether l is sure to lead to one row at most, because it fixes the
// whole key of a table.
func (l *Link) ToOne() bool {
	if _, ok := l.To.(*View); ok {
		return false
	}
	fixed := slices.Clone(l.On)
	l.Where.Conjuncts(func(c *Cond) {
		if c.Op == Eq {
			fixed = append(fixed, c.Column)
		}
	})
	keys := l.To.Row().Keys
	return len(keys) > 0 && !slices.ContainsFunc(keys, func(k *mapping.Column) bool { return !slices.Contains(fixed, k) })
}
