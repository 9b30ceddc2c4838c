// Package fault is the error vocabulary that crosses tiers.
//
// A caller should not need to know that a row came from PostgreSQL, or a reply
// over HTTP, to learn that the thing it asked for does not exist. Every error
// therefore has one of a few kinds, and a [Kind] is itself an error:
//
//	if errors.Is(err, fault.NotFound) { ... }
//
// An application names its own failures with [New]:
//
//	var ErrSoldOut = fault.New(fault.Conflict, "sold_out", "the item is sold out")
//
// [errors.Is] matches two such errors by their code, so the test still holds
// after the error has been through a remote call.
//
// An error that no caller can act on needs no fault: a plain error has kind
// [Internal], and its text is never shown to a client.
package fault

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
)

// A Kind says what a caller can do about an error.
type Kind string

// The kinds of error. Their values are part of the wire format.
const (
	Invalid         Kind = "invalid"         // the input is wrong; repeating it cannot help
	NotFound        Kind = "not_found"       // the thing does not exist
	Conflict        Kind = "conflict"        // the present state does not allow it
	Unauthenticated Kind = "unauthenticated" // the caller is not known
	Forbidden       Kind = "forbidden"       // the caller is known, and not allowed
	Unavailable     Kind = "unavailable"     // something needed is down or busy; it may work later
	Timeout         Kind = "timeout"         // time ran out; the work may or may not have been done
	Canceled        Kind = "canceled"        // the caller gave up
	Unsupported     Kind = "unsupported"     // this implementation cannot do it
	Internal        Kind = "internal"        // a bug, or an error nobody classified
)

// Error returns the kind in words.
func (k Kind) Error() string { return strings.ReplaceAll(string(k), "_", " ") }

// An Error is a failure that a caller can recognize and show.
//
// Everything but Err is meant for the client and crosses the wire, unless Kind
// is [Internal]. An Error is often shared, so its fields must not be changed
// once it is in use; the methods return changed copies.
type Error struct {
	Kind       Kind
	Code       string        // a stable name for programs, such as "sold_out"; may be empty
	Message    string        // a sentence for people
	Violations []Violation   // what is wrong with each field of the input
	RetryAfter time.Duration // how long to wait before trying again; 0 if unknown
	Err        error         // the cause, for logs; it stays in this process
}

// A Violation is one thing wrong with one field of an input.
type Violation struct {
	// Field is a path such as "lines[2].quantity", or empty for the input as
	// a whole. Each step is the field's name in JSON.
	Field   string `json:"field" xml:"field"`
	Code    string `json:"code" xml:"code"`
	Message string `json:"message" xml:"message"`
}

// New returns an error of the given kind.
func New(kind Kind, code, message string) *Error {
	return &Error{Kind: kind, Code: code, Message: message}
}

// Error returns the message, followed by the violations and the cause.
func (e *Error) Error() string {
	var b strings.Builder
	if e.Message != "" {
		b.WriteString(e.Message)
	} else {
		b.WriteString(e.Kind.Error())
	}
	sep := ": "
	for _, v := range e.Violations {
		b.WriteString(sep)
		sep = "; "
		if v.Field != "" {
			fmt.Fprintf(&b, "%.1000s: ", v.Field)
		}
		fmt.Fprintf(&b, "%.1000s", v.Message) // either may quote the input
	}
	if e.Err != nil {
		b.WriteString(": " + e.Err.Error())
	}
	return b.String()
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Is reports whether target is e's kind, or an *Error with the same, non-empty
// code.
func (e *Error) Is(target error) bool {
	switch t := target.(type) {
	case Kind:
		return e.Kind == t
	case *Error:
		return t != nil && e.Code != "" && e.Code == t.Code
	}
	return false
}

// Wrap returns a copy of e whose cause is err.
func (e *Error) Wrap(err error) *Error {
	c := *e
	c.Err = err
	return &c
}

// WithMessage returns a copy of e with another message.
func (e *Error) WithMessage(message string) *Error {
	c := *e
	c.Message = message
	return &c
}

// WithViolations returns a copy of e with vs added to its violations.
func (e *Error) WithViolations(vs ...Violation) *Error {
	c := *e
	c.Violations = slices.Concat(e.Violations, vs)
	return &c
}

// KindOf returns the kind of the outermost [Error] or [Kind] in err's tree.
// Failing that, it recognizes [context.Canceled], [context.DeadlineExceeded]
// and [errors.ErrUnsupported]. Any other error is [Internal].
// KindOf(nil) is the empty Kind.
func KindOf(err error) Kind {
	if err == nil {
		return ""
	}
	if k, ok := errors.AsType[kinded](err); ok && k.kind() != "" {
		return k.kind()
	}
	switch {
	case errors.Is(err, context.Canceled):
		return Canceled
	case errors.Is(err, context.DeadlineExceeded):
		return Timeout
	case errors.Is(err, errors.ErrUnsupported):
		return Unsupported
	}
	return Internal
}

type kinded interface {
	error
	kind() Kind
}

func (k Kind) kind() Kind   { return k }
func (e *Error) kind() Kind { return e.Kind }
