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
		if _, err := r.remove(ctx, keyed, r.mine(ids...)); err != nil {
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
	rows, err := daoClaim(ctx, r.rows, dao.Query[Row]{Where: r.mine(ids...), Limit: len(ids)})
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
	rows, err := daoClaim(ctx, r.rows, earliest(stateRunning, turnBatch, dao.Le(rowNext, r.now), dao.Le(rowVersion, rowFormat), others))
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

// A message that keeps being abandoned may be what kills its workers. Each runs
// one such suspect at a time, or those that were claimed along with the culprit
// would go on dying with it.
func (w *worker) suspectAfter() int { return min(2, w.attempts-1) }

func (w *worker) suspect(m *Row) bool { return m.Error == abandoned && m.Attempts >= w.suspectAfter() }

// able matches the messages that w can run. It names the operations that w has
// found itself to lack, which are usually none, and not the many that it has.
func (w *worker) able(now time.Time) dao.Cond[Row] {
	able := dao.Le(rowVersion, rowFormat)
	if w.broker == nil {
		able = dao.And(able, dao.Ne(rowRelayed, true))
	}
	maps.DeleteFunc(w.lacking, func(name string, until time.Time) bool {
		if c, ok := w.caller.(catalog); ok {
			_, has := c.Lookup(name)
			return has
		}
		return !now.Before(until)
	})
	if len(w.lacking) == 0 {
		return able
	}
	lacked := dao.In(rowOperation, slices.Collect(maps.Keys(w.lacking))...)
	return dao.And(able, dao.Or(dao.Not(lacked), dao.Eq(rowRelayed, true)))
}

// claim takes as many messages as the worker has room for. It looks as far
// ahead as the next poll, to learn when to wake.
func (r *round) claim(ctx context.Context) error {
	where := []dao.Cond[Row]{dao.Le(rowNext, r.now.Add(r.poll)), r.able(r.now)}
	hasSuspect := false
	for _, j := range r.held {
		hasSuspect = hasSuspect || j.suspect && !slices.Contains(r.finished, j)
	}
	if hasSuspect {
		where = append(where, dao.Or(dao.Ne(rowError, abandoned), dao.Lt(rowAttempts, r.suspectAfter())))
	}
	room := r.free()
	rows, err := daoClaim(ctx, r.rows, earliest(stateReady, room, where...))
	if err != nil {
		return err
	}
	r.leftReady, r.soonest = len(rows) == room, time.Time{}
	var ids []int64
	var events []Row
	now := clock()
	for _, m := range rows {
		if m.NextAt.After(now) {
			r.leftReady, r.soonest = false, m.NextAt
			break
		}
		j := &job{Row: m, leased: now, suspect: r.suspect(&m)}
		switch {
		case r.held[m.ID] != nil: // the last job for it is not out of the way
			r.leftReady = slices.Contains(r.finished, r.held[m.ID])
		case j.suspect && hasSuspect:
		case !j.Relayed && m.Operation == "":
			events = append(events, m)
		case !j.Relayed && r.lacks(m.Operation):
			if _, known := r.lacking[m.Operation]; !known {
				r.lacking[m.Operation] = now
				r.log.WarnContext(ctx, leftToAnother, "operation", m.Operation)
			}
		default:
			j.Attempts++
			hasSuspect = hasSuspect || j.suspect
			ids, r.started = append(ids, m.ID), append(r.started, j)
		}
	}
	r.claimed += len(ids)
	r.saturated = len(ids) == room
	if err := r.fanOut(ctx, events); err != nil {
		return err
	}
	return r.updateAll(ctx, ids, dao.Set(rowState, stateRunning), dao.Set(rowNext, now.Add(r.lease)), dao.Set(rowWorker, r.id), dao.Add(rowAttempts, 1))
}

// fanOut replaces events by a message for each subscriber. These share the
// event's turn.
func (r *round) fanOut(ctx context.Context, events []Row) error {
	if len(events) == 0 {
		return nil
	}
	subscriptions, err := r.subscriptions(ctx, dao.Ne(rowTopic, ""))
	if err != nil {
		return err
	}
	var messages []Row
	copied := make(map[bool][]int64) // by whether they have a turn to pass on
	for _, e := range events {
		h, err := e.headers()
		if err != nil {
			r.fail(&e, err)
			r.died = append(r.died, e)
			if err := r.release(ctx, dao.Eq(rowID, e.ID), &e); err != nil {
				return err
			}
			continue
		}
		each := copies(e, h, subscriptions)
		unheard := e.Key != nil && len(each) == 0
		messages, copied[unheard] = append(messages, each...), append(copied[unheard], e.ID)
		r.leftDone = r.leftDone || unheard
	}
	for keyed, ids := range copied {
		if _, err := r.remove(ctx, keyed, dao.In(rowID, ids...)); err != nil {
			return err
		}
	}
	r.leftReady = true
	return dao.CreateAll(ctx, r.rows, messages)
}
