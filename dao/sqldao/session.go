package sqldao

import (
	"context"
	"database/sql"
	"time"
)

// A querier is a pool, a connection or a transaction.
type querier interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// A session sends statements for one call, translates their errors, and reports
// them to the observers.
type session struct {
	db  *DB
	ctx context.Context
	to  querier
	tx  *tx // or nil
}

// join calls fn in the transaction of ctx, and reports whether there is one.
func (db *DB) join(ctx context.Context, write bool, fn func(session) error) (bool, error) {
	return db.txs.Join(ctx, write, func(t *tx) error {
		if err := t.ready(); err != nil {
			return err
		}
		return fn(t.session(ctx))
	})
}

// run calls fn in the transaction of ctx, or else on the pool. There it may be
// called again if the database has refused its statement, so fn must change
// data with one statement at most.
func (db *DB) run(ctx context.Context, write bool, fn func(session) error) error {
	if joined, err := db.join(ctx, write, fn); joined {
		return err
	}
	if write && db.writer != nil {
		return db.writer.run(ctx, fn)
	}
	db.cursors.makeRoom(db.pool)
	s := session{db: db, ctx: ctx, to: db.pool}
	err := fn(s)
	if db.hasState(err, stateStalePlan) {
		err = fn(s)
	}
	return err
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

// now is time.Now if anyone is watching.
func (db *DB) now() time.Time {
	if db.observers == nil {
		return time.Time{}
	}
	return time.Now()
}

// finish ends the statement st, and returns its translated error.
func (s session) finish(st Statement, err error) error {
	if err != nil {
		st.Err = s.db.translate(s.ctx, err, st.Kind == KindWrite && s.tx == nil)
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
func (s session) exec(kind StatementKind, query string, args []any) (sql.Result, int64, error) {
	st := Statement{Kind: kind, SQL: query, Args: args, Start: s.db.now()}
	res, err := s.to.ExecContext(s.ctx, query, args...)
	if err == nil && kind != KindControl {
		st.Rows, _ = res.RowsAffected() // some drivers have no count for DDL
	}
	return res, st.Rows, s.finish(st, err)
}

func (s session) control(query string) error {
	_, _, err := s.exec(KindControl, query, nil)
	return err
}

// each runs a query, scans its rows with scan, and returns their number.
func (s session) each(kind StatementKind, query string, args []any, scan func(*sql.Rows) error) (int64, error) {
	st := Statement{Kind: kind, SQL: query, Args: args, Start: s.db.now()}
	rows, err := s.to.QueryContext(s.ctx, query, args...)
	if err != nil {
		return 0, s.finish(st, err)
	}
	defer rows.Close()
	for err == nil && rows.Next() {
		st.Rows++
		err = scan(rows)
	}
	if err == nil {
		err = rows.Err()
	}
	return st.Rows, s.finish(st, err)
}

// integer runs a query for one integer, and reports whether there was a row.
func (s session) integer(kind StatementKind, query string, args []any) (n int64, found bool, err error) {
	rows, err := s.each(kind, query, args, func(rows *sql.Rows) error { return rows.Scan(&n) })
	return n, rows > 0, err
}
