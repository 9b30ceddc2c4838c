package store

import (
	"context"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// A Writer is the writes of a DAO of some type T, with their arguments checked.
// In its methods v is a *T, and vs a []T.
//
// A guard is a condition that the stored row must also meet for a write to touch
// it. It says nothing about the values written. The zero Cond admits every row.
type Writer interface {
	// Update writes cols, which are updatable, as dao.Patch does. A row outside
	// the guard is dao.ErrNotFound, whatever its version.
	Update(ctx context.Context, v any, cols []*mapping.Column, guard query.Cond) error

	// Upsert is dao.UpsertAll. A clash with a row outside the guard is
	// dao.ErrDuplicate, and nothing is written.
	Upsert(ctx context.Context, vs any, u mapping.Upsert, guard query.Cond) error

	// CreateIfAbsent is dao.CreateIfAbsent. A clash with a row outside the guard
	// is dao.ErrDuplicate, like one on any other unique value.
	CreateIfAbsent(ctx context.Context, v any, unique []*mapping.Column, guard query.Cond) (created bool, err error)

	// UpdateWhere is dao.UpdateWhere.
	UpdateWhere(ctx context.Context, where query.Cond, changes *mapping.Changes) (int, error)
}

// Plain is a DAO made by dao.FromFuncs. Through it a store can use package dao's
// way of writing row by row, for what none of its own statements can do.
type Plain interface {
	// Writer returns a Writer that reads rows, and calls only Create and Update.
	Writer(rows query.Source) Writer
}
