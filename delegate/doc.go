// Package delegate implements the Business Delegate pattern: a client calls
// plain functions, and the delegate deals with finding the service, and with
// its being slow, gone or moved.
//
//	services := locator.NewRegistry()
//	services.Bind("opc/admin", client) // or find its endpoints with locator.Discover
//
//	admin := delegate.New[Admin](services, "opc/admin", delegate.WithTimeout(2*time.Second))
//	byStatus := delegate.Method(admin, Admin.OrdersByStatus, delegate.Repeatable())
//
//	pending, err := byStatus(ctx, Pending)
//
// The service may be of any type: a Go interface, a gRPC client, or a
// [facade.Caller], whose operations [Op] binds. A service that is always in the
// same process needs no delegate.
//
// A struct of such functions is the client's whole view of the business tier.
// It may mirror the service, as a proxy, or offer an interface of its own, as
// an adapter; the examples show both.
//
// # Errors
//
// An error is a failure of the infrastructure if its kind is
// [fault.Unavailable], [fault.Timeout] or [fault.Canceled], or if it has no kind
// and comes from package net or an HTTP client. It reaches the caller as a fault
// of one of those kinds, or as whatever [WithTranslator] makes of it. Every
// other error is the service's answer: it is returned untouched, is not retried,
// and counts nothing against a breaker. [WithClassifier] teaches a delegate the
// errors of other clients.
//
// # Retries
//
// After a failure, a call is tried again if it is [Repeatable] or
// [Deduplicated], or if the error matches [facade.ErrNotSent]. A client of your
// own says that a request provably never left with
//
//	return facade.ErrNotSent.Wrap(err)
//
// The error that a delegate returns matches ErrNotSent only if no attempt left.
//
// A call is also tried again if a demoted database refused its write, unless it had
// already committed something there or elsewhere, or made a remote call that may
// have. What it did besides is done again, as under [dao.Retry].
//
// # Defaults and limits
//
// By default a call has 3 attempts, with pauses of about 50ms and 100ms; a
// breaker opens for 5s after 5 failures in a row; and there is no timeout and no
// limit on concurrent calls. Give every remote service [WithTimeout].
//
// A delegate fails over, but does not balance load: its calls all go to one
// endpoint while that works. Clients spread because each is given the endpoints
// in another order, and [WithRefresh] has them draw again.
//
// # Order of policies
//
// From the outside in: the result [Cache], the translator, retries, the limit
// on concurrent calls, the timeout, the lookup, the endpoint's breaker, the
// classifier, and the service.
package delegate
