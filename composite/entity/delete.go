package entity

import (
	"cmp"
	"context"
	"slices"
)

// scheduleRemovals sorts the removals so that a row comes after those that hold
// its key, and gives each the first phase in which no row holds it any more.
func (p *plan) scheduleRemovals() {
	if len(p.removals) == 0 {
		return
	}
	slices.SortStableFunc(p.removals, func(a, b removal) int {
		return cmp.Or(cmp.Compare(b.level, a.level), cmp.Compare(b.rec.node.rank, a.rec.node.rank))
	})
	due := make(map[*record]phase)
	// release notes that what r refers to as it is stored is needed until ph.
	release := func(r *record, ph phase) {
		if ph == firstDeletes {
			return
		}
		if len(r.node.link) > 0 {
			due[r.parent] = max(due[r.parent], ph)
		}
		for i, dep := range r.node.deps {
			if dep.holder != nil {
				for held := range r.children(i) {
					due[held] = max(due[held], ph)
				}
			}
		}
	}
	for e := range p.eachUpdate {
		if e.moves() || len(e.holds) > 0 {
			release(e.rec, p.phaseOf(e)+1) // each phase of updates is followed by one of deletes
		}
	}
	for i := range p.removals {
		r := &p.removals[i]
		r.phase = max(due[r.rec], firstDeletes)
		release(r.rec, r.phase)
	}
}

// queueRemovals queues the deletes of a phase, in a batch for each node and level.
func (p *plan) queueRemovals(ctx context.Context, ph phase) error {
	var recs []*record
	for i, r := range p.removals {
		if r.phase == ph {
			recs = append(recs, r.rec)
		}
		if next := p.removals[i+1:]; len(recs) > 0 && (len(next) == 0 || next[0].level != r.level || next[0].rec.node != r.rec.node) {
			if err := p.queueDelete(ctx, recs, match{r.rec.node.Keys, recs}, 1); err != nil {
				return err
			}
			recs = nil
		}
	}
	return nil
}

// queueDelete queues the deletion of recs, which are the rows of one node that m
// selects, and of those of their dependents that the plan does not know. A row
// that is only marked as deleted keeps its dependents.
func (p *plan) queueDelete(ctx context.Context, recs []*record, m match, depth int) error {
	n := recs[0].node
	if err := p.queueDeleteBelow(ctx, recs, false, depth); err != nil {
		return err
	}
	p.queue = append(p.queue, write{action: Delete, node: n, match: m})
	return p.queueDeleteBelow(ctx, recs, true, depth)
}

// queueDeleteBelow queues the deletion of the dependents of recs: of those that
// are Held, which must outlast their parents, or of all the others.
func (p *plan) queueDeleteBelow(ctx context.Context, recs []*record, held bool, depth int) error {
	n := recs[0].node
	for _, dep := range slices.Backward(n.deps) {
		if n.softDeletes || held != (dep.holder != nil) {
			continue
		}
		// Rows that were loaded have removals of their own. But if the root has no
		// version, another writer may have added to them since.
		owners := recs
		if held || p.root.Version != nil {
			owners = slices.DeleteFunc(slices.Clone(recs), func(r *record) bool { return r.slots[dep.slot].loaded })
		}
		if err := p.queueDeleteOwned(ctx, dep, owners, depth); err != nil {
			return err
		}
	}
	return nil
}

// queueDeleteOwned queues the deletion of all the rows of n that belong to owners.
// It reads them first only if they have dependents in turn.
func (p *plan) queueDeleteOwned(ctx context.Context, n *node, owners []*record, depth int) error {
	m, err := n.selecting(owners)
	if err != nil || len(m.recs) == 0 {
		return n.wrap(err)
	}
	if len(n.deps) == 0 || n.softDeletes {
		p.queue = append(p.queue, write{action: Delete, node: n, match: m})
		return nil
	}
	if err := p.flush(ctx); err != nil {
		return err
	}
	found := []batch{{node: n, owners: owners}}
	if err := readBatches(ctx, found, depth); err != nil || len(found[0].recs) == 0 {
		return err
	}
	return p.queueDelete(ctx, found[0].recs, m, depth+1)
}
