package entity

import (
	"errors"
	"fmt"

	"github.com/tierkit/tierkit/transfer/fault"
)

// Test for these errors with [errors.Is]. Where one is about a place in a tree,
// it has a [fault.Violation] with the path to that place.
var (
	// ErrForeignDependent means that a dependent has a key that this entity
	// does not own: that of another entity's row, or of none. A new row leaves
	// its generated key zero.
	ErrForeignDependent = fault.New(fault.Invalid, "foreign_dependent", "a dependent does not belong to this entity")

	// ErrNotLoaded means that dependents are needed but are neither at hand nor
	// can be read, or that some were given where none were asked for.
	ErrNotLoaded = fault.New(fault.Invalid, "not_loaded", "the dependents are not loaded")
)

var (
	errRepeated    = fault.New(fault.Invalid, "repeated_dependent", "a dependent appears twice")
	errAbsent      = fault.New(fault.Invalid, "absent_dependents", "a list of dependents is missing")
	errKeyChanged  = fault.New(fault.Invalid, "key_changed", "the key of a stored entity cannot be changed")
	errCreateOnly  = fault.New(fault.Invalid, "create_only", "a value that is set once cannot be changed")
	errUnknownPath = fault.New(fault.Invalid, "unknown_dependent", "unknown dependent")

	errNotOurs = errors.New("the entity did not come from this repository; get one from Create, Load, Find or Merge")
)

// wrap adds to err the package, the operation and the root's type.
func (s *schema) wrap(doing string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("entity: %s %s: %w", doing, s.root.Type.Name(), err)
}

// wrap adds to err the path of the dependent that it is about.
func (n *node) wrap(err error) error {
	if err == nil || n.path == "" {
		return err
	}
	return fmt.Errorf("%s: %w", n.path, err)
}
