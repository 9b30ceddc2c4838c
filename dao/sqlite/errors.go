//go:build cgo

package sqlite

import (
	"errors"
	"strings"

	"github.com/mattn/go-sqlite3"

	"github.com/tierkit/tierkit/internal/data/sqlgen"
)

var errNoCgo error

// state implements sqldao.Dialect.State.
func state(err error) (sqlstate, constraint string) {
	e, ok := errors.AsType[sqlite3.Error](err)
	if !ok {
		return "", ""
	}
	what, constraint, _ := strings.Cut(e.Error(), " constraint failed: ")
	switch e.Code {
	case sqlite3.ErrConstraint:
		switch {
		case e.ExtendedCode == sqlite3.ErrConstraintUnique, e.ExtendedCode == sqlite3.ErrConstraintPrimaryKey, e.ExtendedCode == sqlite3.ErrConstraintRowID:
			return "23505", constraint
		case strings.HasPrefix(what, "FOREIGN KEY"): // ON DELETE RESTRICT has the code of a trigger
			return "23503", ""
		}
		return "23000", constraint
	case sqlite3.ErrError:
		if e.Error() == "integer overflow" {
			return "22003", ""
		} else if strings.Contains(e.Error(), sqlgen.SeveralRows) {
			return "21000", ""
		}
	case sqlite3.ErrTooBig, sqlite3.ErrMismatch:
		return "22000", ""
	case sqlite3.ErrBusy, sqlite3.ErrLocked:
		if e.ExtendedCode == sqlite3.ErrBusySnapshot {
			return "40001", ""
		}
		return "55P03", ""
	case sqlite3.ErrReadonly:
		return "25006", ""
	case sqlite3.ErrFull, sqlite3.ErrNomem, sqlite3.ErrCantOpen:
		return "53000", ""
	case sqlite3.ErrIoErr:
		return "08006", ""
	}
	return "", ""
}
