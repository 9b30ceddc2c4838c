// Package sqlite opens SQLite databases for package sqldao.
//
//	db, err := sqlite.Open(ctx, "shop.db")
//
// SQLite needs no server, and carries a business for as long as one machine and
// one writer at a time are enough. It is the only package of this module that
// needs cgo. It builds without, and Open then says what is missing.
//
// Writers queue, and a transaction that is not read-only takes the write lock
// when it begins, so one that reads and then writes cannot fail midway for want
// of it. Readers wait for nobody. A writer gives up when its context ends, or
// with fault.Unavailable when one other has held the lock for the whole busy
// timeout.
//
// Times are stored as text in UTC, such as "2021-02-01 00:00:00"; see
// [sqldao.WithTimeLayout]. An integer column that holds seconds or milliseconds since
// 1970 is given the same. A table also reads, finds and keeps other forms of ISO 8601,
// Julian days and mixtures of all these, though not through the column's index, and
// refuses the rest. It searches all its rows for them before it first compares a time,
// or in Check. In hand-written SQL the driver reads a column declared DATE, DATETIME
// or TIMESTAMP, and makes the rest zero; select +column to have them refused there too.
package sqlite

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/mattn/go-sqlite3"

	"github.com/tierkit/tierkit/dao/internal/pool"
	"github.com/tierkit/tierkit/dao/internal/server"
	"github.com/tierkit/tierkit/dao/sqldao"
)

var dialect = sqldao.Dialect{Name: "sqlite", Family: sqldao.SQLite, State: state}

var kind = server.Kind{Queryer: queryer}

// Open opens the database in the file at path, and creates it if need be.
//
// The path ":memory:" gives a new, private database that lasts until Close. It
// is kept in a temporary file that is never synced, because SQLite's own memory
// databases cannot be read during a write, and a test should see what a file
// would do.
//
// A path that starts with "file:" is a URI, whose query may set SQLite's
// parameters, such as mode=ro, and those of github.com/mattn/go-sqlite3.
// The defaults are:
//
//	_journal_mode=WAL    unless the mode is ro; the file keeps this setting
//	_synchronous=FULL    a commit survives a power cut
//	_foreign_keys=on
//	_busy_timeout=15000
//	_stmt_cache_size=128
//
// A _txlock is ignored. The pool holds up to 16 connections.
func Open(ctx context.Context, path string, opts ...sqldao.Option) (*sqldao.DB, error) {
	c, err := newConnector(path)
	var db *sqldao.DB
	if err == nil {
		db, err = pool.Open(ctx, pool.New(c), dialect, pool.On(kind, opts))
	}
	if err != nil {
		return nil, fmt.Errorf("sqlite: open %q: %w", path, err)
	}
	return db, nil
}

// Wrap returns a DB that uses a pool that the application already has; of an
// *sqlx.DB x, pass x.DB. It changes no setting, so see to those that [Open]
// lists, and mind that each connection to ":memory:" is a database of its own.
// Leave out _txlock, under which read-only transactions wait for writers.
func Wrap(db *sql.DB, opts ...sqldao.Option) (*sqldao.DB, error) {
	return sqldao.New(db, dialect, pool.On(kind, opts)...)
}

// defaults lists each setting's names, of which the driver accepts any.
var defaults = []struct {
	names []string
	value string
}{
	{[]string{"_journal_mode", "_journal"}, "WAL"},
	{[]string{"_synchronous", "_sync"}, "FULL"},
	{[]string{"_foreign_keys", "_fk"}, "on"},
	{[]string{"_busy_timeout", "_timeout"}, "15000"},
	{[]string{"_stmt_cache_size"}, "128"},
}

var pathEscaper = strings.NewReplacer("%", "%25", "?", "%3F", "#", "%23")

type connector struct {
	dsn  string
	temp string // the folder to remove on Close, if any
}

func newConnector(path string) (*connector, error) {
	switch {
	case errNoCgo != nil:
		return nil, errNoCgo
	case path == "":
		return nil, errors.New(`the path is empty; name a file, or ":memory:"`)
	}
	c, query := new(connector), url.Values{}
	if uri, ok := strings.CutPrefix(path, "file:"); ok {
		var (
			raw string
			err error
		)
		path, raw, _ = strings.Cut(uri, "?")
		if query, err = url.ParseQuery(raw); err != nil {
			return nil, err
		}
	} else if path != ":memory:" {
		path = pathEscaper.Replace(filepath.ToSlash(filepath.Clean(path)))
	}
	if path == ":memory:" || path == "" || query.Get("mode") == "memory" {
		var err error
		if c.temp, err = os.MkdirTemp("", "tierkit-sqlite-"); err != nil {
			return nil, err
		}
		path = pathEscaper.Replace(filepath.ToSlash(filepath.Join(c.temp, "db")))
		query.Del("mode")
		query.Del("cache")
		query.Set("_synchronous", "OFF")
	}
	query.Del("_txlock") // it would have readers take the write lock too
	readOnly := query.Get("mode") == "ro" || query.Has("immutable")
	for _, d := range defaults {
		if !query.Has(d.names[0]) && !query.Has(d.names[len(d.names)-1]) && (d.value != "WAL" || !readOnly) {
			query.Set(d.names[0], d.value)
		}
	}
	c.dsn = "file:" + path + "?" + query.Encode()
	return c, nil
}

// Connect tries again, for a while, if the file is locked. Of the connections that
// turn WAL on together, SQLite refuses all but one without waiting.
func (c *connector) Connect(ctx context.Context) (driver.Conn, error) {
	for giveUp := time.Now().Add(pool.ConnectTimeout); ; time.Sleep(5 * time.Millisecond) {
		conn, err := c.Driver().Open(c.dsn)
		if sqlstate, _ := state(err); sqlstate != "55P03" || ctx.Err() != nil || time.Now().After(giveUp) {
			return conn, err
		}
	}
}

func (c *connector) Driver() driver.Driver { return &sqlite3.SQLiteDriver{} }

// Close is called when the pool is closed.
func (c *connector) Close() error { return os.RemoveAll(c.temp) }
