// Package ended turns the end of a context into a fault.
package ended

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/tierkit/tierkit/transfer/fault"
)

// Err returns nil while ctx is live, and afterwards its error as a fault of kind
// Timeout or Canceled.
func Err(ctx context.Context) error {
	if ctx.Err() == nil {
		return nil
	}
	return During(ctx, nil)
}

// During is like [Err] for a context that has ended, and made some work fail with
// err. The result unwraps to both errors.
func During(ctx context.Context, err error) *fault.Error {
	cause := Cause(ctx)
	if err == nil {
		err = cause
	} else if !errors.Is(err, cause) {
		err = fmt.Errorf("%w: %w", cause, err)
	}
	return &fault.Error{Kind: fault.KindOf(cause), Err: err}
}

// Cause is like ctx.Err, but also reports a deadline that has passed. A socket
// that was given the deadline may fail a moment before the context does.
func Cause(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) <= 0 {
		return context.DeadlineExceeded
	}
	return nil
}
