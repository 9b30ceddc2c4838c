package entity

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A phase is a stage of the writing of a plan. Rows are deleted as early as they
// can be, so that their unique values are free for others.
type phase uint8

const (
	rootFirst    phase = iota // the root is updated
	firstDeletes              // rows that nothing refers to any more
	firstUpdates              // rows that refer only to stored rows
	nextDeletes               // rows that those referred to
	allInserts
	lastUpdates // rows that are to refer to a new row
	lastDeletes // rows that those referred to
)

// A write is one call of a DAO that has yet to be made.
type write struct {
	action Action
	node   *node
	match  match             // the rows to delete, or in its recs those to insert
	edit   *edit             // the row to update
	cols   []*mapping.Column // and its columns
}

// run makes the writes of p, in the transaction of ctx. It works on copies, and
// changes neither the value nor the records that were there before.
//
// Writes gather in p.queue, and are sent only when what comes next needs their
// result: a generated key, or the rows that are left to delete.
func (p *plan) run(ctx context.Context) error {
	p.queue = slices.Grow(p.room[:0], 1+len(p.updates))
	if err := p.claimRoot(ctx); err != nil {
		return err
	}
	p.begun = true
	for ph := firstDeletes; ph <= lastDeletes; ph++ {
		var err error
		switch ph {
		case allInserts:
			err = p.queueInserts(ctx)
		case firstUpdates, lastUpdates:
			err = p.queueUpdates(ctx, ph)
		default:
			err = p.queueRemovals(ctx, ph)
		}
		if err != nil {
			return err
		}
	}
	return p.flush(ctx)
}

// writesRoot reports whether the stored root is updated: because it has changed,
// or to move its version or its time of last change.
func (p *plan) writesRoot() bool {
	return p.rootEdit.rec != nil && (len(p.rootEdit.cols) > 0 || p.root.Version != nil || p.root.stamps)
}

// claimRoot deals with the root before any other row. Its version turns other
// writers away, and its lock makes them wait here, where they cannot deadlock
// with this one. A root that a policy hides from the caller is not found.
func (p *plan) claimRoot(ctx context.Context) error {
	e := &p.rootEdit
	switch {
	case p.writesRoot() && p.phaseOf(e) == rootFirst:
		p.queue = append(p.queue, write{action: Update, node: e.node, edit: e, cols: e.cols})
		if p.begun {
			return nil // any failure is rolled back, so the other writes need not wait
		}
		return p.flush(ctx)
	case p.merge == nil && e.rec != nil && (p.writesRoot() || p.root.scoped): // a merge has the lock already
		stored, err := p.lockRoot(ctx, e.rec.row)
		if err == nil && p.root.versionOf(stored) != e.rec.version() {
			err = dao.ErrStale
		}
		return err
	}
	return nil
}

// phaseOf returns the phase in which the stored row of e is updated.
func (p *plan) phaseOf(e *edit) phase {
	switch {
	case len(e.node.link) > 0 && !p.inValue(e.parent),
		slices.ContainsFunc(e.holds, func(h holding) bool { return h.rec != nil && !p.inValue(h.rec) }):
		return lastUpdates
	case e.parent == nil:
		return rootFirst
	}
	return firstUpdates
}

// eachUpdate yields the edit of each stored row that is written, the root first.
func (p *plan) eachUpdate(yield func(*edit) bool) {
	if p.writesRoot() && !yield(&p.rootEdit) {
		return
	}
	for i := range p.updates {
		e := &p.updates[i]
		if p.ordered != nil {
			e = p.ordered[i]
		}
		if !yield(e) {
			return
		}
	}
}

// queueUpdates queues the updates of a phase.
func (p *plan) queueUpdates(ctx context.Context, ph phase) error {
	for e := range p.eachUpdate {
		if p.phaseOf(e) != ph {
			continue
		}
		if ph == lastUpdates {
			if err := p.flushInserts(ctx); err != nil {
				return err
			}
			if err := e.place(e.moves()); err != nil {
				return err
			}
		}
		p.queue = append(p.queue, write{action: Update, node: e.node, edit: e, cols: e.written()})
	}
	return nil
}

// queueInserts queues the new rows, in a batch for each node and level. A row
// comes after those whose keys it holds.
func (p *plan) queueInserts(ctx context.Context) error {
	slices.SortStableFunc(p.inserts, func(a, b edit) int {
		return cmp.Or(cmp.Compare(a.level, b.level), cmp.Compare(a.node.rank, b.node.rank))
	})
	var recs []*record
	for i := range p.inserts {
		e := &p.inserts[i]
		if i > 0 && p.inserts[i-1].level != e.level {
			if err := p.flush(ctx); err != nil {
				return err
			}
		}
		if err := e.place(true); err != nil {
			return err
		}
		recs = append(recs, e.rec)
		if next := p.inserts[i+1:]; len(next) == 0 || next[0].level != e.level || next[0].node != e.node {
			p.queue = append(p.queue, write{action: Insert, node: e.node, match: match{recs: recs}})
			recs = nil
		}
	}
	return nil
}

// flushInserts sends the queue if it ends with new rows, whose keys are needed.
func (p *plan) flushInserts(ctx context.Context) error {
	if n := len(p.queue); n == 0 || p.queue[n-1].action != Insert {
		return nil
	}
	return p.flush(ctx)
}

// flush sends the writes that have gathered, in order, and empties the queue.
func (p *plan) flush(ctx context.Context) error {
	writes := p.queue
	p.queue = p.queue[:0]
	if p.handover != nil {
		return p.handover.send(ctx, writes)
	}
	return sendWrites(ctx, writes)
}

// explain returns the error of a store in which w failed with err.
func (w *write) explain(err error) error {
	if w.action == Update && w.edit.parent != nil && errors.Is(err, dao.ErrNotFound) {
		err = dao.ErrStale // another writer has removed the dependent
	}
	return w.node.wrap(err)
}
