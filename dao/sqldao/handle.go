package sqldao

import (
	"context"
	"database/sql"

	"github.com/jmoiron/sqlx"

	"github.com/tierkit/tierkit/internal/data/sqltext"
)

// A Handle lets code written for database/sql, sqlx or sqlc join the
// transaction in each call's context, or use the pool if there is none. It is
// an [sqlx.ExtContext], and the DBTX that sqlc generates.
//
// SQL and arguments reach the driver as they are. Errors are portable, and a
// failed statement ruins the transaction as a DAO's would. In a transaction,
// close the rows of one query before the next statement.
type Handle struct {
	db *DB
	x  *sqlx.DB
}

var _ sqlx.ExtContext = (*Handle)(nil)

// Handle returns a handle on db. It may be kept, and used concurrently.
func (db *DB) Handle() *Handle {
	return &Handle{db, sqlx.NewDb(db.pool.sql, db.gen.SqlxName)}
}

// An extended is a pool or a transaction, with sqlx's methods.
type extended interface {
	sqlx.QueryerContext
	sqlx.PreparerContext
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// classify tells whether query writes. The driver will say what is wrong with
// one that cannot be read.
func (h *Handle) classify(query string) *sqltext.Statement {
	if st, err := h.db.parse(query); err == nil {
		return st
	}
	return &sqltext.Statement{Write: "?", Script: true}
}

func (h *Handle) on(s session) extended {
	if s.tx == nil {
		return h.x
	}
	if s.tx.unseen = true; s.tx.sql == nil {
		return &sqlx.Conn{Conn: s.tx.conn, Mapper: h.x.Mapper}
	}
	return &sqlx.Tx{Tx: s.tx.sql, Mapper: h.x.Mapper}
}

// query runs a statement whose rows the caller will read.
func (h *Handle) query(ctx context.Context, query string, args []any, send func(session, extended) error) error {
	parsed, n := h.classify(query), anyConn
	if parsed.Write == "" {
		n |= repeatable
	}
	return prefixed(h.db.send(ctx, parsed, n, func(s session) error {
		st := Statement{Kind: kindOf(parsed), SQL: query, Args: args, Rows: -1, Start: h.db.now()}
		s, err := s.unpiped()
		if err == nil {
			err = send(s, h.on(s))
		}
		return s.finish(st, err)
	}))
}

// ExecContext is like [sql.DB.ExecContext].
func (h *Handle) ExecContext(ctx context.Context, query string, args ...any) (res sql.Result, err error) {
	st := h.classify(query)
	err = h.db.send(ctx, st, repeatable, func(s session) (err error) {
		if s, err = s.unpiped(); err != nil {
			return s.finish(Statement{Kind: kindOf(st), SQL: query, Args: args, Start: h.db.now()}, err)
		}
		res, _, err = s.exec(kindOf(st), query, args)
		return err
	})
	return res, prefixed(err)
}

// QueryContext is like [sql.DB.QueryContext].
func (h *Handle) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	rows, err := h.QueryxContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	return rows.Rows, nil
}

// QueryxContext is like [sqlx.DB.QueryxContext].
func (h *Handle) QueryxContext(ctx context.Context, query string, args ...any) (rows *sqlx.Rows, err error) {
	err = h.query(ctx, query, args, func(s session, x extended) (err error) {
		if rows, err = x.QueryxContext(ctx, query, args...); err == nil && s.tx != nil {
			s.tx.lent = rows.Rows
		}
		return err
	})
	return rows, err
}

// QueryRowContext is like [sql.DB.QueryRowContext].
func (h *Handle) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	return queryRow(ctx, h, query, args, extended.QueryRowContext)
}

// QueryRowxContext is like [sqlx.DB.QueryRowxContext].
func (h *Handle) QueryRowxContext(ctx context.Context, query string, args ...any) *sqlx.Row {
	return queryRow(ctx, h, query, args, extended.QueryRowxContext)
}

// A singleRow is an [sql.Row] or an [sqlx.Row].
type singleRow interface {
	Scan(dest ...any) error
	Err() error
}

func queryRow[R singleRow](ctx context.Context, h *Handle, query string, args []any, send func(extended, context.Context, string, ...any) R) (row R) {
	err := h.query(ctx, query, args, func(s session, x extended) error {
		if row = send(x, ctx, query, args...); row.Err() == nil && s.tx != nil && s.tx.sql == nil {
			s.tx.lentRow = row
		}
		return row.Err()
	})
	if err != nil {
		return send(h.x, failed{ctx, err}, query)
	}
	return row
}

// A failed is a context that has ended with err. Package sql offers no other
// way to make a Row that holds a given error.
type failed struct {
	context.Context
	err error
}

func (f failed) Err() error { return f.err }

func (f failed) Done() <-chan struct{} {
	done := make(chan struct{})
	close(done)
	return done
}

// PrepareContext is like [sql.DB.PrepareContext]. The statement belongs to the
// transaction of this ctx, if any, whatever context it is run with, and is not
// observed.
func (h *Handle) PrepareContext(ctx context.Context, query string) (stmt *sql.Stmt, err error) {
	err = h.db.send(ctx, h.classify(query), anyConn, func(s session) (err error) {
		if s.tx != nil {
			err = s.tx.leavePipe(ctx)
		}
		if err == nil {
			stmt, err = h.on(s).PrepareContext(ctx, query)
		}
		return h.db.translate(ctx, err, false)
	})
	return stmt, prefixed(err)
}

// DriverName returns the name by which sqlx knows the database's placeholders.
func (h *Handle) DriverName() string { return h.x.DriverName() }

// Rebind is [sqlx.DB.Rebind].
func (h *Handle) Rebind(query string) string { return h.x.Rebind(query) }

// BindNamed is [sqlx.DB.BindNamed].
func (h *Handle) BindNamed(query string, arg any) (string, []any, error) {
	return h.x.BindNamed(query, arg)
}
