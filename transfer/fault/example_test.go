package fault_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/tierkit/tierkit/transfer/fault"
)

var ErrSoldOut = fault.New(fault.Conflict, "sold_out", "the item is sold out")

func Example() {
	err := fmt.Errorf("order 17: %w", ErrSoldOut.WithMessage("no goldfish left"))

	fmt.Println(err)
	fmt.Println(errors.Is(err, ErrSoldOut), errors.Is(err, fault.Conflict), errors.Is(err, fault.NotFound))
	// Output:
	// order 17: no goldfish left
	// true true false
}

func ExampleKindOf() {
	fmt.Println(fault.KindOf(ErrSoldOut))
	fmt.Println(fault.KindOf(context.DeadlineExceeded))
	fmt.Println(fault.KindOf(errors.New("disk on fire")))
	// Output:
	// conflict
	// timeout
	// internal
}

func ExampleError_WithViolations() {
	err := fault.New(fault.Invalid, "bad_order", "the order is not valid").WithViolations(
		fault.Violation{Field: "lines[0].quantity", Code: "min", Message: "must be at least 1"},
	)
	fmt.Println(err)
	// Output: the order is not valid: lines[0].quantity: must be at least 1
}
