package sqldao

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/internal/wire"
)

// endGrace is how long a commit may go on after its context has ended, and how
// long a rollback may take. Cutting a commit short leaves its outcome unknown.
const endGrace = 2 * time.Second

// A txState is what a transaction and its savepoints share. It runs either on a pipe,
// where its BEGIN waits for the first statement, or as an [sql.Tx].
type txState struct {
	db       *DB
	pool     *pool // nil if it borrows its connection from a cursor
	lease    lease
	ended    atomic.Bool
	opts     sql.TxOptions
	readOnly bool

	conn  *sql.Conn
	pipe  wire.Pipe
	begun bool // the pipe has been given a BEGIN
	sql   *sql.Tx

	// See [txState.detach].
	own   context.Context    // under which it commits or rolls back
	abort context.CancelFunc // ends own; nil on an embedded database

	cursor   pausedCursor // the one that is using the connection, or nil
	lent     *sql.Rows    // the last rows that went out through a Handle
	lentRow  singleRow    // the last single row that did, on a pipe
	unseen   bool         // a Handle has let statements run unobserved
	lastMark int          // of a savepoint
}

// holds reports whether t has one of p's connections. Any goroutine may call it.
func (t *txState) holds(p *pool) bool { return t.pool == p && !t.ended.Load() }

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
	if t := db.replicas.begin(ctx, opts); t != nil {
		return t, nil
	}
	t, err := db.pool.begin(ctx, opts)
	return t, prefixed(err)
}

func (db *DB) newTx(opts sql.TxOptions) *tx {
	return &tx{txState: &txState{db: db, opts: driverOptions(opts), readOnly: opts.ReadOnly}}
}

// begin begins a transaction on a connection of p.
func (p *pool) begin(ctx context.Context, opts sql.TxOptions) (*tx, error) {
	t, n := p.db.newTx(opts), toHold|ownConn
	if t.pool = p; !opts.ReadOnly {
		n |= toWrite
	}
	st := Statement{Kind: KindControl, SQL: "BEGIN", Start: p.db.now()}
	if st.Err = t.lease.run(ctx, p, n, t.start); st.Err != nil {
		t.release()
		t = nil
	} else {
		t.lease.setRunning(false)
	}
	p.db.report(ctx, st)
	return t, st.Err
}

// start begins t on the connection of s.
func (t *tx) start(s session) error {
	if t.conn, t.pipe = s.to.(*sql.Conn), s.pipe; t.pipe != nil {
		return nil
	}
	err := t.beginSQL(s.ctx)
	if err == nil && t.lease.locked {
		err = t.db.writer.upgrade(s.ctx, t.sql)
	}
	if err != nil && t.sql != nil {
		_ = t.sql.Rollback() // err says more
	}
	if err != nil && t.abort != nil {
		t.abort()
	}
	return t.db.translate(s.ctx, err, false)
}

// detach gives t a context of its own, with the values of ctx, unless it has one.
func (t *txState) detach(ctx context.Context) {
	if t.own != nil {
		return
	}
	t.own = context.WithoutCancel(ctx)
	if !t.db.gen.Embedded { // whose driver would start a goroutine to watch any context that can end
		t.own, t.abort = context.WithCancel(t.own)
	}
}

// beginSQL begins the driver's transaction. Package sql would roll that back on its
// own when ctx ends, behind the back of the hooks and the write lock, so ctx
// reaches it only while it begins.
func (t *txState) beginSQL(ctx context.Context) (err error) {
	if t.detach(ctx); t.abort == nil {
		t.sql, err = t.conn.BeginTx(t.own, nil)
		return err
	}
	stop := context.AfterFunc(ctx, t.abort)
	t.sql, err = t.conn.BeginTx(t.own, &t.opts)
	if !stop() && (err == nil || errors.Is(err, context.Canceled)) {
		err = ctx.Err() // which may be a deadline
	}
	return err
}

// leavePipe has the rest of t run as an [sql.Tx], which alone can close what a
// prepared statement leaves open. A server ignores a second BEGIN.
func (t *txState) leavePipe(ctx context.Context) error {
	if t.pipe == nil {
		return nil
	}
	err := t.beginSQL(ctx)
	if t.sql != nil {
		t.pipe, t.lease.pipe = nil, nil
	}
	return err
}

// driverOptions rounds the isolation level up to one that the database has.
func driverOptions(opts sql.TxOptions) sql.TxOptions {
	switch {
	case opts.Isolation == sql.LevelWriteCommitted:
		opts.Isolation = sql.LevelRepeatableRead
	case opts.Isolation > sql.LevelRepeatableRead:
		opts.Isolation = sql.LevelSerializable
	case opts.Isolation == sql.LevelReadUncommitted:
		opts.Isolation = sql.LevelReadCommitted
	}
	return opts
}

func (t *tx) session(ctx context.Context) session {
	s := session{db: t.db, ctx: ctx, to: t.sql, pipe: t.pipe, tx: t}
	if t.pipe != nil {
		s.to = t.conn
	}
	if !t.unseen { // or package sql may be using the connection too
		s.queryer = t.lease.queryer
	}
	return s
}

func (t *tx) release() {
	if t.abort != nil {
		t.abort()
	}
	t.ended.Store(true)
	t.lease.release()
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
	if t.lentRow != nil {
		_ = t.lentRow.Scan() // the one way to close it
	}
	t.cursor, t.lent, t.lentRow = nil, nil, nil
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
	t.lease.setRunning(true) // a deferred constraint may wait for a lock
	if err := t.commit(ctx); err != nil {
		st.Err = t.lease.watch.explain(t.db.checkDemotion(ctx, t, t.commitError(ctx, err)))
	}
	t.release()
	t.db.report(ctx, st)
	return prefixed(st.Err)
}

// commit returns the driver's error.
func (t *tx) commit(ctx context.Context) error {
	if t.pipe != nil && t.begun && t.pipe.Idle() {
		return nil // it went with the last batch
	}
	if t.detach(ctx); t.abort != nil && ctx.Done() != nil {
		defer context.AfterFunc(ctx, func() { time.AfterFunc(endGrace, t.abort) })()
	}
	if t.pipe == nil {
		return t.sql.Commit()
	}
	return t.end(commitStatement)
}

// end sends the last statement of a transaction on a pipe.
func (t *tx) end(last wire.Statement) error {
	if _, err := t.session(t.own).send(last); err != nil {
		return err
	}
	return t.pipe.Result().Close()
}

// commitError tells a commit that the database refused from one that it may
// have carried out.
func (t *tx) commitError(ctx context.Context, err error) error {
	state, _ := t.db.state(err)
	if state == "" && !t.db.gen.Embedded && !t.readOnly {
		return dao.ErrCommitUnknown.Wrap(err)
	}
	if state == "" && t.own.Err() != nil {
		return t.db.translate(ctx, err, false) // it was cut short because ctx had ended
	}
	return t.db.translate(context.WithoutCancel(ctx), err, !t.readOnly)
}

// Rollback implements [dao.Tx].
func (t *tx) Rollback(ctx context.Context) error {
	t.drop()
	if t.savepoint != "" {
		return t.session(ctx).batch([]call{
			{kind: KindControl, sql: "ROLLBACK TO SAVEPOINT " + t.savepoint},
			{kind: KindControl, sql: "RELEASE SAVEPOINT " + t.savepoint},
		})
	}
	st := Statement{Kind: KindControl, SQL: "ROLLBACK", Start: t.db.now()}
	if t.detach(ctx); t.abort != nil {
		defer time.AfterFunc(endGrace, t.abort).Stop()
	}
	var err error
	switch {
	case t.pipe == nil:
		err = t.sql.Rollback()
	case !t.pipe.Idle():
		err = t.end(rollbackStatement)
	}
	t.release()
	return t.session(ctx).finish(st, err)
}
