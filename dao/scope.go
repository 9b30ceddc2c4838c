package dao

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"iter"
	"slices"
	"sync"

	"github.com/tierkit/tierkit/internal/data/held"
)

// A scope is the context of one call of InTx.
type scope struct {
	context.Context
	outer    *scope // the call around this one, on any store
	store    any    // the Coordinator
	unit     *unit  // nil outside a transaction
	readOnly bool
}

func (s *scope) Value(key any) any {
	if key == (held.Key{}) {
		return s
	}
	return s.Context.Value(key)
}

// Held implements [held.Scope].
func (s *scope) Held() (tx any, outer held.Scope) {
	if u := s.unit; u != nil && u.isOpen() {
		tx = u.tx
	}
	if s.outer != nil {
		outer = s.outer
	}
	return tx, outer
}

func scopeOf(ctx context.Context) *scope {
	s, _ := ctx.Value(held.Key{}).(*scope)
	return s
}

// of returns the innermost scope of a store, or nil.
func (s *scope) of(store any) *scope {
	for s != nil && s.store != store {
		s = s.outer
	}
	return s
}

// units yields the unit in force for each store in ctx, innermost first.
func units(ctx context.Context) iter.Seq[*unit] {
	return func(yield func(*unit) bool) {
		top := scopeOf(ctx)
		for s := top; s != nil; s = s.outer {
			if s.unit != nil && top.of(s.store) == s && !yield(s.unit) {
				return
			}
		}
	}
}

func innermost(ctx context.Context) *unit {
	for u := range units(ctx) {
		return u
	}
	return nil
}

// afterEnd calls fn when each transaction in ctx ends, however it ends, and
// before any other hook.
func afterEnd(ctx context.Context, fn func(outcome)) {
	for u := range units(ctx) {
		u.mu.Lock()
		u.onEnd = append(u.onEnd, fn)
		u.mu.Unlock()
	}
}

// A transaction is what a store's transaction and its savepoints share.
type transaction struct {
	opts sql.TxOptions

	turn   sync.Mutex // held while the store's transaction is in use
	active *unit      // the one that may use it; guarded by turn

	mu    sync.Mutex // guards onEnd, and the mutable fields of its units
	onEnd []func(outcome)
}

type outcome uint8

const (
	open outcome = iota
	released
	committed
	rolledBack
	unknown
)

// A unit is work that is undone as one: a transaction, or a savepoint in one.
type unit struct {
	*transaction
	parent *unit           // nil unless a savepoint
	caller context.Context // of the InTx that began it
	tx     Tx

	outcome outcome
	cause   error // the first failure, which forbids a commit
	broken  bool  // the store will take no more statements
	hooks   []hook
}

type hook struct {
	on outcome
	fn func(context.Context)
}

var (
	errTxDone   = fmt.Errorf("dao: the context's transaction has ended: %w", sql.ErrTxDone)
	errTxNested = errors.New("dao: the transaction is in use by a Nested call; use that call's context, or wait until it returns")
)

func (u *unit) isOpen() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.outcome == open
}

// usable returns the reason, if any, that u cannot run a statement.
// The caller holds u.turn.
func (u *unit) usable() error {
	u.mu.Lock()
	defer u.mu.Unlock()
	switch {
	case u.outcome != open || u.active == nil:
		return errTxDone
	case u.broken:
		return fmt.Errorf("dao: the transaction has already failed: %w", u.cause)
	case u.active != u:
		return errTxNested
	}
	return nil
}

// fail forbids u to commit.
func (u *unit) fail(cause error, broken bool) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.cause == nil {
		u.cause = cause
	}
	u.broken = u.broken || broken
}

func (u *unit) failure() error {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.cause
}

func (u *unit) addHook(on outcome, fn func(context.Context)) {
	u.mu.Lock()
	for u.outcome == released {
		u = u.parent
	}
	ended := u.outcome
	if ended == open {
		u.hooks = append(u.hooks, hook{on, fn})
	}
	u.mu.Unlock()
	if ended == on {
		fn(context.WithoutCancel(u.caller))
	}
}

// settle records how u ended, and runs its hooks or hands them to its parent.
func (u *unit) settle(o outcome) {
	u.mu.Lock()
	u.outcome = o
	hooks := u.hooks
	var onEnd []func(outcome)
	if u.parent == nil {
		onEnd = u.onEnd
	} else if o == released {
		u.parent.hooks = append(u.parent.hooks, hooks...)
	}
	u.mu.Unlock()

	for _, fn := range onEnd {
		fn(o)
	}
	if o == rolledBack {
		slices.Reverse(hooks)
	}
	for _, h := range hooks {
		if h.on == o {
			h.fn(context.WithoutCancel(u.caller))
		}
	}
}
