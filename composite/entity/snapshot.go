package entity

import (
	"context"
	"reflect"

	"github.com/tierkit/tierkit/internal/value/deep"
)

// Snapshot returns a copy of e.Value to serve as a composite transfer object. It
// shares no memory with e, has no tie to the store, and includes any pending
// changes. [Repository.Merge] takes it back.
//
// The snapshot is of the whole tree, lazy dependents included, or on a view made
// by [Repository.Only] of that part, with the other fields zero. What e has not
// loaded is read in batches, with the errors of [Lazy.Get]; e is not changed.
func (r *Repository[T, ID]) Snapshot(ctx context.Context, e *Entity[T]) (T, error) {
	var none T
	if err := r.owns(e); err != nil {
		return none, r.schema.wrap("snapshot", err)
	}
	v := deep.Clone(e.Value)
	s := snapshot{known: e.tree.index(), seen: make(map[address]bool)}
	s.trim(r.schema.root, e.tree.top, reflect.ValueOf(&v).Elem(), r.scope.orEverything())
	if len(s.gaps) > 0 {
		if err := e.tree.readGaps(ctx, s.gaps); err != nil {
			return none, r.schema.wrap("snapshot", err)
		}
	}
	return v, nil
}

// A snapshot is the state of one call of Snapshot.
type snapshot struct {
	known map[identity]*record
	seen  map[address]bool
	gaps  []gap
}

// trim cuts row down to the dependents in sc, and notes those that it lacks.
// The record r is nil if the row is new.
func (s *snapshot) trim(n *node, r *record, row reflect.Value, sc *scope) {
	if len(n.deps) == 0 || s.seen[addressOf(row)] {
		return
	}
	s.seen[addressOf(row)] = true
	for i, dep := range n.deps {
		rows := dep.in(row)
		switch below, wanted := sc.of(dep); {
		case !wanted:
			dep.field.Settable(row).SetZero()
		case r != nil && (!rows.IsValid() || !dep.lazy && !r.slots[i].loaded && rows.len() == 0):
			s.gaps = append(s.gaps, gap{owner: r.standIn(), dep: dep, scope: below, row: row})
		case rows.len() == 0 && dep.many:
			dep.put(row, dep.noRows())
		case !rows.IsValid():
			dep.put(row, reflect.Value{})
		case dep.other == nil: // the keys of Links have nothing below them
			if dep.lazy {
				dep.put(row, rows.Value) // a new Lazy, with no tie to the entity
			}
			for j := range rows.len() {
				child := rows.at(j)
				k := keyOf(dep.Keys, child)
				if r != nil {
					k = dep.keyUnder(r, child)
				}
				s.trim(dep, s.known[identity{dep.pool, k}], child, below)
			}
		}
	}
}
