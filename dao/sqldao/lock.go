package sqldao

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/tierkit/tierkit/internal/value/ended"
)

// A writeLock queues the writers of one SQLite database.
//
// SQLite's own wait for its lock is a sleep that no context can end, and is not
// fair. So the writers of this process queue here, and meet SQLite's lock only
// when another process holds it. A caller that can be canceled then waits in
// short slices.
type writeLock struct {
	db       *DB
	held     chan struct{}
	turns    atomic.Uint64                  // grows with each holder
	settings atomic.Pointer[sqliteSettings] // nil until the first write
}

type sqliteSettings struct {
	timeout    time.Duration // busy_timeout
	restore    string        // the statement that sets it
	upgrade    string        // a first try for the lock, with the wait cut short
	shortWait  string        // cuts the wait short
	beginAgain string        // begins anew, and takes the lock
	wal        bool
}

const minWait = 5 * time.Second

var errHeld = errLocked.Wrap(errors.New("one transaction has held SQLite's write lock for too long; if it is the caller's own, pass its context"))

func newWriteLock(db *DB) *writeLock { return &writeLock{db: db, held: make(chan struct{}, 1)} }

func (l *writeLock) release() { <-l.held }

// acquire waits for the lock for as long as the queue moves.
func (l *writeLock) acquire(ctx context.Context) error {
	settings, err := l.load(ctx)
	if err != nil {
		return l.db.translate(ctx, err, false)
	}
	if err := l.queue(ctx, max(settings.timeout, minWait)); err != nil {
		return err
	}
	l.turns.Add(1)
	if l.waitsForReaders() {
		l.db.pool.spillAll()
	}
	return nil
}

func (l *writeLock) queue(ctx context.Context, patience time.Duration) error {
	select {
	case l.held <- struct{}{}:
		return nil
	default:
	}
	for {
		turn := l.turns.Load()
		select {
		case l.held <- struct{}{}:
			return nil
		case <-ctx.Done():
			return fmt.Errorf("waiting for another write transaction: %w", ended.Err(ctx))
		case <-time.After(patience):
			if l.turns.Load() == turn {
				return errHeld
			}
		}
	}
}

func (l *writeLock) load(ctx context.Context) (*sqliteSettings, error) {
	if s := l.settings.Load(); s != nil {
		return s, nil
	}
	var (
		ms  int
		wal bool
		sql = l.db.gen.WriteLock
	)
	err := l.db.pool.sql.QueryRowContext(ctx, sql.Settings).Scan(&ms, &wal)
	if err != nil {
		return nil, err
	}
	s := &sqliteSettings{timeout: time.Duration(ms) * time.Millisecond, restore: sql.SetWait + strconv.Itoa(ms), wal: wal}
	s.shortWait, s.beginAgain = sql.SetWait+"20", "ROLLBACK; "+sql.Begin
	s.upgrade = s.shortWait + ";" + s.beginAgain + ";" + s.restore
	l.settings.Store(s)
	return s, nil
}

// waitsForReaders reports whether there is a writer whose commit an open cursor would
// hold up, as it does under a rollback journal. A nil lock has none.
func (l *writeLock) waitsForReaders() bool {
	return l != nil && len(l.held) > 0 && !l.settings.Load().wal
}

// upgrade makes a transaction that has just begun take SQLite's lock. If it
// waited until its first write, having read, it would fail instead of waiting.
func (l *writeLock) upgrade(ctx context.Context, tx *sql.Tx) error {
	if ctx.Done() == nil {
		_, err := tx.Exec(l.settings.Load().beginAgain)
		return err
	}
	if _, err := tx.Exec(l.settings.Load().upgrade); err == nil {
		return nil
	}
	return l.inSlices(ctx, tx, func() error {
		_, err := tx.Exec(l.db.gen.WriteLock.Begin)
		return err
	})
}

// inSlices repeats fn, which uses conn, while it finds the database locked.
func (l *writeLock) inSlices(ctx context.Context, conn sqlTarget, fn func() error) error {
	settings, bg := l.settings.Load(), context.Background()
	if _, err := conn.ExecContext(bg, settings.shortWait); err != nil {
		return err
	}
	defer conn.ExecContext(bg, settings.restore) //nolint:errcheck // it touches no file
	for start := time.Now(); ; {
		err := fn()
		if !l.db.hasState(err, stateLocked) || ctx.Err() != nil || time.Since(start) >= settings.timeout {
			return err
		}
		time.Sleep(time.Millisecond) // SQLite does not wait for every sort of lock
	}
}
