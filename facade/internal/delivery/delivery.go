// Package delivery is how a queue of messages tells a facade that a call is the
// delivery of a message, whatever callers lie between the two.
package delivery

import (
	"context"
	"encoding/json"
)

// Key is the context key of a *[Call]. The facade hides it from the operation.
type Key struct{}

// A Call is the delivery of one message.
type Call struct {
	// Op is the name of the operation that the message is for.
	Op string

	// Begin is called with the operation's context, and so in its transaction,
	// just before its function. An error fails the call. It is not called for
	// an operation that may not write.
	Begin func(context.Context) error
}

// JSON is the input and the result of an operation that its caller knows only
// by name. A facade decodes it into the types that the operation declares.
type JSON struct{ json.RawMessage }
