package facade

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/store"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

// sweepBatch is how many rows Sweep finds at a time.
const sweepBatch = 500

var (
	sessionFormat = attr.Of(func(r *SessionRow) *int { return &r.Format })
	dedupFormat   = attr.Of(func(r *DedupRow) *int { return &r.Format })
)

// Sweep deletes the expired rows of a table, and returns how many it deleted.
// Expired rows are never used, so sweeping only frees their space: call it every
// few minutes, from any number of processes. From a store of this module it
// commits 500 rows at a time, and from any other DAO one, so that outside a
// transaction it neither holds up calls for long nor deadlocks with them.
//
// The store must be a [dao.BatchDeleter], as those of this module are, or a row
// that is renewed during the sweep may be lost.
func Sweep[R SessionRow | DedupRow](ctx context.Context, rows dao.DAO[R, string]) (int, error) {
	if sessions, ok := any(rows).(dao.DAO[SessionRow, string]); ok {
		return sweeper[SessionRow]{sessions, sessionID, sessionExpiry, sessionFormat, time.Now()}.run(ctx)
	}
	return sweeper[DedupRow]{any(rows).(dao.DAO[DedupRow, string]), dedupID, dedupExpiry, dedupFormat, time.Now()}.run(ctx)
}

// A sweeper deletes the rows that had expired at a time.
type sweeper[R any] struct {
	rows   dao.DAO[R, string]
	id     attr.Key[R, string]
	expiry attr.Key[R, time.Time]
	format attr.Key[R, int]
	now    time.Time
}

func (s sweeper[R]) run(ctx context.Context) (total int, err error) {
	batch := dao.Query[R]{Where: dao.Le(s.expiry, s.now), OrderBy: []dao.Order[R]{dao.Asc(s.expiry)}, Limit: sweepBatch}
	for {
		var ids []string
		for row, err := range s.rows.Find(ctx, batch) {
			if err != nil {
				return total, fmt.Errorf("facade: finding expired rows: %w", err)
			}
			ids = append(ids, s.id.Get(&row))
		}
		if len(ids) == 0 {
			return total, nil
		}
		n, err := s.delete(ctx, ids)
		if total += n; err != nil {
			return total, fmt.Errorf("facade: deleting expired rows: %w", err)
		}
		if len(ids) < sweepBatch || n == 0 {
			return total, nil
		}
	}
}

// delete deletes those of the rows with the given keys that have not been renewed.
//
// MySQL locks every row that a statement passes, and may pass them all to find a list
// of keys. So there, and in a DAO that may be there, each row gets its own statement.
func (s sweeper[R]) delete(ctx context.Context, ids []string) (n int, err error) {
	engine := store.Of(s.rows)
	table, isSQL := engine.(interface {
		Transactor() dao.Transactor
		LocksOnlyMatches() bool
	})
	switch {
	case engine == nil:
		return s.deleteEach(ctx, ids)
	case !isSQL || table.LocksOnlyMatches():
		return s.deleteWhere(ctx, dao.In(s.id, ids...))
	}
	// A transaction saves a commit for each row. It is read committed, and so locks no
	// gaps, and sweeps that meet take their rows in the same order.
	slices.Sort(ids)
	err = table.Transactor().InTx(ctx, func(ctx context.Context) (err error) {
		n, err = s.deleteEach(ctx, ids)
		return err
	})
	if errors.Is(err, fault.Unsupported) { // as that level is under some binary logs
		return s.deleteEach(ctx, ids)
	} else if err != nil {
		return 0, err
	}
	return n, nil
}

func (s sweeper[R]) deleteEach(ctx context.Context, ids []string) (total int, err error) {
	for _, id := range ids {
		n, err := s.deleteWhere(ctx, dao.Eq(s.id, id))
		if total += n; err != nil {
			return total, err
		}
	}
	return total, nil
}

func (s sweeper[R]) deleteWhere(ctx context.Context, keys dao.Cond[R]) (int, error) {
	// No format is negative. The alternative keeps the database from searching by
	// expiry, which would lock that index before the row, while calls lock the row first.
	expired := dao.Or(dao.Le(s.expiry, s.now), dao.Lt(s.format, 0))
	return dao.DeleteWhere(ctx, s.rows, dao.And(keys, expired))
}
