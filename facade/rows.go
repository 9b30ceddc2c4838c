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
