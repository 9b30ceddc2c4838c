package message

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/fault"
)

// abandoned is the error of an attempt whose lease ran out.
const abandoned = "the worker stopped, or lost touch with the store, during the attempt"

// A round is one transaction of a worker. It changes nothing in the worker until
// it has committed, so one that fails can simply be made again.
type round struct {
	*worker
	agenda
	now     time.Time
	started []*job
	renewed []*job
	died    []Row
}

// round records outcomes and claims messages. When polling, it also sees to
// leases: its own, and those of workers that have died.
func (w *worker) round(ctx context.Context, polling bool) error {
	r := &round{worker: w, agenda: w.agenda}
	r.contended = false
	for _, j := range w.finished {
		r.leftDone = r.leftDone || j.Key != nil
	}
	// While there is other work, new messages are put in line no faster than
	// messages are run, so that a flood of them does not starve the handlers.
	admit := r.leftNew && !w.stopping && (polling || !r.saturated || r.claimed >= turnBatch)
	turns := admit || r.leftDone
	if turns && !w.hasLock {
		if err := w.ensure(ctx, record(stateLock)); err != nil {
			return err
		}
		w.hasLock = true
	}
	err := w.tx.InTx(ctx, func(ctx context.Context) error {
		r.now = clock()
		err := r.settle(ctx)
		if err == nil && polling {
			err = r.renew(ctx)
		}
		if err == nil && polling && !w.stopping {
			err = r.rescue(ctx)
		}
		if err == nil && turns {
			err = r.passTurns(ctx, admit)
		}
		if err == nil && !w.stopping && w.free() > 0 {
			err = r.claim(ctx)
		}
		return err
	})
	if err != nil {
		if fault.KindOf(err) == fault.Invalid { // a database whose encoding lacks a letter of some error
			for _, j := range w.finished {
				j.Error = clip(strconv.QuoteToASCII(j.Error))
			}
		}
		return err
	}
	if r.contended && polling {
		w.hasLock = false // someone may have emptied the table
	}
	if admit && !r.contended {
		r.claimed = 0
	}
	r.apply(ctx)
	return nil
}

// apply brings the worker up to date with a round that has committed.
func (r *round) apply(ctx context.Context) {
	w := r.worker
	w.agenda = r.agenda
	for _, j := range w.finished {
		delete(w.held, j.ID)
	}
	w.finished = nil
	for _, j := range r.renewed {
		j.leased = r.now
	}
	for _, m := range r.died {
		w.report(ctx, &m)
	}
	for _, j := range r.started {
		w.held[j.ID] = j
		go w.run(j)
	}
}

// mine matches those of the messages that w still has. It keeps a worker that
// was taken for dead from changing what another has claimed since.
func (w *worker) mine(ids ...int64) dao.Cond[Row] {
	return dao.And(dao.In(rowID, ids...), dao.Eq(rowWorker, w.id))
}

// settle records the outcomes that did not commit with their operations.
func (r *round) settle(ctx context.Context) error {
	succeeded := make(map[bool][]int64) // by whether they have a key
	for _, j := range r.finished {
		switch {
		case j.settled.Load():
		case j.State == stateDone:
			succeeded[j.Key != nil] = append(succeeded[j.Key != nil], j.ID)
		default:
			if j.lacked {
				r.lacking[j.Operation] = r.now.Add(r.lease)
			}
			if err := r.release(ctx, r.mine(j.ID), &j.Row); err != nil {
				return err
			}
		}
	}
	for keyed, ids := range succeeded {
		if err := r.removeAll(ctx, keyed, ids, dao.Eq(rowWorker, r.id)); err != nil {
			return err
		}
	}
	return nil
}

// release gives a running message the outcome that m holds.
func (r *round) release(ctx context.Context, where dao.Cond[Row], m *Row) error {
	return r.update(ctx, where, dao.Set(rowState, m.State), dao.Set(rowNext, m.NextAt), dao.Set(rowWorker, 0),
		dao.Set(rowAttempts, m.Attempts), dao.Set(rowError, m.Error))
}

// expiring returns the jobs whose leases are due for renewal. One whose
// transaction has locked its row needs no lease.
func (w *worker) expiring(now time.Time) (jobs []*job) {
	for _, j := range w.held {
		if now.Sub(j.leased) >= w.lease/4 && !j.locked.Load() {
			jobs = append(jobs, j)
		}
	}
	return jobs
}

func (r *round) renew(ctx context.Context) error {
	var ids []int64
	for _, j := range r.expiring(r.now) {
		ids, r.renewed = append(ids, j.ID), append(r.renewed, j)
	}
	if len(ids) == 0 {
		return nil
	}
	// A job may lock its row at any moment, and an update would wait for it.
	rows, err := dao.Claim(ctx, r.rows, dao.Query[Row]{Where: r.mine(ids...), Limit: len(ids)})
	if err != nil {
		return err
	}
	ids = ids[:0]
	for _, m := range rows {
		ids = append(ids, m.ID)
	}
	return r.updateAll(ctx, ids, dao.Set(rowNext, r.now.Add(r.lease)))
}

// rescue takes back the messages of workers that have died. A lease must be
// found run out by two polls, so that after a stall of the whole store the
// living have time to renew theirs.
func (r *round) rescue(ctx context.Context) error {
	others := dao.Not(dao.In(rowID, slices.Collect(maps.Keys(r.held))...))
	rows, err := dao.Claim(ctx, r.rows, earliest(stateRunning, turnBatch, dao.Le(rowNext, r.now), dao.Le(rowVersion, rowFormat), others))
	if err != nil {
		return err
	}
	seen := r.overdue
	r.overdue = make(map[int64]sighting)
	for _, m := range rows {
		s := seen[m.ID]
		if !s.lease.Equal(m.NextAt) {
			s = sighting{lease: m.NextAt, at: r.now}
		}
		if r.now.Sub(s.at) < r.poll && !r.draining {
			r.overdue[m.ID] = s
			continue
		}
		m.State, m.NextAt, m.Error = stateReady, r.now, abandoned
		if m.Attempts >= r.attempts {
			m.State = stateDead
			r.died = append(r.died, m)
		}
		if err := r.release(ctx, dao.Eq(rowID, m.ID), &m); err != nil {
			return err
		}
	}
	return nil
}

// A sighting records when a lease was first found to have run out.
type sighting struct{ lease, at time.Time }
