// Package orders is the pet store's order processing center: a Session Facade over
// a Composite Entity, which its clients reach through Business Delegates.
//
// A [Center] holds the rules and the data. A [Client] is what a storefront sees of
// it, and an [Admin] what an administrator does. Neither knows whether the Center
// is in the same process:
//
//	center.Register(f)
//	services.Bind("orders", f) // or a remote.Client
//
//	client := orders.NewClient(delegate.New[facade.Caller](services, "orders"))
//	order, err := client.Place(ctx, orders.Purchase{...})
//
// # The life of an order
//
//	PENDING ─┬─ APPROVED ─┬─────────────────┬─ COMPLETED
//	         └─ DENIED    └─ SHIPPED_PART ──┘
//
// An order under 500 US dollars or 50,000 yen is approved as it is placed. Any
// other, and so every one in yuan, waits for [Admin.Decide].
//
// In the transaction that approves it, an order ships each line that is fully in
// stock. It is then [Completed], or [ShippedPart] for as long as any line waits.
// New stock goes to the lines that wait, oldest order first, passing over those
// that it cannot fill.
//
// Others learn of these steps by the topics of [Center.Publishing].
//
// # Concurrency
//
// Any number of Centers may share a database. Each transaction locks the stock of
// its items, by item, and only then its orders, by number. So no unit is shipped
// twice, no line is left waiting for stock that is there, and orders for different
// items do not wait for each other.
package orders
