package message

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tierkit/tierkit/dao"
)

// Stats describes the messages in a queue's table. Fields may be added.
type Stats struct {
	Depth  int           // the messages that are neither done nor dead, due or not
	Dead   int           // the dead messages
	Oldest time.Duration // how long the oldest of the former has been due; 0 if none is
}

// Stats counts the messages, which takes time in proportion to their number.
func (q *Queue) Stats(ctx context.Context) (Stats, error) {
	var s Stats
	live := dao.In(rowState, stateNew, stateBehind, stateReady, stateRunning)
	err := q.tx.InTx(ctx, func(ctx context.Context) (err error) {
		if s.Depth, err = dao.Count(ctx, q.rows, live); err != nil {
			return err
		}
		if s.Dead, err = dao.Count(ctx, q.rows, dao.Eq(rowState, stateDead)); err != nil || s.Depth == 0 {
			return err
		}
		oldest, err := dao.First(ctx, q.rows, dao.Query[Row]{Where: live, OrderBy: []dao.Order[Row]{dao.Asc(rowDue)}})
		if errors.Is(err, dao.ErrNotFound) {
			return nil
		}
		s.Oldest = max(0, clock().Sub(oldest.DueAt))
		return err
	}, dao.ReadOnly())
	if err != nil {
		return Stats{}, fmt.Errorf("message: counting: %w", err)
	}
	return s, nil
}

// Dead returns up to limit dead messages in order of ID, beginning after the
// given one. For the first page, after is 0.
func (q *Queue) Dead(ctx context.Context, after int64, limit int) ([]Row, error) {
	if limit < 1 {
		return nil, fmt.Errorf("message: listing dead messages: %w", invalid("the limit must be at least 1"))
	}
	rows, err := dao.Collect(q.rows.Find(ctx, dao.Query[Row]{Where: dao.And(dao.Eq(rowState, stateDead), dao.Gt(rowID, after)), Limit: limit}))
	if err != nil {
		return nil, fmt.Errorf("message: listing dead messages: %w", err)
	}
	return rows, nil
}

// Retry makes a dead message due, with all its attempts and the same idempotency
// key. If no dead message has the ID, the error is [dao.ErrNotFound].
func (q *Queue) Retry(ctx context.Context, id int64) error {
	return q.changeDead(ctx, "retrying", id, func(ctx context.Context, dead dao.Cond[Row]) (int, error) {
		q.wakeAfterCommit(ctx, false)
		return dao.UpdateWhere(ctx, q.rows, dead, dao.Set(rowState, stateReady), dao.Set(rowNext, clock()), dao.Set(rowAttempts, 0))
	})
}

// Discard removes a dead message for good, which lets those behind it run. If no
// dead message has the ID, the error is [dao.ErrNotFound].
func (q *Queue) Discard(ctx context.Context, id int64) error {
	return q.changeDead(ctx, "discarding", id, q.discard)
}

func (q *Queue) changeDead(ctx context.Context, doing string, id int64, change func(context.Context, dao.Cond[Row]) (int, error)) error {
	var n int
	err := q.tx.InTx(ctx, func(ctx context.Context) (err error) {
		n, err = change(ctx, dao.And(dao.Eq(rowID, id), dao.Eq(rowState, stateDead)))
		return err
	})
	if err == nil && n == 0 {
		err = dao.ErrNotFound
	}
	if err != nil {
		return fmt.Errorf("message: %s dead message %d: %w", doing, id, err)
	}
	return nil
}

// discard removes the messages that meet where, which must have their turn.
func (q *Queue) discard(ctx context.Context, where dao.Cond[Row]) (int, error) {
	q.wakeAfterCommit(ctx, true)
	keyed, err := q.remove(ctx, true, dao.And(where, dao.Not(dao.IsNull(rowKey))))
	if err != nil {
		return 0, err
	}
	others, err := q.remove(ctx, false, dao.And(where, dao.IsNull(rowKey)))
	return keyed + others, err
}
