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
func (s session) batch(calls []call) error { return s.exchange(calls, false) }

// lastBatch is like batch, in a read-only transaction that has nothing more to do.
// Through a pipe its commit goes along.
func (s session) lastBatch(calls []call) error {
	return s.exchange(calls, s.tx != nil && s.tx.readOnly && s.tx.savepoint == "")
}

func (s session) exchange(calls []call, commit bool) error {
	if s.pipe == nil || len(calls) == 0 {
		return s.oneByOne(calls)
	}
	statements := make([]wire.Statement, len(calls), len(calls)+2)
	for i, c := range calls {
		statements[i] = wire.Statement{SQL: c.sql, Args: c.args, Plain: c.scan == nil && len(c.args) == 0}
	}
	if commit {
		statements = append(statements, commitStatement)
	}
	start := s.db.now()
	if at, err := s.send(statements...); err != nil {
		c := calls[min(at, len(calls)-1)]
		return s.finish(Statement{Kind: c.kind, SQL: c.sql, Args: c.args, Start: start}, err)
	}
	var first error
	for _, c := range calls {
		var (
			st  = Statement{Kind: c.kind, SQL: c.sql, Args: c.args, Start: start}
			n   int64
			err error
		)
		if c.scan == nil || first != nil {
			n, err = s.affected(st)
		} else {
			n, err = s.scanAll(st, s.pipe.Result(), c.scan)
		}
		if first == nil {
			first = c.check(n, err)
		}
		if !s.pipe.Pending() {
			return first
		}
		start = s.db.now()
	}
	if err := s.pipe.Result().Close(); first == nil { // of the commit, which is reported when the transaction ends
		first = s.db.translate(s.ctx, err, false)
	}
	return first
}

func (s session) oneByOne(calls []call) (err error) {
	for _, c := range calls {
		var n int64
		if c.scan == nil {
			_, n, err = s.exec(c.kind, c.sql, c.args)
		} else {
			n, err = s.each(c.kind, c.sql, c.args, c.scan)
		}
		if err = c.check(n, err); err != nil {
			return err
		}
	}
	return nil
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
	statements = slices.Insert(statements, 0, wire.Statement{SQL: s.pipe.Begin(s.tx.opts), Plain: true})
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
