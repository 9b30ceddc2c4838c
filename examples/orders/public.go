package orders

// The operations that a [Client] calls, for serving them as the routes of an API.
var (
	OpPlace  = opPlace     // see [Client.Place]
	OpOrder  = opOwnOrder  // see [Client.Order]
	OpOrders = opOwnOrders // see [Client.Orders]
)
