package dao

import "github.com/tierkit/tierkit/transfer/attr"

// A Query selects and orders rows. The zero Query selects all, by key.
type Query[T any] struct {
	// Where is the condition that rows must meet.
	Where Cond[T]

	// OrderBy is the order of the rows. NULL sorts as the smallest value. The
	// key fields that it lacks break ties, in the direction of its last field.
	OrderBy []Order[T]

	// After holds values for the first fields of that order. Only the rows
	// that sort after them are selected. With an index on the order, this
	// costs the same wherever in the table it lands, which Offset does not.
	After []any

	// Offset is the number of rows to skip, and Limit the most to return.
	// A Limit of 0 means no limit.
	Offset, Limit int

	// ForUpdate keeps other transactions from changing the selected rows, or
	// selecting them for update, until this one ends. It has no effect outside
	// a transaction, and none is needed on a store with a single writer.
	ForUpdate bool
}

// An Order sorts rows by one attribute.
type Order[T any] struct {
	Field attr.Field[T]
	Desc  bool
}

// Asc sorts by f from the smallest value to the largest.
func Asc[T any](f attr.Field[T]) Order[T] { return Order[T]{Field: f} }

// Desc sorts by f from the largest value to the smallest.
func Desc[T any](f attr.Field[T]) Order[T] { return Order[T]{Field: f, Desc: true} }
