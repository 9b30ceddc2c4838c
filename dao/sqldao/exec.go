package sqldao

import (
	"context"
	"database/sql"
	"errors"
	"slices"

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
		err = db.send(ctx, st, !st.Script, func(s session) (err error) {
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
		return s.each(kindOf(st), query, args, func(*sql.Rows) error { return nil })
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

// send is [DB.run] for hand-written SQL, which may not be repeatable.
func (db *DB) send(ctx context.Context, st *sqltext.Statement, repeatable bool, fn func(session) error) error {
	write := kindOf(st) == KindWrite
	switch {
	case st.Unended:
		return errUnended
	case repeatable:
		return db.run(ctx, write, fn)
	}
	if joined, err := db.join(ctx, write, fn); joined {
		return err
	}
	if st.Script && !db.gen.EndsFailedScripts {
		fn = db.rollingBack(fn)
	}
	if write && db.writer != nil {
		return db.writer.once(ctx, fn)
	}
	db.cursors.makeRoom(db.pool)
	return fn(session{db: db, ctx: ctx, to: db.pool})
}

// rollingBack has a script that fails leave no transaction of its own open on a
// connection of the pool, where later writes would join it and be lost.
func (db *DB) rollingBack(script func(session) error) func(session) error {
	return func(s session) error {
		conn, err := db.pool.Conn(s.ctx)
		if err != nil {
			return db.translate(s.ctx, err, false)
		}
		defer conn.Close() //nolint:errcheck // it only returns the connection to the pool
		s.to = conn
		if err = script(s); err != nil {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(s.ctx), endGrace)
			defer cancel()
			_, _ = conn.ExecContext(ctx, "ROLLBACK") // there may be nothing to undo
		}
		return err
	}
}
