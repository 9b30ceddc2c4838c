package facade

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/lag"
	"github.com/tierkit/tierkit/transfer/fault"
)

// handlePrefix is the version of the handles that this package gives out.
const handlePrefix = "s1_"

var errNotStateful = errors.New("the context has no Session; declare the operation Stateful, or use ContextWithSession")

// Sessions keeps a state of type S for each client, behind an unguessable
// handle. The state is stored as JSON through a DAO, so it survives a restart
// and any process can serve it.
//
// The methods work on the [Session] in the context, so they belong in [Stateful]
// operations. They join the context's transaction, and if that is rolled back
// the handle is restored with the state. [ErrNoSession] does the transaction no
// harm. Sessions is safe for concurrent use.
type Sessions[S any] struct {
	tx   dao.Transactor
	rows dao.DAO[SessionRow, string]
	name string
	idle time.Duration
	sessionConfig
}

type sessionConfig struct{ maxBytes int64 }

// A SessionOption configures [Sessions].
type SessionOption struct{ apply func(*sessionConfig) }

// WithMaxBytes limits a session's state, as JSON. The default is 1 MiB.
// A write past the limit fails with [ErrSessionTooLarge].
func WithMaxBytes(n int64) SessionOption {
	return SessionOption{func(c *sessionConfig) { c.maxBytes = n }}
}

// NewSessions returns sessions that are kept in rows, a table of tx's store; see
// [Schema]. The name, such as "cart", keeps them apart from other kinds of
// session in that table. A [Session] has one handle, and so is of one kind.
//
// A session expires when it has not been used for the idle time. To save writes,
// a read within a hundredth of that time of the last use does not count.
func NewSessions[S any](tx dao.Transactor, rows dao.DAO[SessionRow, string], name string, idle time.Duration, opts ...SessionOption) (*Sessions[S], error) {
	s := &Sessions[S]{tx, rows, name, idle, sessionConfig{maxBytes: 1 << 20}}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(&s.sessionConfig)
		}
	}
	var problem string
	switch {
	case tx == nil || rows == nil:
		problem = "they need a Transactor and a DAO"
	case name == "":
		problem = "they need a name"
	case idle <= 0:
		problem = "the idle time must be positive"
	case s.maxBytes <= 0:
		problem = "the size limit must be positive"
	default:
		return s, nil
	}
	return nil, s.wrap(fmt.Errorf("%s: %w", problem, fault.Invalid))
}

// Check reports, at start-up, a table that is missing or is not of the
// Transactor's store. It changes nothing.
func (s *Sessions[S]) Check(ctx context.Context) error {
	return s.wrap(checkTable(ctx, s.tx, s.rows))
}

// Create starts a session with the given state and a new handle. It removes the
// session that the caller had.
func (s *Sessions[S]) Create(ctx context.Context, state S) error {
	return s.locked(ctx, func(ctx context.Context, session *Session, row *SessionRow) error {
		data, err := s.encode(&state)
		if err != nil {
			return err
		}
		return s.replace(ctx, session, row, data)
	})
}

// Get returns a copy of the state, or [ErrNoSession]. Without a handle it does
// not touch the store. It takes no lock: to act on what is read, use
// [Sessions.Update].
//
// Get counts as a use of the session once the context's transaction has
// committed, so it works in a [ReadOnly] operation.
func (s *Sessions[S]) Get(ctx context.Context) (S, error) {
	var zero S
	session, ok := SessionFrom(ctx)
	if !ok {
		return zero, s.wrap(errNotStateful)
	}
	handle := session.Handle()
	if handle == "" {
		return zero, s.wrap(ErrNoSession)
	}
	row, err := s.read(ctx, s.id(handle))
	if errors.Is(err, dao.ErrNotFound) || err == nil && !row.live() {
		err = ErrNoSession
	}
	if err != nil {
		return zero, s.wrap(err)
	}
	state, err := s.decode(&row)
	if err != nil {
		return zero, err
	}
	if s.due(&row) {
		dao.AfterCommit(ctx, func(ctx context.Context) { s.touch(ctx, row.ID) })
	}
	return state, nil
}

// read reads a row, but not from a replica, which may lack a new session or still
// hold one that was removed.
func (s *Sessions[S]) read(ctx context.Context, id string) (SessionRow, error) {
	if !lag.Declared(ctx) {
		return s.rows.Read(ctx, id)
	}
	var row SessionRow
	err := s.tx.InTx(ctx, func(ctx context.Context) (err error) {
		row, err = s.rows.Read(ctx, id)
		return err
	}, dao.NotSupported)
	return row, err
}

// Update calls fn with the state and stores what it leaves there, unless it
// returns an error. Without a session, Update returns [ErrNoSession].
//
// The session stays locked until the transaction ends, so updates take turns, in
// all processes, and none is lost. fn must not itself change the session through
// s; do that after Update returns.
func (s *Sessions[S]) Update(ctx context.Context, fn func(context.Context, *S) error) error {
	return s.existing(ctx, func(ctx context.Context, _ *Session, row *SessionRow) error {
		return s.update(ctx, row, fn)
	})
}

// Upsert is like [Sessions.Update], but if the caller has no session it starts
// one, under a new handle, with what fn makes of the zero S. It lets a visitor
// cost nothing until there is something to keep.
func (s *Sessions[S]) Upsert(ctx context.Context, fn func(context.Context, *S) error) error {
	return s.locked(ctx, func(ctx context.Context, session *Session, row *SessionRow) error {
		if row != nil {
			return s.update(ctx, row, fn)
		}
		data, err := s.apply(ctx, new(S), fn)
		if err != nil {
			return err
		}
		return s.replace(ctx, session, nil, data)
	})
}

// ChangeHandle gives the session a new handle and keeps its state, or returns
// [ErrNoSession]. The old handle stops working. Call it at sign-on, so that
// whoever knew the handle before gains nothing.
func (s *Sessions[S]) ChangeHandle(ctx context.Context) error {
	return s.existing(ctx, func(ctx context.Context, session *Session, row *SessionRow) error {
		if err := checkFormat(row.Format); err != nil {
			return s.wrap(err)
		}
		return s.replace(ctx, session, row, row.State)
	})
}

// Remove ends the caller's session, if it has one, and empties its handle.
// No call that is in flight can bring the session back.
func (s *Sessions[S]) Remove(ctx context.Context) error {
	return s.locked(ctx, func(ctx context.Context, session *Session, row *SessionRow) error {
		if row != nil {
			if err := s.rows.Delete(ctx, row.ID); err != nil {
				return s.wrap(err)
			}
		}
		session.change(ctx, "")
		return nil
	})
}

// locked calls fn in a transaction, with the caller's row locked, or with nil if
// it has no live one.
func (s *Sessions[S]) locked(ctx context.Context, fn func(context.Context, *Session, *SessionRow) error) error {
	session, ok := SessionFrom(ctx)
	if !ok {
		return s.wrap(errNotStateful)
	}
	return s.tx.InTx(ctx, func(ctx context.Context) error {
		if handle := session.Handle(); handle != "" {
			row, found, err := lockRow(ctx, s.rows, sessionID, s.id(handle))
			if err != nil {
				return s.wrap(err)
			}
			if found && row.live() {
				return fn(ctx, session, &row)
			}
		}
		return fn(ctx, session, nil)
	})
}

// existing is like locked, but needs a row. It reports the lack of one from
// outside InTx, where the error cannot ruin a joined transaction.
func (s *Sessions[S]) existing(ctx context.Context, fn func(context.Context, *Session, *SessionRow) error) error {
	missing := false
	err := s.locked(ctx, func(ctx context.Context, session *Session, row *SessionRow) error {
		if missing = row == nil; missing {
			return nil
		}
		return fn(ctx, session, row)
	})
	if err == nil && missing {
		return s.wrap(ErrNoSession)
	}
	return err
}

func (s *Sessions[S]) update(ctx context.Context, row *SessionRow, fn func(context.Context, *S) error) error {
	state, err := s.decode(row)
	if err != nil {
		return err
	}
	if row.State, err = s.apply(ctx, &state, fn); err != nil {
		return err
	}
	row.ExpiresAt = time.Now().Add(s.idle)
	err = s.rows.Update(ctx, row)
	if errors.Is(err, dao.ErrStale) || errors.Is(err, dao.ErrNotFound) {
		err = errors.New("the session changed during its update; the function given to Update must not change it, and " + sameStore)
	}
	return s.wrap(err)
}

// replace stores state under a new handle, and deletes old if it is not nil.
func (s *Sessions[S]) replace(ctx context.Context, session *Session, old *SessionRow, state []byte) error {
	if old != nil {
		if err := s.rows.Delete(ctx, old.ID); err != nil {
			return s.wrap(err)
		}
	}
	handle := handlePrefix + rand.Text()
	row := SessionRow{ID: s.id(handle), Format: rowFormat, State: state, ExpiresAt: time.Now().Add(s.idle)}
	if _, err := s.rows.Create(ctx, &row); err != nil {
		return s.wrap(err)
	}
	session.change(ctx, handle)
	return nil
}

// touch puts off the expiry of a session that has been read. The read has its
// answer already, and the next one tries again, so a failure is not reported.
func (s *Sessions[S]) touch(ctx context.Context, id string) {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_ = s.tx.InTx(ctx, func(ctx context.Context) error {
		row, found, err := lockRow(ctx, s.rows, sessionID, id)
		if !found || !row.live() || !s.due(&row) {
			return err
		}
		row.ExpiresAt = time.Now().Add(s.idle)
		return dao.Patch(ctx, s.rows, &row, sessionExpiry)
	})
}

func (r *SessionRow) live() bool { return time.Now().Before(r.ExpiresAt) }

// due reports whether a read of row is worth recording.
func (s *Sessions[S]) due(row *SessionRow) bool {
	return time.Until(row.ExpiresAt) < s.idle-s.idle/100
}

func (s *Sessions[S]) id(handle string) string { return digest("session/1", s.name, handle) }

// apply returns the JSON of what fn makes of state.
func (s *Sessions[S]) apply(ctx context.Context, state *S, fn func(context.Context, *S) error) ([]byte, error) {
	if err := fn(ctx, state); err != nil {
		return nil, err
	}
	return s.encode(state)
}

func (s *Sessions[S]) encode(state *S) ([]byte, error) {
	data, err := json.Marshal(state)
	if err == nil && int64(len(data)) > s.maxBytes {
		err = fmt.Errorf("the state is %d bytes and the limit is %d: %w", len(data), s.maxBytes, ErrSessionTooLarge)
	}
	return data, s.wrap(err)
}

func (s *Sessions[S]) decode(row *SessionRow) (state S, err error) {
	if err = checkFormat(row.Format); err == nil {
		if err = json.Unmarshal(row.State, &state); err != nil {
			err = fmt.Errorf("the stored state does not fit %T; give the sessions a new name when their type changes: %w", state, err)
		}
	}
	return state, s.wrap(err)
}

func (s *Sessions[S]) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("facade: sessions %q: %w", s.name, err)
}
