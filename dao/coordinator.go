package dao

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/tierkit/tierkit/internal/data/effect"
	"github.com/tierkit/tierkit/internal/data/lag"
	"github.com/tierkit/tierkit/internal/value/ended"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Tx is a store's own transaction, or a savepoint in one. Only the author of
// a store needs it; see [Coordinator]. Its methods are never called
// concurrently.
type Tx interface {
	// Savepoint begins a nested transaction, which must be of the same type.
	Savepoint(ctx context.Context) (Tx, error)

	// Commit ends the transaction, even if it fails. An error that leaves the
	// outcome in doubt must match [ErrCommitUnknown].
	Commit(ctx context.Context) error

	// Rollback ends the transaction. Its context is not canceled with the
	// caller's.
	Rollback(ctx context.Context) error
}

// A Coordinator makes a [Transactor] of a store that can begin transactions of
// type X. It supplies propagation, retries and hooks, so that they are the same
// on every store. Applications do not use it.
//
// A Coordinator must not be copied or changed after first use.
type Coordinator[X Tx] struct {
	// Begin begins a transaction. The isolation level is never the default.
	Begin func(ctx context.Context, opts sql.TxOptions) (X, error)

	// SingleWriter says that a write waits for any open transaction that is
	// not read-only. The Coordinator then refuses one that would wait forever.
	SingleWriter bool
}

var (
	errMandatory = errors.New("dao: Mandatory: the context carries no transaction of this store")
	errNever     = errors.New("dao: Never: the context carries a transaction of this store")
	errAbandoned = errors.New("dao: a function panicked inside the transaction")
	errOwnCaller = fmt.Errorf("dao: %w", fault.New(fault.Unsupported, "single_writer",
		"the store has a single writer, so this write would wait for its own caller; join the open transaction, or write after it"))
)

// InTx implements [Transactor].
func (c *Coordinator[X]) InTx(ctx context.Context, fn func(context.Context) error, opts ...TxOption) error {
	var cfg txConfig
	for _, o := range opts {
		cfg = o.apply(cfg)
	}
	s := &scope{Context: ctx, outer: scopeOf(ctx), store: c, readOnly: cfg.ReadOnly}
	current := s.outer.of(c)
	inTx := current != nil && current.unit != nil

	switch p := cfg.propagation; {
	case p > Never:
		return fmt.Errorf("dao: unknown %v", p)
	case p == Mandatory && !inTx:
		return errMandatory
	case p == Never && inTx:
		return errNever
	case p == NotSupported || p == Never || p == Supports && !inTx:
		return fn(s)
	case p == RequiresNew || !inTx:
		return c.begin(s, fn, cfg)
	}

	u := current.unit
	if cfg.Isolation > u.opts.Isolation {
		return fmt.Errorf("dao: cannot join a transaction at %v when %v is asked for", u.opts.Isolation, cfg.Isolation)
	}
	s.readOnly = s.readOnly || current.readOnly
	if cfg.propagation == Nested {
		var err error
		if s.unit, err = u.savepoint(ctx); err != nil {
			return err
		}
		return s.run(fn)
	}
	s.unit = u
	err := errAbandoned
	defer func() {
		if err != nil {
			u.fail(err, false)
		}
	}()
	err = fn(s)
	return err
}

// Join is how a store's operations find their transaction. If ctx carries one
// of this store, Join calls fn with it, or says why it cannot, and reports true.
// Calls on one transaction take turns. An error from fn ruins the transaction,
// so a harmless one such as [ErrNotFound] must be passed out another way.
//
// If Join reports false, its error is nil, and the store should do the work on
// its own. The argument write says whether that work changes data.
func (c *Coordinator[X]) Join(ctx context.Context, write bool, fn func(X) error) (bool, error) {
	s := scopeOf(ctx).of(c)
	switch {
	case s == nil:
		return false, nil
	case write && s.readOnly:
		return true, ErrReadOnly
	case s.unit == nil && write && c.waitsForCaller(s):
		return true, errOwnCaller
	case s.unit == nil:
		return false, nil
	}
	u := s.unit
	u.turn.Lock()
	defer u.turn.Unlock()
	if err := u.usable(); err != nil {
		return true, err
	}
	err := fn(u.tx.(X))
	if err != nil {
		u.fail(err, true)
	}
	return true, err
}

// waitsForCaller reports whether a new writer would wait for s or a scope
// around it.
func (c *Coordinator[X]) waitsForCaller(s *scope) bool {
	for s = s.of(c); c.SingleWriter && s != nil; s = s.outer.of(c) {
		if u := s.unit; u != nil && !u.opts.ReadOnly && u.isOpen() {
			return true
		}
	}
	return false
}

// begin runs fn in a new transaction, as often as cfg allows.
func (c *Coordinator[X]) begin(template *scope, fn func(context.Context) error, cfg txConfig) error {
	ctx := template.Context
	template.Context = lag.Declare(ctx, cfg.mayLag)
	if !cfg.ReadOnly && c.waitsForCaller(template.outer) {
		return errOwnCaller
	}
	if cfg.Isolation == sql.LevelDefault {
		cfg.Isolation = sql.LevelReadCommitted
		if cfg.ReadOnly {
			cfg.Isolation = sql.LevelRepeatableRead
		}
	}
	for attempt, s := 1, template; ; attempt++ {
		if err := contextErr(ctx); err != nil {
			return err
		}
		tx, err := c.Begin(s.Context, cfg.TxOptions)
		if err == nil {
			s.unit = &unit{transaction: &transaction{opts: cfg.TxOptions}, caller: ctx, tx: tx}
			s.unit.active = s.unit
			err = s.run(fn)
		}
		if attempt >= cfg.attempts || !errors.Is(err, ErrSerialization) {
			return err
		}
		select {
		case <-time.After(rand.N(time.Millisecond << min(attempt, 7))):
		case <-ctx.Done():
		}
		again := *s
		s = &again
	}
}

// contextErr returns ctx's error as a fault, or nil.
func contextErr(ctx context.Context) error {
	if err := ended.Err(ctx); err != nil {
		return fmt.Errorf("dao: %w", err)
	}
	return nil
}

func (u *unit) savepoint(ctx context.Context) (*unit, error) {
	u.turn.Lock()
	defer u.turn.Unlock()
	if err := u.usable(); err != nil {
		return nil, err
	}
	tx, err := u.tx.Savepoint(ctx)
	if err != nil {
		u.fail(err, true)
		return nil, err
	}
	u.active = &unit{transaction: u.transaction, parent: u, caller: ctx, tx: tx}
	return u.active, nil
}

// run calls fn in the unit that s began, and ends the unit.
func (s *scope) run(fn func(context.Context) error) (err error) {
	err = errAbandoned
	defer func() {
		var o outcome
		o, err = s.unit.end(err)
		if (o == committed || o == unknown) && !s.unit.opts.ReadOnly {
			effect.Note(s.Context)
		}
		s.unit.settle(o)
	}()
	return fn(s)
}

// end commits u, or rolls it back if err or anything else forbids that.
func (u *unit) end(err error) (outcome, error) {
	u.turn.Lock()
	defer u.turn.Unlock()
	if u.active == nil { // a savepoint that outlived its transaction
		return rolledBack, errors.Join(err, errTxDone)
	}
	if err == nil {
		if cause := u.failure(); cause != nil {
			err = fmt.Errorf("dao: rolled back after an earlier failure: %w", cause)
		} else if u.active != u {
			err = errTxNested
		} else {
			err = contextErr(u.caller)
		}
	}
	u.active = u.parent

	if err != nil {
		// A transaction that cannot be rolled back is lost, to the same
		// effect. A savepoint that cannot takes its parent along.
		if u.tx.Rollback(context.WithoutCancel(u.caller)) != nil && u.parent != nil {
			u.parent.fail(cmp.Or(u.failure(), err), true)
		}
		return rolledBack, err
	}
	switch err = u.tx.Commit(u.caller); {
	case err == nil && u.parent != nil:
		return released, nil
	case err == nil:
		return committed, nil
	case u.parent != nil:
		u.parent.fail(err, true)
	case errors.Is(err, ErrCommitUnknown):
		return unknown, err
	}
	return rolledBack, err
}
