package facade

import (
	"context"
	"crypto/sha256"
	"embed"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade/internal/tables"
	"github.com/tierkit/tierkit/transfer/attr"
)

// rowFormat is the version of the rows that this package writes.
const rowFormat = 1

// A SessionRow is a stored session. Applications name the type to make a DAO
// for [NewSessions], and otherwise leave its rows alone.
type SessionRow struct {
	ID        string    `db:"id,key"` // a hash of the handle, which is not stored
	Format    int       `db:"format"` // 1; a row of another format is an error to use
	State     []byte    `db:"state"`  // JSON
	ExpiresAt time.Time `db:"expires_at"`
	Version   int64     `db:"version,version"`
}

// A DedupRow is the stored result of a [Deduplicated] call. Applications name
// the type to make a DAO for [WithDeduplication], and otherwise leave its rows
// alone.
type DedupRow struct {
	ID        string    `db:"id,key"`     // a hash of the principal, operation and key
	Format    int       `db:"format"`     // 1; a row of another format is an error to use
	Operation string    `db:"operation"`  // the operation's name
	InputHash string    `db:"input_hash"` // salted with the key, which is not stored
	Result    []byte    `db:"result"`     // JSON
	Handles   string    `db:"handles"`    // the session's handles, hashed or encrypted
	ExpiresAt time.Time `db:"expires_at"`
}

var (
	sessionID     = attr.Of(func(r *SessionRow) *string { return &r.ID })
	sessionExpiry = attr.Of(func(r *SessionRow) *time.Time { return &r.ExpiresAt })
	dedupID       = attr.Of(func(r *DedupRow) *string { return &r.ID })
	dedupExpiry   = attr.Of(func(r *DedupRow) *time.Time { return &r.ExpiresAt })
)

//go:embed schema/*.sql
var schemas embed.FS

// Schema returns the SQL statements that create the tables facade_sessions, for
// [SessionRow], and facade_dedup, for [DedupRow], unless they exist. The dialect
// is "sqlite", "postgres" or "mysql". Run the statements in order, or copy them
// into a migration from this package's schema folder.
func Schema(dialect string) ([]string, error) { return tables.Schema("facade", schemas, dialect) }

// sweepBatch is how many rows Sweep deletes with one statement.
const sweepBatch = 500

// Sweep deletes the expired rows of a table, and returns how many it deleted.
// Expired rows are never used, so sweeping only frees their space: call it every
// few minutes, from any number of processes. It deletes 500 rows at a time, so
// that outside a transaction it does not hold up calls for long.
//
// The store must be a [dao.BatchDeleter], as those of this module are, or a row
// that is renewed during the sweep may be lost.
func Sweep[R SessionRow | DedupRow](ctx context.Context, rows dao.DAO[R, string]) (int, error) {
	if sessions, ok := any(rows).(dao.DAO[SessionRow, string]); ok {
		return sweep(ctx, sessions, sessionID, sessionExpiry)
	}
	return sweep(ctx, any(rows).(dao.DAO[DedupRow, string]), dedupID, dedupExpiry)
}

func sweep[R any](ctx context.Context, rows dao.DAO[R, string], id attr.Key[R, string], expiry attr.Key[R, time.Time]) (int, error) {
	expired := dao.Le(expiry, time.Now())
	batch := dao.Query[R]{Where: expired, OrderBy: []dao.Order[R]{dao.Asc(expiry)}, Limit: sweepBatch}
	for total := 0; ; {
		var ids []string
		for row, err := range rows.Find(ctx, batch) {
			if err != nil {
				return total, fmt.Errorf("facade: finding expired rows: %w", err)
			}
			ids = append(ids, id.Get(&row))
		}
		if len(ids) == 0 {
			return total, nil
		}
		// Testing the expiry again spares a row that has been renewed since.
		n, err := dao.DeleteWhere(ctx, rows, dao.And(dao.In(id, ids...), expired))
		total += n
		if err != nil {
			return total, fmt.Errorf("facade: deleting expired rows: %w", err)
		}
		if len(ids) < sweepBatch || n == 0 {
			return total, nil
		}
	}
}

// lockRow reads the row with the given key, and holds it for the transaction.
func lockRow[R any](ctx context.Context, rows dao.DAO[R, string], key attr.Key[R, string], id string) (row R, found bool, err error) {
	for row, err := range rows.Find(ctx, dao.Query[R]{Where: dao.Eq(key, id), ForUpdate: true}) {
		return row, err == nil, err
	}
	return row, false, nil
}

const sameStore = tables.SameStore

func checkTable[R any](ctx context.Context, tx dao.Transactor, rows dao.DAO[R, string]) error {
	return tables.Check(ctx, "facade", tx, rows)
}

func checkFormat(format int) error {
	if format != rowFormat {
		return fmt.Errorf("the row has format %d and this version of the library reads %d; upgrade it", format, rowFormat)
	}
	return nil
}

func sum(parts ...string) [sha256.Size]byte { return tables.Sum(parts...) }

// digest is sum in lower-case hexadecimal, which no collation confuses.
func digest(parts ...string) string {
	s := sum(parts...)
	return hex.EncodeToString(s[:])
}
