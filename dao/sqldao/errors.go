package sqldao

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/internal/server"
	"github.com/tierkit/tierkit/internal/value/ended"
	"github.com/tierkit/tierkit/transfer/fault"
)

var (
	errRefused     = fault.New(fault.Invalid, "invalid_value", "the database refused a value")
	errUnavailable = fault.New(fault.Unavailable, "database_unavailable", "the database is not available")
	errLocked      = fault.New(fault.Unavailable, "database_locked", "the database is busy with other work")
	errTooSlow     = fault.New(fault.Timeout, "statement_timeout", "the database ran out of time")
)

// The SQLSTATEs that more than the kind of an error depends on.
const (
	stateNeverSent = "08001"
	stateBroken    = "08006"
	stateLocked    = "55P03"
	stateStalePlan = "0A000"
)

// state is [Dialect.State], with the errors that all drivers share.
func (db *DB) state(err error) (state, constraint string) {
	if state, constraint = db.dialect.State(err); state != "" {
		return state, constraint
	}
	op, isOp := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, driver.ErrBadConn), isOp && op.Op == "dial":
		return stateNeverSent, ""
	case isOp, errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, sql.ErrConnDone):
		return stateBroken, ""
	}
	return "", ""
}

func (db *DB) hasState(err error, state string) bool {
	if err == nil {
		return false
	}
	got, _ := db.state(err)
	return got == state
}

// translate makes a driver's error portable. The argument commits says that
// the statement would have made a change durable.
func (db *DB) translate(ctx context.Context, err error, commits bool) error {
	if err == nil {
		return nil
	}
	if _, ok := errors.AsType[scanError](err); ok {
		return err
	}
	state, constraint := db.state(err)
	if constraint != "" {
		err = &dao.ConstraintError{Constraint: constraint, Err: err}
	}
	switch class := state[:min(2, len(state))]; {
	case state == "23505":
		return dao.ErrDuplicate.Wrap(err)
	case state == "23503" || state == "23001":
		return dao.ErrReference.Wrap(err)
	case class == "22" || class == "23":
		return errRefused.Wrap(err)
	case state == "40001" || state == "40P01":
		return dao.ErrSerialization.Wrap(err)
	case state == "40003":
		return dao.ErrCommitUnknown.Wrap(err)
	case state == "25006":
		return dao.ErrReadOnly.Wrap(err)
	case state == "F0000":
		return server.ErrSetting.Wrap(err)
	case ended.Cause(ctx) != nil:
		return ended.During(ctx, err)
	case state == "57014":
		return errTooSlow.Wrap(err)
	case state == stateLocked:
		return errLocked.Wrap(err)
	case state == stateNeverSent || class == "53":
		return errUnavailable.Wrap(err)
	case class == "08" || strings.HasPrefix(state, "57P"):
		if commits {
			return dao.ErrCommitUnknown.Wrap(err)
		}
		return errUnavailable.Wrap(err)
	case db.gen.Advice[state] != "":
		return fmt.Errorf("%w; %s", err, db.gen.Advice[state])
	}
	return err
}
