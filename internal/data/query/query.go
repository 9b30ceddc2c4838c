// Package query holds the one form in which the stores see a query: a tree that
// has been checked against the columns of a struct, and has no type parameters.
//
//	dao.Query ─▶ Check ─▶ Select ─▶ rewrites ─▶ package sqlgen, or Apply in memory
//
// This file defines the tree, with link.go for relations, and expr.go and view.go for
// projections; check.go builds it. The rewrites are bind.go, which adds the scopes of
// policies, lower.go, which takes out what a store cannot run, and compact.go. [Find]
// applies them. What no store runs is evaluated in memory, by match.go and apply.go
// for one table, and by batch.go and compute.go across several.
//
// A row is an addressable struct. A driver value is what a [mapping.Codec] makes
// of a field: nil for NULL, or an int64, float64, bool, string, []byte or time.
package query

import (
	"reflect"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// An Op is the operator of a [Cond]. Its values are those of dao.Op.
type Op uint8

// The operators.
const (
	And Op = iota
	Or
	Not
	Eq
	Ne
	Lt
	Le
	Gt
	Ge
	In
	IsNull
	Contains
	ContainsFold

	// A [Stranger] is never given these.
	HasPrefix
	Has
)

var opNames = [...]string{"And", "Or", "Not", "Eq", "Ne", "Lt", "Le", "Gt", "Ge", "In", "IsNull", "Contains", "ContainsFold", "HasPrefix", "Has"}

// String returns the name of the function of package dao that makes op, or "".
// Cursors depend on these names.
func (op Op) String() string {
	if int(op) < len(opNames) {
		return opNames[op]
	}
	return ""
}

// A Cond is a checked condition. The zero Cond matches every row. A Cond is not
// changed once it is made, so trees may share their parts.
type Cond struct {
	Op       Op
	Column   *mapping.Column // what a comparison tests
	Values   []Value         // and with what
	Operands []Cond          // of And, Or and Not
	Link     *Link           // of Has

	// Height is the number of operators above the deepest comparison.
	Height int
	// Linked and Prefixed say that the tree holds a Has, and a HasPrefix.
	Linked, Prefixed bool
}

// A Value is an operand, converted for the column that it is compared with.
type Value struct {
	Arg   any           // the driver value; for a search, the text
	Field reflect.Value // as the column's field holds it; invalid for NULL and for a search
}

// Logic returns the And, Or or Not of operands, which it keeps.
func Logic(op Op, operands ...Cond) Cond {
	c := Cond{Op: op, Operands: operands}
	for i := range operands {
		c.Height = max(c.Height, operands[i].Height+1)
		c.Linked, c.Prefixed = c.Linked || operands[i].Linked, c.Prefixed || operands[i].Prefixed
	}
	return c
}

// All reports whether c is the zero Cond.
func (c *Cond) All() bool { return c.Op == And && len(c.Operands) == 0 }

// Both returns the condition that a and b both hold.
func Both(a, b Cond) Cond {
	switch {
	case a.All():
		return b
	case b.All():
		return a
	}
	return Logic(And, a, b)
}

// Conjuncts calls fn with each of the conditions that c is an And of.
func (c *Cond) Conjuncts(fn func(*Cond)) {
	if c.Op != And {
		fn(c)
		return
	}
	for i := range c.Operands {
		c.Operands[i].Conjuncts(fn)
	}
}

// A Term is one step of a sort order.
type Term struct {
	*mapping.Column
	Desc bool
}

// A Select is a checked query.
type Select struct {
	Where Cond
	Order []Term  // a total order, if the row has a key
	After []Value // for the first terms of Order

	Offset, Limit int
	Lock          Lock
}

// A Lock says what a [Select] does to keep other transactions from its rows.
type Lock uint8

// The locks.
const (
	NoLock     Lock = iota
	ForUpdate       // waits for the rows that others have locked
	SkipLocked      // passes over them
)
