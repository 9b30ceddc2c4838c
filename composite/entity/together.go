package entity

import (
	"context"
	"reflect"

	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
)

// sendWrites makes the writes in order, and returns the error of the first that fails. None
// of them needs the result of another, so neighbors go to their database as one batch where
// that is quicker. After a failure, later ones may then have been made too.
func sendWrites(ctx context.Context, writes []write) error {
	for len(writes) > 0 {
		n, err := sendTogether(ctx, writes)
		if n == 0 && err == nil {
			n, err = 1, writes[0].send(ctx)
		}
		if err != nil {
			return err
		}
		writes = writes[n:]
	}
	return nil
}

// joins reports whether w can be in a batch with first.
func (w *write) joins(first *write) bool {
	n := w.node
	if !n.stages || n.batcher.Home() != first.node.batcher.Home() {
		return false
	}
	gain := n.batcher.Batching()
	return gain == store.Together || gain == store.Merging && w.action == Update
}

// sendTogether makes as many of the first writes as one batch takes, and returns their number.
func sendTogether(ctx context.Context, writes []write) (n int, err error) {
	first := &writes[0]
	if len(writes) < 2 || !first.joins(first) || !writes[1].joins(first) {
		return 0, nil
	}
	batch := first.node.batcher.NewBatch(len(writes))
	for ; n < len(writes) && writes[n].joins(first); n++ {
		if writes[n].addTo(ctx, batch) != nil {
			break // on its own, and in its turn, it will succeed or say what is wrong
		}
	}
	if n == 0 {
		return 0, nil
	}
	if at, err := batch.Send(ctx, false); err != nil {
		return 0, writes[at].explain(err)
	}
	return n, nil
}

func (w *write) addTo(ctx context.Context, batch store.Batch) error {
	n := w.node
	switch w.action {
	case Insert:
		in := &store.Insert{Table: n.engine, Rows: make([]reflect.Value, len(w.match.recs))}
		for i, r := range w.match.recs {
			in.Rows[i] = r.row
		}
		if err := in.Stage(ctx); err != nil {
			return err
		}
		return batch.Insert(ctx, in)
	case Delete:
		where, ok := n.checked(w.match)
		if !ok {
			return store.ErrApart
		}
		d := &store.Delete{Table: n.engine, Where: where}
		if err := d.Stage(ctx); err != nil {
			return err
		}
		return batch.Delete(ctx, d)
	}
	u := &store.Update{Table: n.engine, Row: w.edit.next, Cols: w.cols, Leads: w.edit.parent == nil}
	if err := u.Stage(ctx); err != nil {
		return err
	}
	return batch.Update(ctx, u)
}

// send makes w by a call of its DAO.
func (w *write) send(ctx context.Context) (err error) {
	switch w.action {
	case Insert:
		err = w.node.create(ctx, w.match.recs)
	case Update:
		err = w.node.update(ctx, w.edit.next, w.cols)
	case Delete:
		err = w.node.remove(ctx, w.match)
	}
	return w.explain(err)
}

// checked returns the condition for m, and reports whether there is one that a single
// statement can hold.
func (a *typedAccess[T, ID]) checked(m match) (query.Cond, bool) {
	if len(m.recs) == 0 {
		return query.Logic(query.Or), true
	}
	c, err := query.CheckCond[T](a.mapping.Row, a.next(&m))
	return c, err == nil && len(m.recs) == 0
}

func (a *typedAccess[T, ID]) ordered() []query.Term { return a.terms }
