package sqldao

import (
	"context"
	"errors"
	"slices"

	"github.com/tierkit/tierkit/dao/internal/wire"
	"github.com/tierkit/tierkit/internal/data/sqltext"
)

// Exec runs hand-written SQL that returns no rows, in the transaction of ctx if
// there is one, and returns the number of rows it wrote. The package comment
// describes the parameters. A text without any may hold several statements,
// and the number then has no meaning. One that begins a transaction must also
// end it, and is rolled back if it fails.
func (db *DB) Exec(ctx context.Context, query string, args ...any) (rows int64, err error) {
	st, err := db.parse(query)
	if err == nil {
		query, args, err = db.bind(st, args)
	}
	if err == nil {
		err = db.send(ctx, st, repeatable, func(s session) (err error) {
			rows, err = s.execText(st, query, args)
			return err
		})
	}
	return rows, prefixed(err)
}

// execText runs hand-written SQL, and counts the rows that it wrote.
func (s session) execText(st *sqltext.Statement, query string, args []any) (int64, error) {
	if st.Returning && !st.Script && st.Verb != "CREATE" {
		// Unless its rows are read, not every driver counts them, or sees it fail.
		return s.each(kindOf(st), query, args, func(wire.Row) error { return nil })
	}
	_, n, err := s.exec(kindOf(st), query, args)
	if s.db.gen.RepeatsCounts && !st.Script && !slices.Contains(rowWriters, st.Write) {
		n = 0 // it is the count of the last of those
	}
	return n, err
}

var rowWriters = []string{"INSERT", "INTO", "REPLACE", "UPDATE", "DELETE"}

var errUnended = errors.New("the text begins a transaction and does not end it, so that the pool would pass it on to others; use InTx")

func kindOf(st *sqltext.Statement) StatementKind {
	switch {
	case st.Write == "":
		return KindRead
	case st.Verb == "SET" && !st.Script:
		return KindControl
	}
	return KindWrite
}

// send is [DB.use] for hand-written SQL.
func (db *DB) send(ctx context.Context, st *sqltext.Statement, n need, fn func(session) error) error {
	if st.Unended {
		return errUnended
	}
	defer db.noteAlteration(st)
	if kindOf(st) == KindWrite {
		n |= toWrite
	}
	if st.Script || st.Verb == "CALL" {
		// It may have committed a part of its work, or begun a transaction.
		if n &^= repeatable; n&anyConn == 0 && !db.gen.EndsFailedScripts {
			n, fn = n|ownConn, rollingBack(fn)
		}
	}
	return db.use(ctx, n, fn)
}

// rollingBack has a script that fails leave no transaction of its own open on a
// connection of the pool, where later writes would join it and be lost.
func rollingBack(script func(session) error) func(session) error {
	return func(s session) error {
		err := script(s)
		if err != nil && s.tx == nil {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(s.ctx), endGrace)
			defer cancel()
			_, _ = s.to.ExecContext(ctx, "ROLLBACK") // there may be nothing to undo
		}
		return err
	}
}
