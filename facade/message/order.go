package message

import (
	"context"
	"errors"
	"slices"

	"github.com/tierkit/tierkit/dao"
)

// Of the messages with one key, one has the turn, or else the copies of one
// event share it. The others wait, outside the part of the index that claims
// read. Turns are given only here, by one worker at a time. So senders take no
// lock, and a handler's transaction touches no row but its own message.

// turnBatch is how many new messages, and how many done, a round looks at.
const turnBatch = 256

// lockTurns reports whether this worker may give turns until the round ends.
func (r *round) lockTurns(ctx context.Context) (bool, error) {
	lock, err := dao.Claim(ctx, r.rows, dao.Query[Row]{Where: dao.Eq(rowID, lockID), Limit: 1})
	return len(lock) > 0, err
}

var lockID = fixedID(stateLock)

// passTurns deletes the messages that are done. If admit is set it also puts
// new ones in line. Each of their keys then gives its turn, if that is free.
func (r *round) passTurns(ctx context.Context, admit bool) error {
	if locked, err := r.lockTurns(ctx); err != nil || !locked {
		r.contended = true
		return err
	}
	keys := make(map[string]bool)
	done, err := r.gather(ctx, stateDone, keys)
	if err == nil {
		err = r.removeAll(ctx, false, done)
	}
	var arrived []int64
	if err == nil && admit {
		arrived, err = r.gather(ctx, stateNew, keys)
	}
	if err != nil {
		return err
	}
	r.leftDone, r.leftNew = len(done) == turnBatch, len(arrived) == turnBatch || r.leftNew && !admit

	var first []int64
	for key := range keys {
		head, err := r.head(ctx, key)
		if err == nil && head.Waits {
			first = append(first, head.ID)
		} else if err != nil && !errors.Is(err, dao.ErrNotFound) {
			return err
		}
	}
	arrived = slices.DeleteFunc(arrived, func(id int64) bool { return slices.Contains(first, id) })
	if err := r.updateAll(ctx, arrived, dao.Set(rowState, stateBehind)); err != nil {
		return err
	}
	return r.updateAll(ctx, first, dao.Set(rowState, stateReady), dao.Set(rowWaits, false))
}

// gather returns the IDs of a batch of messages in a state, and adds their keys
// to keys.
func (r *round) gather(ctx context.Context, state string, keys map[string]bool) (ids []int64, err error) {
	for m, err := range r.rows.Find(ctx, earliest(state, turnBatch)) {
		if err != nil {
			return nil, err
		}
		if ids = append(ids, m.ID); m.Key != nil {
			keys[*m.Key] = true
		}
	}
	return ids, nil
}

// head returns a message that has the turn of key, or else the first in line.
func (q *Queue) head(ctx context.Context, key string) (Row, error) {
	return dao.First(ctx, q.rows, dao.Query[Row]{Where: dao.Eq(rowKey, &key), OrderBy: []dao.Order[Row]{dao.Asc(rowWaits)}})
}
