package sqldao

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/tierkit/tierkit/dao"
)

// endGrace is how long a commit may go on after its context has ended, and how
// long a rollback may take. Cutting a commit short leaves its outcome unknown.
const endGrace = 2 * time.Second

// A txState is what a transaction and its savepoints share.
type txState struct {
	db       *DB
	sql      *sql.Tx
	conn     *sql.Conn          // on SQLite, the connection under it
	abort    context.CancelFunc // on a server, ends the context that the driver was given
	readOnly bool
	locked   bool // it holds db.writer

	cursor   pausedCursor // the one that is using the connection, or nil
	lent     *sql.Rows    // the last rows that went out through a Handle
	unseen   bool         // a Handle has let statements run unobserved
	lastMark int          // of a savepoint
}

// A tx is a transaction or a savepoint.
type tx struct {
	*txState
	savepoint string // empty for the transaction itself
}

var (
	errRowsOpen = errors.New("the rows of a query through Handle are still open; close them before the next statement of the transaction")
	errTxLost   = errors.New("SQLite has rolled the transaction back after a failed statement")
)

func (db *DB) begin(ctx context.Context, opts sql.TxOptions) (*tx, error) {
	t, err := db.open(ctx, opts)
	return t, prefixed(err)
}

func (db *DB) open(ctx context.Context, opts sql.TxOptions) (*tx, error) {
	t := &tx{txState: &txState{db: db, readOnly: opts.ReadOnly}}
	st := Statement{Kind: KindControl, SQL: "BEGIN", Start: db.now()}
	if db.writer != nil && !opts.ReadOnly {
		if err := db.writer.acquire(ctx); err != nil {
			return nil, err
		}
		t.locked = true
	}
	db.cursors.makeRoom(db.pool)
	err := t.start(ctx, opts)
	if err == nil && t.locked {
		err = db.writer.upgrade(ctx, t.sql)
	}
	if err != nil {
		if t.sql != nil {
			_ = t.sql.Rollback() // err says more
		}
		t.release()
		if ctx.Err() != nil && errors.Is(err, context.Canceled) {
			err = ctx.Err() // which may be a deadline
		}
	}
	if err = t.session(ctx).finish(st, err); err != nil {
		return nil, err
	}
	return t, nil
}

// start begins the driver's transaction. Package sql would roll that back on its
// own when ctx ends, behind the back of the hooks and the write lock, so ctx
// reaches it only while it begins.
func (t *tx) start(ctx context.Context, opts sql.TxOptions) (err error) {
	own := context.WithoutCancel(ctx)
	if t.db.gen.Embedded {
		// Only the pool can keep it waiting, and the driver would start a
		// goroutine to watch any context that can end.
		if t.conn, err = t.db.pool.Conn(ctx); err == nil {
			t.sql, err = t.conn.BeginTx(own, nil)
		}
		return err
	}
	own, t.abort = context.WithCancel(own)
	stop := context.AfterFunc(ctx, t.abort)
	t.sql, err = t.db.pool.BeginTx(own, driverOptions(opts))
	if !stop() && err == nil {
		err = ctx.Err()
	}
	return err
}

// driverOptions rounds the isolation level up to one that the database has.
func driverOptions(opts sql.TxOptions) *sql.TxOptions {
	switch {
	case opts.Isolation == sql.LevelWriteCommitted:
		opts.Isolation = sql.LevelRepeatableRead
	case opts.Isolation > sql.LevelRepeatableRead:
		opts.Isolation = sql.LevelSerializable
	case opts.Isolation == sql.LevelReadUncommitted:
		opts.Isolation = sql.LevelReadCommitted
	}
	return &sql.TxOptions{Isolation: opts.Isolation, ReadOnly: opts.ReadOnly}
}

func (t *tx) session(ctx context.Context) session {
	return session{db: t.db, ctx: ctx, to: t.sql, tx: t}
}

func (t *tx) release() {
	if t.abort != nil {
		t.abort()
	}
	if t.conn != nil {
		_ = t.conn.Close() // it only returns the connection to the pool
	}
	if t.locked {
		t.db.writer.release()
	}
}

// ready frees the connection for the next statement.
func (t *tx) ready() error {
	if c := t.cursor; c != nil {
		t.cursor = nil
		if err := c.spill(); err != nil {
			return err
		}
	}
	if t.lent != nil {
		if _, err := t.lent.Columns(); err == nil { // it fails once they are closed
			return errRowsOpen
		}
		t.lent = nil
	}
	if t.unseen && t.db.gen.LosesTransactions {
		// Some failures end the transaction, and then each statement would
		// commit on its own. BEGIN works only if that has happened.
		if _, err := t.sql.Exec("BEGIN"); err == nil {
			return errTxLost
		}
	}
	return nil
}

// drop abandons the queries that are still open when t ends.
func (t *tx) drop() {
	if t.cursor != nil {
		t.cursor.stop(fmt.Errorf("the rows outlived their transaction: %w", sql.ErrTxDone))
	}
	if t.lent != nil {
		t.lent.Close()
	}
	t.cursor, t.lent = nil, nil
}

// Savepoint implements [dao.Tx].
func (t *tx) Savepoint(ctx context.Context) (dao.Tx, error) {
	if err := t.ready(); err != nil {
		return nil, prefixed(err)
	}
	t.lastMark++
	inner := &tx{t.txState, "tierkit_" + strconv.Itoa(t.lastMark)}
	return inner, prefixed(t.session(ctx).control("SAVEPOINT " + inner.savepoint))
}

// Commit implements [dao.Tx].
func (t *tx) Commit(ctx context.Context) error {
	t.drop()
	if err := t.ready(); err != nil {
		return prefixed(errors.Join(err, t.Rollback(context.WithoutCancel(ctx))))
	}
	if t.savepoint != "" {
		return prefixed(t.session(ctx).control("RELEASE SAVEPOINT " + t.savepoint))
	}
	st := Statement{Kind: KindControl, SQL: "COMMIT", Start: t.db.now()}
	if t.abort != nil && ctx.Done() != nil {
		defer context.AfterFunc(ctx, func() { time.AfterFunc(endGrace, t.abort) })()
	}
	err := t.sql.Commit()
	t.release()
	if err != nil {
		st.Err = t.commitError(ctx, err)
	}
	t.db.report(ctx, st)
	return prefixed(st.Err)
}

// commitError tells a commit that the database refused from one that it may
// have carried out.
func (t *tx) commitError(ctx context.Context, err error) error {
	state, _ := t.db.state(err)
	if state == "" && !t.db.gen.Embedded && !t.readOnly {
		return dao.ErrCommitUnknown.Wrap(err)
	}
	return t.db.translate(context.WithoutCancel(ctx), err, !t.readOnly)
}

// Rollback implements [dao.Tx].
func (t *tx) Rollback(ctx context.Context) error {
	t.drop()
	if t.savepoint != "" {
		s := t.session(ctx)
		if err := s.control("ROLLBACK TO SAVEPOINT " + t.savepoint); err != nil {
			return err
		}
		return s.control("RELEASE SAVEPOINT " + t.savepoint)
	}
	st := Statement{Kind: KindControl, SQL: "ROLLBACK", Start: t.db.now()}
	if t.abort != nil {
		defer time.AfterFunc(endGrace, t.abort).Stop()
	}
	err := t.sql.Rollback()
	t.release()
	return t.session(ctx).finish(st, err)
}
