package dao

import (
	"context"
	"database/sql"
	"strconv"
)

// A Transactor runs functions in transactions of one store.
type Transactor interface {
	// InTx calls fn with a context that carries a transaction. Without options
	// it joins the store's transaction in ctx, or else begins one, which it
	// commits if fn returns nil and ctx is still live. If fn returns an error
	// or panics, the transaction is rolled back and the error or panic goes on
	// to the caller. The context is of no use once fn has returned.
	//
	// A joined call that fails makes the commit fail with its error, even if
	// its caller ignores that error. So does a statement that the store
	// rejects, with [ErrDuplicate] for example, and later statements then fail
	// too. To carry on after such a failure, risk it in a [Nested] call.
	// [ErrNotFound] and [ErrStale] from a DAO do no harm to a transaction.
	//
	// Goroutines may share a transaction, and their statements take turns.
	// While a Nested call runs, only its own context may be used.
	//
	// The transactions of different stores are independent, even in one
	// context.
	InTx(ctx context.Context, fn func(context.Context) error, opts ...TxOption) error
}

// A TxOption changes how [Transactor.InTx] runs a function. The options are the
// values of [Propagation], [ReadOnly], [MayLag], [Isolation] and [Retry].
type TxOption interface {
	apply(txConfig) txConfig
}

type txConfig struct {
	sql.TxOptions
	propagation Propagation
	attempts    int
	mayLag      bool
}

// A Propagation says what [Transactor.InTx] does about a transaction that is
// already open.
//
//	              one is open            none is open
//	Required      joins it               begins one
//	RequiresNew   begins another         begins one
//	Nested        sets a savepoint       begins one
//	Mandatory     joins it               fails
//	Supports      joins it               runs without one
//	NotSupported  runs outside it        runs without one
//	Never         fails                  runs without one
//
// A store with a single writer, as SQLite and memdao are, refuses at once a
// write that would have to wait for a transaction of its own caller. On a
// server only a statement that meets one of those locks fails, within about half
// a second; package sqldao has the details. MySQL also locks the gaps between rows, so write outside a
// transaction only to tables that it has not written.
type Propagation uint8

// The propagations. Required is the default.
const (
	Required Propagation = iota
	RequiresNew
	Nested
	Mandatory
	Supports
	NotSupported
	Never
)

var propagationNames = [...]string{"Required", "RequiresNew", "Nested", "Mandatory", "Supports", "NotSupported", "Never"}

// String returns the name of the constant.
func (p Propagation) String() string {
	if int(p) < len(propagationNames) {
		return propagationNames[p]
	}
	return "Propagation(" + strconv.Itoa(int(p)) + ")"
}

func (p Propagation) apply(c txConfig) txConfig { c.propagation = p; return c }

type (
	readOnly  struct{}
	mayLag    struct{}
	isolation sql.IsolationLevel
	retry     int
)

func (readOnly) apply(c txConfig) txConfig    { c.ReadOnly = true; return c }
func (mayLag) apply(c txConfig) txConfig      { c.ReadOnly, c.mayLag = true, true; return c }
func (l isolation) apply(c txConfig) txConfig { c.Isolation = sql.IsolationLevel(l); return c }
func (n retry) apply(c txConfig) txConfig     { c.attempts = int(n); return c }

// ReadOnly makes writes fail with [ErrReadOnly] for the length of the call. A
// transaction begun this way does not hold up a store's single writer.
func ReadOnly() TxOption { return readOnly{} }

// MayLag is like [ReadOnly], and lets a store that has replicas begin the
// transaction on one. It may then miss recent commits, the caller's own among
// them, and so may every call that joins it. The store sets the bound; see
// WithReplicas in package sqldao. A call that itself joins a transaction reads
// what that does.
func MayLag() TxOption { return mayLag{} }

// Isolation asks for at least the given level. By default a transaction that
// writes is read committed, and a [ReadOnly] one is repeatable read, so that it
// sees one snapshot. SQLite and memdao always give serializable transactions.
//
// On every store, joining a transaction that asked for less is an error.
func Isolation(level sql.IsolationLevel) TxOption { return isolation(level) }

// Retry runs the function up to attempts times in all, with short random
// pauses, while it fails with [ErrSerialization]. The function must be safe to
// run again: it should read what it needs inside the transaction, and leave
// other effects to [AfterCommit]. Retry has no effect on a call that joins a
// transaction, since only the whole can be repeated.
func Retry(attempts int) TxOption { return retry(attempts) }

// InTransaction reports whether ctx carries a transaction of any store.
func InTransaction(ctx context.Context) bool { return innermost(ctx) != nil }

// AfterCommit arranges for fn to run once the transaction in ctx has committed,
// before the [Transactor.InTx] that began it returns. If the transaction, or the
// [Nested] call that ctx belongs to, is rolled back, fn is dropped. Without a
// transaction fn runs at once. With those of several stores, the innermost
// counts.
//
// Hooks run in the order they were added. Their context is outside the
// transaction, and is not canceled with the caller's. After [ErrCommitUnknown]
// no hook of either sort runs.
func AfterCommit(ctx context.Context, fn func(context.Context)) {
	if u := innermost(ctx); u != nil {
		u.addHook(committed, fn)
	} else {
		fn(ctx)
	}
}

// AfterRollback arranges for fn to run once the work done so far in ctx has
// been rolled back, with its transaction or with a [Nested] call. Without a
// transaction it does nothing. Like deferred calls, these hooks run last first.
func AfterRollback(ctx context.Context, fn func(context.Context)) {
	if u := innermost(ctx); u != nil {
		u.addHook(rolledBack, fn)
	}
}
