package sqldao

import (
	"cmp"
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao/internal/wire"
	"github.com/tierkit/tierkit/internal/data/effect"
)

// An sqlTarget is a pool, a connection or a transaction of package sql.
type sqlTarget interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// A session sends statements for one call, translates their errors, and reports
// them to the observers. They go through its pipe if it has one, and queries
// through its queryer; the rest through package sql.
type session struct {
	db      *DB
	ctx     context.Context
	to      sqlTarget
	pipe    wire.Pipe             // or nil
	queryer driver.QueryerContext // or nil
	tx      *tx                   // or nil
}

// join calls fn in the transaction of ctx, and reports whether there is one.
func (db *DB) join(ctx context.Context, write bool, fn func(session) error) (bool, error) {
	return db.txs.Join(ctx, write, func(t *tx) error {
		t.lease.setRunning(true)
		defer t.lease.setRunning(false)
		if err := t.ready(); err != nil {
			return err
		}
		return t.lease.watch.explain(fn(t.session(ctx)))
	})
}

// run calls fn in the transaction of ctx, or else on the pool. There it may be
// called again if the database has refused its statement, so fn must change
// data with one statement at most.
func (db *DB) run(ctx context.Context, write bool, fn func(session) error) error {
	n := repeatable
	if write {
		n |= toWrite
	}
	return db.use(ctx, n, fn)
}

// use calls fn in the transaction of ctx, or else with a lease for n.
func (db *DB) use(ctx context.Context, n need, fn func(session) error) error {
	if joined, err := db.join(ctx, n&toWrite != 0, fn); joined {
		return err
	}
	var l lease
	defer l.release()
	return l.run(ctx, db.pool, n, fn)
}

// connAttempts is how many connections a call tries, while they prove dead before
// anything is sent.
const connAttempts = 3

// run acquires l and calls fn with it. The caller must release l, whatever the outcome.
func (l *lease) run(ctx context.Context, p *pool, n need, fn func(session) error) (err error) {
	db := p.db
	sliced := n&(toWrite|repeatable) == toWrite|repeatable && db.writer != nil && ctx.Done() != nil
	if sliced {
		n |= ownConn
	}
	for attempt := 1; ; attempt++ {
		if *l, err = p.acquire(ctx, n); err != nil {
			return err
		}
		s := session{db: db, ctx: ctx, to: l.to(), pipe: l.pipe, queryer: l.queryer}
		if sliced {
			return db.writer.inSlices(ctx, l.conn, func() error { return fn(s) })
		}
		if err = fn(s); n&repeatable != 0 && db.hasState(err, stateStalePlan) {
			err = fn(s)
		}
		if l.conn == nil || attempt == connAttempts || !errors.Is(err, driver.ErrBadConn) {
			return l.watch.explain(err)
		}
		l.discard()
		l.release()
	}
}

// atomically calls fn in the transaction of ctx, or else in one of its own.
func (db *DB) atomically(ctx context.Context, fn func(session) error) error {
	if joined, err := db.join(ctx, true, fn); joined {
		return err
	}
	return db.InTx(ctx, func(ctx context.Context) error {
		_, err := db.join(ctx, true, fn)
		return err
	})
}

// briefly returns a session for one write. If that is brief, and already has its lock, it is
// not interrupted when the context ends: SQLite's driver would start a goroutine to watch for
// that, which takes longer than the write.
func (s session) briefly(brief bool) session {
	if brief && s.tx != nil && s.ctx.Done() != nil && s.ctx.Err() == nil {
		s.ctx = context.WithoutCancel(s.ctx)
	}
	return s
}

// now is time.Now if anyone is watching.
func (db *DB) now() time.Time {
	if db.observers == nil {
		return time.Time{}
	}
	return time.Now()
}

// finish ends the statement st, and returns its translated error.
func (s session) finish(st Statement, err error) error {
	commits := st.Kind == KindWrite && s.tx == nil
	if err != nil {
		st.Err = s.db.checkDemotion(s.ctx, s.tx, s.db.translate(s.ctx, err, commits))
	}
	if commits && !effect.Refused(st.Err) {
		effect.Note(s.ctx)
	}
	s.db.report(s.ctx, st)
	return st.Err
}

func (db *DB) report(ctx context.Context, st Statement) {
	if db.observers != nil && st.Duration == 0 {
		st.Duration = time.Since(st.Start)
	}
	for _, observe := range db.observers {
		observe(ctx, st)
	}
}

// exec runs a statement that returns no rows, and gives the number it wrote.
func (s session) exec(kind StatementKind, query string, args []any) (res sql.Result, n int64, err error) {
	st := Statement{Kind: kind, SQL: query, Args: args, Start: s.db.now()}
	if err = s.db.ascii.Load().checkStatement(query, args); err == nil && s.pipe != nil && len(args) == 0 && strings.Contains(query, ";") {
		s, err = s.unpiped() // a pipe takes no script
	}
	switch {
	case err != nil:
	case s.pipe != nil:
		if _, err = s.send(wire.Statement{SQL: query, Args: args, Plain: len(args) == 0}); err == nil {
			n, err = s.affected(st)
			return driver.RowsAffected(n), n, err
		}
	default:
		if res, err = s.to.ExecContext(s.ctx, query, args...); err == nil && kind != KindControl {
			st.Rows, _ = res.RowsAffected() // some drivers have no count for DDL
		}
	}
	return res, st.Rows, s.finish(st, err)
}

func (s session) control(query string) error {
	_, _, err := s.exec(KindControl, query, nil)
	return err
}

// query sends a statement whose rows the caller will read, close and report.
func (s session) query(st wire.Statement) (wire.Rows, error) {
	if s.pipe != nil {
		if _, err := s.send(st); err != nil {
			return nil, err
		}
		return s.pipe.Result(), nil
	}
	if s.queryer != nil {
		if rows, err := wire.Query(s.ctx, s.queryer, st); rows != nil || err != nil {
			return rows, err
		}
	}
	ascii := s.db.ascii.Load()
	if err := ascii.checkStatement(st.SQL, st.Args); err != nil {
		return nil, err
	}
	rows, err := s.to.QueryContext(s.ctx, st.SQL, st.Args...)
	if err == nil {
		rows, err = ascii.checked(s.ctx, rows)
	}
	switch {
	case err != nil:
		return nil, err
	case s.db.gen.Embedded:
		return rows, nil
	}
	return serverRows{rows}, nil
}

// serverRows are rows that a server goes on sending until the last.
type serverRows struct{ *sql.Rows }

// Close reads the remaining rows for as long as the query's context lasts. MySQL's
// driver would stop watching that, and read them all.
func (r serverRows) Close() error {
	for r.Next() {
	}
	return cmp.Or(r.Rows.Close(), r.Err())
}

// each runs a query, scans its rows with scan, and returns their number.
func (s session) each(kind StatementKind, query string, args []any, scan func(wire.Row) error) (int64, error) {
	st := Statement{Kind: kind, SQL: query, Args: args, Start: s.db.now()}
	rows, err := s.query(wire.Statement{SQL: query, Args: args})
	if err != nil {
		return 0, s.finish(st, err)
	}
	return s.scanAll(st, rows, scan)
}

// scanAll reads and closes the rows of st, and ends it.
func (s session) scanAll(st Statement, rows wire.Rows, scan func(wire.Row) error) (_ int64, err error) {
	st.Rows, err = drain(rows, scan)
	return st.Rows, s.finish(st, err)
}

// drain scans and closes rows, and returns their number. The error is not translated.
func drain(rows wire.Rows, scan func(wire.Row) error) (n int64, err error) {
	defer rows.Close() //nolint:errcheck // in case scan panics
	for err == nil && rows.Next() {
		n++
		err = scan(rows)
	}
	return n, cmp.Or(err, rows.Err(), rows.Close())
}

// integer runs a query for one integer, and reports whether there was a row.
func (s session) integer(kind StatementKind, query string, args []any) (n int64, found bool, err error) {
	rows, err := s.each(kind, query, args, func(row wire.Row) error { return row.Scan(&n) })
	return n, rows > 0, err
}
