package dao

import (
	"context"
	"iter"

	"github.com/tierkit/tierkit/transfer/fault"
)

// A DAO stores values of the struct type T under keys of type ID.
//
// Its methods are safe for concurrent use, and join the store's transaction if
// the context carries one. A DAO keeps no reference to the values it is given,
// except for a rollback to restore default and readonly fields, and the values it
// returns are the caller's. A write that fails leaves its argument unchanged.
//
// Further operations are functions, such as [Count] and [CreateAll]. They work
// on any DAO, and take a store's faster way where it has one.
type DAO[T any, ID comparable] interface {
	// Create stores v as a new row and returns its key. It generates an auto
	// key that is zero and sets the version to 1, and writes both into v,
	// along with any fields that the store fills in.
	// A key or other unique value that is taken is [ErrDuplicate].
	Create(ctx context.Context, v *T) (ID, error)

	// Read returns the row with the given key, or [ErrNotFound].
	Read(ctx context.Context, id ID) (T, error)

	// Update replaces the row that has v's key. It never inserts: a missing
	// row is [ErrNotFound]. If T has a version, a row with another version is
	// [ErrStale], and success raises the version in the store and in v.
	Update(ctx context.Context, v *T) error

	// Delete removes the row with the given key, or returns [ErrNotFound].
	Delete(ctx context.Context, id ID) error

	// Find returns the rows that q selects. Each range over the result runs
	// the query anew. An error is the last thing yielded. The body of the loop
	// may use the store, and may break out at any time.
	Find(ctx context.Context, q Query[T]) iter.Seq2[T, error]
}

// The errors of every store. Test for them with [errors.Is]. One that came from
// a database also unwraps to the driver's error.
var (
	// ErrNotFound means that no row has the key.
	ErrNotFound = fault.New(fault.NotFound, "not_found", "not found")

	// ErrDuplicate means that a key or another unique value is taken.
	ErrDuplicate = fault.New(fault.Conflict, "duplicate", "already exists")

	// ErrReference means that a row refers to one that does not exist, or
	// would if the write went ahead.
	ErrReference = fault.New(fault.Conflict, "broken_reference", "would break a reference between records")

	// ErrStale means that the row has changed since the value was read.
	ErrStale = fault.New(fault.Conflict, "stale", "changed since it was read")

	// ErrReadOnly means that the store or the transaction does not take writes.
	ErrReadOnly = fault.New(fault.Unsupported, "read_only", "writing is not allowed here")

	// ErrSerialization means that the store gave up a transaction to resolve a
	// deadlock or a conflict with another. See [Retry].
	ErrSerialization = fault.New(fault.Conflict, "serialization_failure", "collided with other work; try again")

	// ErrCommitUnknown means that contact with the store was lost while it
	// committed. The work may or may not have taken effect.
	ErrCommitUnknown = fault.New(fault.Unavailable, "commit_unknown", "the outcome of the commit is unknown")
)

// A ConstraintError is the cause of an error that names the constraint that a
// write broke, so that a caller can tell one [ErrDuplicate] from another. Find
// it with [errors.As], and blame the field for a form to show:
//
//	if c, ok := errors.AsType[*dao.ConstraintError](err); ok && strings.Contains(c.Constraint, "email") {
//		return dao.ErrDuplicate.WithViolations(fault.Violation{Field: "email", Code: "taken", Message: "is taken"})
//	}
//
// That works on every store if the constraint's name includes its column's.
type ConstraintError struct {
	// Constraint is the store's name for the constraint. SQLite gives the
	// columns of a unique one, as in "users.email", and nothing for a reference.
	Constraint string

	Err error // the driver's error, or nil
}

// Error returns the name of the constraint, and the driver's words.
func (e *ConstraintError) Error() string {
	if e.Err == nil {
		return "constraint " + e.Constraint
	}
	return "constraint " + e.Constraint + ": " + e.Err.Error()
}

// Unwrap returns the driver's error.
func (e *ConstraintError) Unwrap() error { return e.Err }
