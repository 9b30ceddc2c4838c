// Package message implements the Message Facade pattern, with a transactional
// outbox: work that must follow a commit is stored with it, so no crash loses it.
//
// A message is a call of an ordinary [facade.Op], made later. Its rules, roles,
// interceptors and transaction attribute apply as they always do, and it is made
// on behalf of the sender's principal.
//
//	rows, err := sqldao.NewTable[message.Row, int64](db, "facade_messages") // see Schema
//	q, err := message.NewQueue(db, rows)
//	go q.Run(ctx, f) // f handles SendReceipt
//
//	// In the transaction that stores the order:
//	err = message.Send(ctx, q, SendReceipt, order.ID)
//
// A [Topic] reaches any number of operations, and [Schedule] calls one by the
// clock. A caller that needs the result, or must know of a refusal, should call
// the operation instead.
//
// # Once, or at least once
//
// If the operation runs in a transaction of the queue's own store, its effects
// there and the removal of the message commit together, so it takes effect once.
//
// Anything else is done at least once: sending mail, writing to another
// database, an operation that has no transaction, one behind a remote client or
// a [Broker]. Each attempt has the same idempotency key, so an operation that is
// [facade.Deduplicated] still takes effect once. Any operation can get a key for
// another system, such as a mail's Message-ID, from [facade.ContextWithDerivedKey].
//
// Declare a slow operation that needs no transaction [dao.NotSupported]. It then
// holds neither a connection nor SQLite's write lock while it runs.
//
// # Failures
//
// A failed message is tried again after about a second, then two, four and so on
// up to an hour, and never before the error's RetryAfter. It is dead after its
// last attempt (see [WithAttempts]), or at once if no retry can mend the error:
// one of kind Invalid, NotFound, Conflict, Unauthenticated, Forbidden or
// Unsupported, unless it has a RetryAfter or is [dao.ErrStale],
// [dao.ErrSerialization] or [dao.ErrReadOnly]. A dead message stays until
// [Queue.Retry] or [Queue.Discard].
//
// Messages run in no particular order, except for those sent [InOrder]. A worker
// leaves a message for an operation that it lacks to one that has it.
//
// Times go by the clocks of the processes, which must agree to well within a
// lease; see [WithLease].
package message
