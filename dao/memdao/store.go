package memdao

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/effect"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/value/ended"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Store is a set of tables that share transactions. It is safe for concurrent
// use, and needs no closing. Use [New] to make one.
type Store struct {
	coordinator dao.Coordinator[*tx]
	writer      chan struct{} // full while someone writes
	turns       atomic.Uint64 // how many writers have finished
	committed   atomic.Pointer[state]

	mu      sync.Mutex // guards the schema: the fields below, and each table's referrers
	tables  map[string]*table
	indexes int
}

// New returns a store without tables. It shares nothing with any other.
func New() *Store {
	s := &Store{writer: make(chan struct{}, 1), tables: make(map[string]*table)}
	s.coordinator = dao.Coordinator[*tx]{Begin: s.begin, SingleWriter: true}
	s.committed.Store(new(state))
	return s
}

// InTx implements [dao.Transactor].
func (s *Store) InTx(ctx context.Context, fn func(context.Context) error, opts ...dao.TxOption) error {
	return s.coordinator.InTx(ctx, fn, opts...)
}

// A state is the data of a store at one moment: a tree for each index of each
// table. Only the statement that makes a state changes it.
type state []*node

func (st state) root(x *index) *node {
	if x.slot >= len(st) {
		return nil
	}
	return st[x.slot]
}

func (st *state) setRoot(x *index, n *node) {
	for x.slot >= len(*st) {
		*st = append(*st, nil)
	}
	(*st)[x.slot] = n
}

// A tx is a transaction or a savepoint.
type tx struct {
	state  state
	parent *tx    // of a savepoint
	holds  *Store // whose writer it is, if any
}

// maxWait is how long a writer waits for one other. The limit turns a deadlock,
// such as a write that was not given its transaction's context, into an error.
const maxWait = 30 * time.Second

var errBusy = fault.New(fault.Unavailable, "busy", "the store is busy").Wrap(
	errors.New("another transaction has been writing for " + maxWait.String() + "; inside a transaction, use its context"))

func (s *Store) begin(ctx context.Context, opts sql.TxOptions) (*tx, error) {
	if opts.ReadOnly {
		return &tx{state: *s.committed.Load()}, nil
	}
	if err := s.lock(ctx); err != nil {
		return nil, fmt.Errorf("memdao: %w", err)
	}
	return &tx{state: *s.committed.Load(), holds: s}, nil
}

func (s *Store) lock(ctx context.Context) error {
	select {
	case s.writer <- struct{}{}:
		return nil
	default:
	}
	for {
		turn := s.turns.Load()
		select {
		case s.writer <- struct{}{}:
			return nil
		case <-ctx.Done():
			return fmt.Errorf("waiting for another write transaction: %w", ended.Err(ctx))
		case <-time.After(maxWait):
			if s.turns.Load() == turn {
				return errBusy
			}
		}
	}
}

func (s *Store) unlock() {
	s.turns.Add(1)
	<-s.writer
}

func (x *tx) Savepoint(context.Context) (dao.Tx, error) {
	return &tx{state: x.state, parent: x}, nil
}

func (x *tx) Commit(context.Context) error {
	if st := x.state; x.parent != nil {
		x.parent.state = st
	} else if x.holds != nil {
		x.holds.committed.Store(&st)
		x.holds.unlock()
	}
	return nil
}

func (x *tx) Rollback(context.Context) error {
	if x.holds != nil {
		x.holds.unlock()
	}
	return nil
}

// snapshot returns the state that ctx sees.
func (s *Store) snapshot(ctx context.Context) (st state, err error) {
	if err := ended.Err(ctx); err != nil {
		return nil, err
	}
	joined, err := s.coordinator.Join(ctx, false, func(x *tx) error {
		st = x.state
		return nil
	})
	if !joined {
		st = *s.committed.Load()
	}
	return st, err
}

// A harmlessError does no harm to a transaction, whatever it wraps.
type harmlessError struct{ error }

func (e harmlessError) Unwrap() error { return e.error }

func harmless(err error) error {
	if err == nil {
		return nil
	}
	return harmlessError{err}
}

// ruins reports whether a database would have rejected the statement that failed
// with err, and so ruined its transaction.
func ruins(err error) bool {
	if _, ok := errors.AsType[harmlessError](err); ok {
		return false
	}
	return errors.Is(err, mapping.ErrOverflow) || errors.Is(err, dao.ErrDuplicate) || errors.Is(err, dao.ErrReference)
}

// write runs a statement, whose changes take effect only if it succeeds.
func (s *Store) write(ctx context.Context, statement func(*state) error) error {
	if err := ended.Err(ctx); err != nil {
		return err
	}
	var passed error
	joined, err := s.coordinator.Join(ctx, true, func(x *tx) error {
		st := slices.Clone(x.state)
		switch err := statement(&st); {
		case err == nil:
			x.state = st
		case ruins(err):
			return err
		default:
			passed = err
		}
		return nil
	})
	if passed != nil {
		return passed
	} else if joined {
		return err
	}

	if err := s.lock(ctx); err != nil {
		return err
	}
	defer s.unlock()
	st := slices.Clone(*s.committed.Load())
	if err := statement(&st); err != nil {
		return err
	}
	s.committed.Store(&st)
	effect.Note(ctx)
	return nil
}
