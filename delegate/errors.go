package delegate

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"time"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

// ErrBreakerOpen means that the call was given up because the circuit breaker
// of every endpoint, or that of the lookup, is open.
var ErrBreakerOpen = fault.New(fault.Unavailable, "breaker_open", "the service is failing, and is left alone for now")

var errRefused = ErrBreakerOpen.Wrap(facade.ErrNotSent)

// An outcome is how an attempt ended. The zero outcome is success.
type outcome struct {
	verdict verdict
	err     error
	addr    string
	tripped bool // every endpoint's breaker is now open
}

type verdict int

const (
	answered verdict = iota // with a result or a business error
	unsent                  // the request never left, or is known to have had no effect
	lost                    // the request may have arrived
	hopeless                // the request never left, and a retry would not either
)

// judge classifies an error of the service.
func judge(err error) outcome {
	kind := fault.KindOf(err)
	_, isFault := errors.AsType[*fault.Error](err)
	_, isKind := errors.AsType[fault.Kind](err)
	classified := isFault || isKind
	if kind != fault.Unavailable && kind != fault.Timeout && kind != fault.Canceled && (classified || !fromNetwork(err)) {
		return outcome{verdict: answered, err: err}
	}
	if !classified {
		f := facade.ErrOutcomeUnknown.Wrap(err)
		if n, ok := errors.AsType[net.Error](err); kind == fault.Timeout || ok && n.Timeout() {
			f.Kind = fault.Timeout
		}
		return outcome{verdict: lost, err: f}
	}
	// What another delegate never sent was a call that this service made in its
	// turn, perhaps after doing some of its work.
	if _, nested := errors.AsType[*callError](err); nested && errors.Is(err, facade.ErrNotSent) {
		return outcome{verdict: lost, err: facade.ErrOutcomeUnknown.Wrap(errors.New(err.Error()))}
	}
	if errors.Is(err, facade.ErrNotSent) {
		return outcome{verdict: unsent, err: err}
	}
	return outcome{verdict: lost, err: err}
}

// fromNetwork reports whether err comes from a connection. It does not ask for
// a net.Error, which the errors of files are as well. Not even a failure to dial
// proves that a request never left: it may have followed a redirect.
func fromNetwork(err error) bool {
	_, op := errors.AsType[*net.OpError](err)
	_, dns := errors.AsType[*net.DNSError](err)
	request, http := errors.AsType[*url.Error](err)
	return op || dns || http && request.Op != "parse"
}

// judgeLookup classifies an error that came before the service was called.
func judgeLookup(err error) outcome {
	if miswired(err) || err == error(errRefused) { //nolint:errorlint // A wrapped one is another delegate's.
		return outcome{verdict: hopeless, err: err}
	}
	f := restate(facade.ErrNotSent, err)
	if errors.Is(err, locator.ErrClosed) {
		return outcome{verdict: hopeless, err: f}
	}
	return outcome{verdict: unsent, err: f}
}

// restate returns f with the given cause, whose RetryAfter it keeps.
func restate(f *fault.Error, cause error) *fault.Error {
	f = f.Wrap(cause)
	f.RetryAfter = retryAfter(cause)
	return f
}

func retryAfter(err error) time.Duration {
	if f, ok := errors.AsType[*fault.Error](err); ok {
		return max(f.RetryAfter, 0)
	}
	return 0
}

// miswired reports whether a lookup failed for a mistake in the program.
func miswired(err error) bool {
	return errors.Is(err, locator.ErrNotBound) || errors.Is(err, locator.ErrWrongType) || errors.Is(err, locator.ErrCycle)
}

// replace returns f(err), unless f or its result is nil.
func replace(err error, f func(error) error) error {
	if f != nil {
		if replaced := f(err); replaced != nil {
			return replaced
		}
	}
	return err
}

// A callError is the error of a call that got no answer.
type callError struct {
	service  string
	attempts int
	lost     error // of the last attempt that may have arrived
	err      error
}

// record notes a failed attempt. Once one may have arrived, the call as a whole
// must never again look as if it had not been sent.
func (e *callError) record(out outcome) {
	switch {
	case out.verdict == lost:
		e.lost, e.err = out.err, out.err
	case e.err != nil && out.verdict == hopeless && errors.Is(out.err, ErrBreakerOpen):
		e.err = restate(ErrBreakerOpen, e.err) // the refusal alone would hide the cause
	case e.lost == nil:
		e.err = out.err
	default:
		e.err = fmt.Errorf("%w; then: %s", e.lost, out.err.Error())
	}
}

func (e *callError) Error() string {
	if e.attempts > 1 {
		return fmt.Sprintf("delegate: %q: after %d attempts: %v", e.service, e.attempts, e.err)
	}
	return fmt.Sprintf("delegate: %q: %v", e.service, e.err)
}

func (e *callError) Unwrap() error { return e.err }
