package store

import (
	"context"
	"errors"
	"reflect"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// A Batcher is the engine of a table whose statements can be gathered with those of the
// other tables of its database, so that they take fewer round trips.
type Batcher interface {
	Engine

	// Home identifies the database.
	Home() any

	// Batching says what a batch gains at present.
	Batching() Batching

	// NewBatch returns an empty batch for the database, with room for size statements.
	NewBatch(size int) Batch

	// ColumnType returns a string that is the same for two columns only if the database
	// compares one with the other as it would with a parameter. It may be empty.
	ColumnType(ctx context.Context, c *mapping.Column) (string, error)
}

// A Batching is what a database gains from a [Batch].
type Batching uint8

// The gains.
const (
	Nothing  Batching = iota
	Merging           // like updates of a table become one statement
	Together          // all statements take one round trip
)

// A Batch gathers statements that do not depend on each other's results, for the
// transaction in the context of Send. It is not safe for concurrent use.
//
// The tables given to it are those of its database, with the scopes of their policies
// already in the conditions; see [query.Bind]. If a method that adds a statement fails,
// it has added nothing.
type Batch interface {
	// Read adds a query, and has rows set to a slice of its rows, which is not nil.
	Read(ctx context.Context, table query.Source, s *query.Select, rows *reflect.Value) error

	// Insert, Update and Delete each add a write that has been staged.
	Insert(ctx context.Context, in *Insert) error
	Update(ctx context.Context, u *Update) error
	Delete(ctx context.Context, d *Delete) error

	// Send runs the statements. If it fails, at counts those that were added before the
	// one to blame; any write may then have been made, so the transaction must be rolled
	// back. With last, the transaction is read-only and is about to end.
	Send(ctx context.Context, last bool) (at int, err error)
}

// ErrApart is the refusal by a [Batch] of a statement that has to be made on its own.
var ErrApart = errors.New("the statement cannot be part of a batch")
