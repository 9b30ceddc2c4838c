package message

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/tierkit/tierkit/dao"
)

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
	rows, err := dao.Claim(ctx, r.rows, earliest(stateReady, room, where...))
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
		if err := r.removeAll(ctx, keyed, ids); err != nil {
			return err
		}
	}
	r.leftReady = true
	return dao.CreateAll(ctx, r.rows, messages)
}
