package entity

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tierkit/tierkit/dao"
)

// A phase is a point among the writes of a plan at which rows are deleted. Rows
// go as early as they can, so that their unique values are free for others.
type phase uint8

const (
	atStart      phase = iota
	afterUpdates       // it held a row that moves to a stored parent
	afterInserts       // it held a row that moves to a new parent
)

// run makes the writes of p. It works on copies, and changes neither the value
// nor the records that were there before.
func (p *plan) run(ctx context.Context, begun *bool) error {
	// The root goes first: its version turns other writers away, and its lock
	// makes them wait here, where they cannot deadlock with this one.
	if e := &p.rootEdit; e.rec != nil && (len(e.cols) > 0 || p.root.Version != nil) {
		if err := e.update(ctx); err != nil {
			return err
		}
	}
	*begun = true
	p.scheduleRemovals()
	if err := p.remove(ctx, atStart); err != nil {
		return err
	}
	if err := p.update(ctx, afterUpdates); err != nil {
		return err
	}
	if err := p.insert(ctx); err != nil {
		return err
	}
	return p.update(ctx, afterInserts)
}

// done returns the phase by which e has been written.
func (p *plan) done(e *edit) phase {
	if e.parent.found != p.pass {
		return afterInserts
	}
	return afterUpdates
}

// scheduleRemovals puts off the deletion of each row from under which another
// has yet to move.
func (p *plan) scheduleRemovals() {
	if len(p.removals) == 0 {
		return
	}
	waits := make(map[*record]phase)
	for i := range p.updates {
		e := &p.updates[i]
		for r, ph := e.rec.parent, p.done(e); e.moves() && r.found != p.pass && waits[r] < ph; r = r.parent {
			waits[r] = ph
		}
	}
	for i := range p.removals {
		p.removals[i].after = waits[p.removals[i].rec]
	}
	slices.SortStableFunc(p.removals, func(a, b removal) int {
		return cmp.Or(cmp.Compare(b.depth, a.depth), cmp.Compare(b.rec.node.rank, a.rec.node.rank))
	})
}

// remove deletes the rows that are due in a phase, deepest first.
func (p *plan) remove(ctx context.Context, ph phase) error {
	var recs []*record
	for i, r := range p.removals {
		if r.after == ph {
			recs = append(recs, r.rec)
		}
		if next := p.removals[i+1:]; len(recs) > 0 && (len(next) == 0 || next[0].depth != r.depth || next[0].rec.node != r.rec.node) {
			// Without a version, others may have added to what was loaded.
			if err := deleteRows(ctx, recs, p.root.Version != nil); err != nil {
				return err
			}
			recs = recs[:0]
		}
	}
	return nil
}

// deleteRows deletes rows of one node with all their dependents. If
// loadedAreGone, it looks only for those that were not loaded.
func deleteRows(ctx context.Context, recs []*record, loadedAreGone bool) error {
	if err := deleteBelow(ctx, recs, loadedAreGone, 1); err != nil {
		return err
	}
	n := recs[0].node
	return n.wrap(n.remove(ctx, match{n.Keys, recs}))
}

func deleteBelow(ctx context.Context, recs []*record, loadedAreGone bool, depth int) error {
	for _, dep := range slices.Backward(recs[0].node.deps) {
		owners := recs
		if loadedAreGone {
			owners = slices.DeleteFunc(slices.Clone(recs), func(r *record) bool { return r.slots[dep.slot].loaded })
		}
		if len(dep.deps) > 0 {
			found, err := loader{}.fetch(ctx, dep, owners, new(scope), depth)
			if err != nil {
				return err
			}
			if len(found.recs) == 0 {
				continue
			}
			if err := deleteBelow(ctx, found.recs, false, depth+1); err != nil {
				return err
			}
		}
		if err := dep.remove(ctx, match{dep.link, owners}); err != nil {
			return dep.wrap(err)
		}
	}
	return nil
}

// update writes the changed rows of a phase, and then deletes what waited for it.
func (p *plan) update(ctx context.Context, ph phase) error {
	for i := range p.updates {
		e := &p.updates[i]
		if p.done(e) != ph {
			continue
		}
		if err := e.update(ctx); errors.Is(err, dao.ErrNotFound) {
			return e.rec.node.wrap(dao.ErrStale) // another writer has removed the row
		} else if err != nil {
			return e.rec.node.wrap(err)
		}
	}
	return p.remove(ctx, ph)
}

func (e *edit) update(ctx context.Context) error {
	n := e.node
	e.next = n.copyRow(e.row)
	if n.Version != nil {
		n.Version.Settable(e.next).Set(n.Version.Get(e.rec.row))
	}
	if err := n.linkTo(e.parent, e.next); err != nil {
		return err
	}
	return n.update(ctx, e.next, e.written())
}

// insert creates the new rows, parents first, in a batch for each node and level.
func (p *plan) insert(ctx context.Context) error {
	slices.SortStableFunc(p.inserts, func(a, b edit) int {
		return cmp.Or(cmp.Compare(a.depth, b.depth), cmp.Compare(a.rec.node.rank, b.rec.node.rank))
	})
	var recs []*record
	for i, e := range p.inserts {
		n := e.rec.node
		if err := n.linkTo(e.parent, e.next); err != nil {
			return n.wrap(err)
		}
		recs = append(recs, e.rec)
		if next := p.inserts[i+1:]; len(next) == 0 || next[0].depth != e.depth || next[0].rec.node != n {
			if err := n.create(ctx, recs); err != nil {
				return n.wrap(err)
			}
			recs = recs[:0]
		}
	}
	return nil
}
