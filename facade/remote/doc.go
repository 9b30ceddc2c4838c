// Package remote serves the operations of a [facade.Facade] over HTTP and JSON,
// and calls them.
//
// It lets a business tier move to a process of its own while the code that calls
// it stays as it is. Only the wiring differs:
//
//	// The server.
//	http.ListenAndServe(":8080", remote.NewHandler(f))
//
//	// The client.
//	client, err := remote.NewClient("http://orders:8080")
//	receipt, err := PlaceOrder.Call(ctx, client, order)
//
// Each operation is one route, so any language can call it; [WithOpenAPI]
// describes the routes, and docs/wire-format.md the protocol:
//
//	curl --json '{"item": "EST-1"}' http://orders:8080/orders.place
//
// Tiers that can share a process should: a local call costs next to nothing and
// cannot be lost. For resources, cacheable GETs or streams, write an ordinary
// [net/http.Handler] that calls the facade.
//
// # What crosses the wire
//
// The input and the result cross as [encoding/json] writes them. From the context
// go the deadline, the idempotency key and the session's handle. No other value
// does, and no transaction. The principal crosses only if the server has an
// authenticator that vouches for it, as a [Signer] does between your own
// processes.
//
// Of an error, the kind, code, message, violations and RetryAfter of the outermost
// [fault.Error] come back. Its cause stays on the server, as does all of an error
// of kind Internal. [InProcess] shows all these losses in a plain test.
//
// # When the network fails
//
// A [Client] returns [facade.ErrNotSent] if the call provably never left, and
// [facade.ErrOutcomeUnknown] if it may have taken effect. It leaves retries and
// failover to [github.com/tierkit/tierkit/delegate].
package remote
