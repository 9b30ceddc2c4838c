package sqldao

import (
	"slices"

	"github.com/tierkit/tierkit/dao/internal/wire"
)

// A call is one statement of a batch.
type call struct {
	kind StatementKind
	sql  string
	args []any

	scan func(wire.Row) error // is given each row; nil if the statement returns none
	done func(n int64) error  // if not nil, is given the number of rows read or written
}

// batch runs calls in order, and returns the first error of a statement, scan or
// done. Through a pipe they take one round trip, so those after a failed scan or
// done have run too. Calls that write must therefore be in a transaction.
func (s session) batch(calls []call) error {
	_, err := s.exchange(calls, false)
	return err
}

// exchange is like batch, and also returns the index of the call that failed. With
// last, a read-only transaction has nothing more to do, and its commit may go along.
func (s session) exchange(calls []call, last bool) (at int, err error) {
	if s.pipe == nil || len(calls) == 0 {
		return s.oneByOne(calls)
	}
	statements := make([]wire.Statement, len(calls), len(calls)+2)
	for i, c := range calls {
		statements[i] = wire.Statement{SQL: c.sql, Args: c.args, Plain: c.scan == nil && len(c.args) == 0}
	}
	if last && s.tx != nil && s.tx.readOnly && s.tx.savepoint == "" {
		statements = append(statements, wire.Statement{SQL: commitStatement.SQL}) // prepared, like the rest
	}
	start := s.db.now()
	if at, err = s.send(statements...); err != nil {
		c := calls[at]
		return at, s.finish(Statement{Kind: c.kind, SQL: c.sql, Args: c.args, Start: start}, err)
	}
	for i, c := range calls {
		switch st := (Statement{Kind: c.kind, SQL: c.sql, Args: c.args, Start: start}); {
		case err != nil:
			_, _ = s.affected(st) // it has run, so the observers are told
		case c.scan == nil:
			at, err = i, c.check(s.affected(st))
		default:
			at, err = i, c.check(s.scanAll(st, s.pipe.Result(), c.scan))
		}
		if !s.pipe.Pending() {
			return at, err
		}
		start = s.db.now()
	}
	if commitErr := s.pipe.Result().Close(); err == nil { // it is reported when the transaction ends
		err = s.db.translate(s.ctx, commitErr, false)
	}
	return at, err
}

func (s session) oneByOne(calls []call) (at int, err error) {
	for i, c := range calls {
		var n int64
		if c.scan == nil {
			_, n, err = s.exec(c.kind, c.sql, c.args)
		} else {
			n, err = s.each(c.kind, c.sql, c.args, c.scan)
		}
		if err = c.check(n, err); err != nil {
			return i, err
		}
	}
	return 0, nil
}

func (c call) check(n int64, err error) error {
	if err != nil || c.done == nil {
		return err
	}
	return c.done(n)
}

var (
	commitStatement   = wire.Statement{SQL: "COMMIT", Plain: true}
	rollbackStatement = wire.Statement{SQL: "ROLLBACK", Plain: true}
)

// send sends statements through the pipe, behind the BEGIN of a transaction that has
// yet to send it. Otherwise it is like [wire.Pipe.Send].
func (s session) send(statements ...wire.Statement) (at int, err error) {
	if s.tx == nil || !s.pipe.Idle() {
		return s.pipe.Send(s.ctx, statements)
	}
	s.tx.begun = true
	// It is prepared only if the first statement is, so that a script of plain ones prepares nothing.
	begin := wire.Statement{SQL: s.pipe.Begin(s.tx.opts), Plain: len(statements) == 0 || statements[0].Plain}
	statements = slices.Insert(statements, 0, begin)
	if at, err = s.pipe.Send(s.ctx, statements); err != nil {
		return max(at-1, 0), err
	}
	return 0, s.pipe.Result().Close()
}

// affected takes the result of st from the pipe, ends st, and returns the number of
// rows that it wrote.
func (s session) affected(st Statement) (int64, error) {
	result := s.pipe.Result()
	err := result.Close()
	if err == nil && st.Kind != KindControl {
		st.Rows = result.Affected()
	}
	return st.Rows, s.finish(st, err)
}

// unpiped returns a session on the same connection whose statements go through
// package sql. Its error is the driver's.
func (s session) unpiped() (_ session, err error) {
	if s.pipe != nil && s.tx != nil && s.pipe.Idle() {
		_, err = s.send()
	}
	s.pipe = nil
	return s, err
}
