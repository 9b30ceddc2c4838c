package facade

import "github.com/tierkit/tierkit/transfer/fault"

// A [Caller] that crosses a network reports a failure of the network as one of
// these. Its kind is Unavailable, or Timeout or Canceled if the context ended.
var (
	// ErrNotSent means that the call provably never left the caller, so any
	// operation may be tried again. It is always about the call that returned
	// it, never about one that the operation made in its turn.
	ErrNotSent = fault.New(fault.Unavailable, "not_sent", "the service could not be reached")

	// ErrOutcomeUnknown means that the operation may or may not have taken
	// effect: the reply was lost, or the database's answer to the commit was.
	// Only a repeatable or deduplicated operation is safe to try again.
	ErrOutcomeUnknown = fault.New(fault.Unavailable, "outcome_unknown", "the request may or may not have been carried out")
)

// A facade refuses a call with one of these before the operation runs.
var (
	// ErrUnknownOp means that the facade has no operation of that name.
	ErrUnknownOp = fault.New(fault.Unsupported, "unknown_operation", "there is no such operation")

	// ErrKeyRequired means that a call to a [Deduplicated] operation had no
	// idempotency key, or a malformed one.
	ErrKeyRequired = fault.New(fault.Invalid, "idempotency_key_required", "the operation needs an idempotency key of 1 to 255 printable ASCII characters")

	// ErrKeyReused means that the idempotency key was first used with other
	// input.
	ErrKeyReused = fault.New(fault.Conflict, "idempotency_key_reused", "the idempotency key was already used for a different request")
)

// ErrNoSession means that the caller has no live session: it has no handle, or
// the session has expired, been removed or been given another handle.
var ErrNoSession = fault.New(fault.NotFound, "no_session", "there is no session, or it has ended")

// ErrSessionTooLarge means that a session's state would outgrow its limit. The
// stored state is as it was.
var ErrSessionTooLarge = fault.New(fault.Invalid, "session_too_large", "the session holds too much")

var (
	errUnauthenticated = fault.New(fault.Unauthenticated, "unauthenticated", "the caller must be signed on")
	errDependency      = fault.New(fault.Unavailable, "dependency_unavailable", "a service that the operation needs could not be reached")
	errPartlyDone      = fault.New(fault.Unavailable, "partly_done", "the database took no more writes, and part of the work may have been done")
	errContended       = fault.New(fault.Unavailable, "idempotency_key_busy", "another request with the idempotency key is in progress; try again")
	errForbidden       = fault.New(fault.Forbidden, "forbidden", "the caller is not allowed to do this")
)
