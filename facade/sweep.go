package facade

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/store"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

// sweepBatch is how many rows Sweep finds at a time.
const sweepBatch = 500

// Sweep deletes the expired rows of a table, and returns how many it deleted.
// Expired rows are never used, so sweeping only frees their space: call it every
// few minutes, from any number of processes. From a table of package sqldao it
// deletes 500 rows at a time, and from any other DAO one, so that outside a
// transaction it neither holds up calls for long nor deadlocks with them.
//
// The store must be a [dao.BatchDeleter], as those of this module are, or a row
// that is renewed during the sweep may be lost.
func Sweep[R SessionRow | DedupRow](ctx context.Context, rows dao.DAO[R, string]) (int, error) {
	if sessions, ok := any(rows).(dao.DAO[SessionRow, string]); ok {
		return sweeper[SessionRow]{sessions, sessionID, sessionExpiry, time.Now()}.run(ctx)
	}
	return sweeper[DedupRow]{any(rows).(dao.DAO[DedupRow, string]), dedupID, dedupExpiry, time.Now()}.run(ctx)
}

// A sweeper deletes the rows that had expired at a time.
//
// MySQL decides how. There a statement outside a transaction locks the gaps between
// the rows that it passes, where a call may need to insert. And one that searches by
// expiry locks that index before the row, while a call locks the row first.
type sweeper[R any] struct {
	rows   dao.DAO[R, string]
	id     attr.Key[R, string]
	expiry attr.Key[R, time.Time]
	now    time.Time
}

func (s sweeper[R]) run(ctx context.Context) (total int, err error) {
	batch := dao.Query[R]{Where: dao.Le(s.expiry, s.now), OrderBy: []dao.Order[R]{dao.Asc(s.expiry)}, Limit: sweepBatch}
	for {
		ids, err := s.expired(ctx, batch)
		if err != nil {
			return total, fmt.Errorf("facade: finding expired rows: %w", err)
		}
		if len(ids) == 0 {
			return total, nil
		}
		n, err := s.deleteTogether(ctx, ids)
		if errors.Is(err, fault.Unsupported) {
			n, err = s.deleteEach(ctx, ids)
		}
		if total += n; err != nil {
			return total, fmt.Errorf("facade: deleting expired rows: %w", err)
		}
		if len(ids) < sweepBatch || n == 0 {
			return total, nil
		}
	}
}

// expired returns the keys of the rows that q finds and that have expired.
func (s sweeper[R]) expired(ctx context.Context, q dao.Query[R]) (ids []string, err error) {
	for row, err := range s.rows.Find(ctx, q) {
		if err != nil {
			return nil, err
		}
		if !s.expiry.Get(&row).After(s.now) {
			ids = append(ids, s.id.Get(&row))
		}
	}
	return ids, nil
}

// deleteTogether locks rows by key alone, in a transaction, which is read committed
// and so locks no gaps. It deletes those that have not been renewed.
func (s sweeper[R]) deleteTogether(ctx context.Context, ids []string) (n int, err error) {
	table, ok := store.Of(s.rows).(interface{ Transactor() dao.Transactor })
	if !ok {
		return 0, fault.Unsupported
	}
	err = table.Transactor().InTx(ctx, func(ctx context.Context) error {
		ids, err := s.expired(ctx, dao.Query[R]{Where: dao.In(s.id, ids...), OrderBy: []dao.Order[R]{dao.Asc(s.id)}, ForUpdate: true})
		if err == nil && len(ids) > 0 {
			n, err = dao.DeleteWhere(ctx, s.rows, dao.In(s.id, ids...))
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	return n, nil
}

// deleteEach never holds one row while it waits for another.
func (s sweeper[R]) deleteEach(ctx context.Context, ids []string) (total int, err error) {
	for _, id := range ids {
		// Testing the expiry again spares a row that has been renewed since.
		n, err := dao.DeleteWhere(ctx, s.rows, dao.And(dao.Eq(s.id, id), dao.Le(s.expiry, s.now)))
		if total += n; err != nil {
			return total, err
		}
	}
	return total, nil
}
