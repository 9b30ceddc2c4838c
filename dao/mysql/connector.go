package mysql

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"time"
	"unicode/utf8"
)

// A connector bounds the waits that the driver leaves open (the handshake,
// the commit and the rollback), and lets bytes into a JSON column.
type connector struct {
	driver.Connector
	timeout time.Duration
}

// A connectError comes from a connection that never carried a statement.
type connectError struct{ error }

func (e connectError) Unwrap() error { return e.error }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	inner, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, connectError{err}
	}
	if full, ok := inner.(fullConn); ok {
		return conn{full}, nil
	}
	return inner, nil
}

// fullConn is all that package sql looks for in the driver's connection.
type fullConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.ExecerContext
	driver.QueryerContext
	driver.NamedValueChecker
	driver.Pinger
	driver.SessionResetter
	driver.Validator
}

type conn struct{ fullConn }

// CheckNamedValue has bytes that hold JSON sent as text, as a prepared statement
// sends all bytes. Interpolated, they would be marked binary, which MySQL's JSON
// columns refuse.
func (c conn) CheckNamedValue(v *driver.NamedValue) error {
	if err := c.fullConn.CheckNamedValue(v); err != nil {
		return err
	}
	if b, ok := v.Value.([]byte); ok && json.Valid(b) && utf8.Valid(b) {
		v.Value = json.RawMessage(b)
	}
	return nil
}

func (c conn) BeginTx(ctx context.Context, opts driver.TxOptions) (driver.Tx, error) {
	if _, err := c.fullConn.BeginTx(ctx, opts); err != nil {
		return nil, err
	}
	return tx{c, ctx}, nil
}

// A tx ends under the context that it began with.
type tx struct {
	conn conn
	ctx  context.Context
}

func (t tx) Commit() error   { return t.end("COMMIT") }
func (t tx) Rollback() error { return t.end("ROLLBACK") }

func (t tx) end(statement string) error {
	_, err := t.conn.ExecContext(t.ctx, statement, nil)
	if err != nil {
		_ = t.conn.Close() // the transaction may still be open, and must not go back to the pool
	}
	return err
}
