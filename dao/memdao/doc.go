// Package memdao keeps rows in memory, under the same contract as a database.
// Business code that is written against [dao.DAO] and [dao.Transactor] can be
// tested on it with no server, no file and no cgo.
//
//	store := memdao.New()
//	orders, err := memdao.NewTable[Order, int64](store, "orders")
//	...
//	err = store.InTx(ctx, func(ctx context.Context) error {
//		_, err := orders.Create(ctx, &Order{Status: "pending"})
//		return err
//	})
//
// It is no mock. Transactions roll back and are isolated, savepoints work, and
// a row is copied on its way in and out just as a database would copy it. Give
// a table the constraints of the real one with [WithUnique] and
// [WithReference], and it fails with the same errors.
//
// Nothing outlives the process, and there is no SQL, so no defaults,
// triggers or cascades. To test those, use
// [github.com/tierkit/tierkit/dao/sqlite].
//
// # Concurrency
//
// As in SQLite, there is one writer at a time. A transaction that is not
// [dao.ReadOnly] is that writer from its start to its end, so transactions are
// serializable and never fail with [dao.ErrSerialization]. Another writer waits
// until its context ends, or fails with a [fault.Unavailable] after 30 seconds
// in which no writer has finished. Readers never wait: each query, and each
// read-only transaction, sees what was committed when it began.
//
// # Cost
//
// Reading or writing one row takes time logarithmic in the size of the table.
// A query reads the whole table unless the key, a constraint or [WithIndex]
// covers its condition or its order.
package memdao
