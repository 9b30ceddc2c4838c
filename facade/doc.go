// Package facade implements the Session Facade pattern: the business tier is a
// set of coarse, typed operations, and each says once how it must be run.
//
// Without one, every handler begins its own transaction, checks its own roles
// and has its own answer to a form that is submitted twice. With one, a caller
// needs only the [Op], and the same line works whether the operation runs in this
// process or, through [github.com/tierkit/tierkit/facade/remote], in another:
//
//	var PlaceOrder = facade.NewOp[Order, Receipt]("orders.place",
//		facade.Roles("customer"), facade.Rules(validOrder))
//
//	f := facade.New(facade.WithTransactor(db))
//	PlaceOrder.Handle(f, func(ctx context.Context, o Order) (Receipt, error) {
//		id, err := orders.Create(ctx, &o) // in the operation's transaction
//		return Receipt{ID: id}, err
//	})
//
//	receipt, err := PlaceOrder.Call(ctx, f, order)
//
// Code that needs no transaction, no roles and no remote caller needs no facade:
// call the function. Nor is an operation for each getter a facade; make one for
// each thing that a user does.
//
// # Taking effect once
//
// A caller that gets no reply cannot know whether its call took effect. It may
// simply repeat a [ReadOnly] or [Repeatable] operation. Any other can be declared
// [Deduplicated]: the call then has a key, which is stored with the result in the
// operation's own transaction, so that a repeat gets the first result. Only work
// in that transaction is covered; for a call to another service, see
// [ContextWithDerivedKey]. [github.com/tierkit/tierkit/delegate] makes the keys
// and does the repeating.
//
// # Sessions
//
// State that lasts between calls, such as a shopping cart, is kept by [Sessions]
// and used by [Stateful] operations. The caller holds only a handle, in a
// [Session], and can pass it to a cookie or to another process.
//
// # Tables
//
// Deduplication and sessions each need a table, which [Schema] describes and
// [Sweep] clears of expired rows. [Facade.Check] and [Sessions.Check] find a
// missing one at start-up. Expiry goes by the clock of the process that serves the
// call. Results and session state are stored as plain JSON; handles and
// idempotency keys cannot be read from the tables.
package facade
