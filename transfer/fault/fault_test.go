package fault_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/tierkit/tierkit/transfer/fault"
)

func TestKindOf(t *testing.T) {
	down := fault.New(fault.Unavailable, "down", "down")
	for _, tt := range []struct {
		err  error
		want fault.Kind
	}{
		{nil, ""},
		{io.EOF, fault.Internal},
		{&fault.Error{Message: "no kind"}, fault.Internal},
		{fmt.Errorf("x: %w", fault.Forbidden), fault.Forbidden},
		{fmt.Errorf("x: %w", context.Canceled), fault.Canceled},
		{errors.ErrUnsupported, fault.Unsupported},
		{down.Wrap(ErrSoldOut), fault.Unavailable},
		{down.Wrap(context.Canceled), fault.Unavailable},
		{errors.Join(io.EOF, ErrSoldOut), fault.Conflict},
	} {
		if got := fault.KindOf(tt.err); got != tt.want {
			t.Errorf("KindOf(%v) = %q, want %q", tt.err, got, tt.want)
		}
	}
}

func TestErrorsMatchByCode(t *testing.T) {
	if !errors.Is(fault.New(fault.Conflict, "sold_out", "other words"), ErrSoldOut) {
		t.Error("the same code does not match")
	}
	if errors.Is(fault.New(fault.Conflict, "other", ErrSoldOut.Message), ErrSoldOut) {
		t.Error("another code matches")
	}
	if errors.Is(fault.New(fault.Conflict, "", "a"), fault.New(fault.Conflict, "", "b")) {
		t.Error("two empty codes match")
	}
}

func TestCopiesLeaveTheOriginalAlone(t *testing.T) {
	e := fault.New(fault.Invalid, "c", "m")
	got := e.Wrap(io.EOF).WithMessage("n").WithViolations(fault.Violation{Message: "v"}, fault.Violation{Field: "f", Message: "w"})
	if want := "n: v; f: w: EOF"; got.Error() != want || !errors.Is(got, io.EOF) {
		t.Errorf("got %q, want %q wrapping io.EOF", got, want)
	}
	if e.Error() != "m" {
		t.Errorf("the original became %q", e)
	}
}
