// Package staffing shows a composite entity behind a stateful session facade,
// and the business delegate through which a client uses it.
//
// A [Resource] is an employee. It owns its skills and block-out times, which
// load only when they are needed, and it refuses a block-out that overlaps
// another. A [Commitment] belongs to a resource as much as to a [Project], so
// neither owns it: the facade of [NewFacade] manages it.
//
// A client sees only the [Delegate]. It sets the current resource once, and its
// further calls are about that one. The delegate's ID lets another process
// reconnect and go on.
//
// The package is an example to read and copy from. It lets any caller act on any
// resource; a real service would declare its operations with [facade.Roles].
package staffing
