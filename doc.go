// Package tierkit is the root of a library of the Core J2EE patterns, rebuilt
// as small generic packages for layered business applications on a SQL
// database. It holds no code. Import the packages you need: each can be adopted
// alone, and there is no container, no code generation and no main of ours.
//
// # How the packages fit together
//
// A request that uses them all passes through three tiers.
//
// In the web tier, a [filter] chain of [httpfilter]s prepares the request. The
// [frontcontroller] binds its input, runs an action and picks a screen. A
// composite [view] renders that screen, and its [viewhelper]s fetch what the
// templates ask for.
//
// Actions and helpers reach the business tier through a [delegate], which finds
// its service with a [locator], and retries what is safe to retry. The service
// is a [facade] of typed operations, each with its transaction, roles and
// [rule]s. It runs in the same process, or in another behind [remote]; callers
// do not change. A [message] calls an operation later, once the sender's
// transaction has committed.
//
// Operations keep their data through a [dao], whose one contract holds on
// [sqlite], [postgres] and [mysql] (all through [sqldao]), in memory ([memdao])
// and over a document ([filedao]); [daotest] holds any other store to it. A
// composite [entity] saves a struct with the rows it owns, writing only what
// changed. A [valuelist] pages through a query, and the [fastlane] reads joins
// and reports straight from SQL.
//
// Between the tiers travel [transfer] objects, whose fields [attr] can name,
// and the errors of package [fault], which keep their meaning from the driver
// to the status code. Package [telemetry] traces and measures every tier.
//
// # Where to start
//
// Start with [dao]: a struct, a table and a transaction. Add [entity] when a
// struct owns other rows, [valuelist] when a list outgrows a page, and [facade]
// when several front ends share the business logic. The packages under
// examples wire it all into a pet store, which this command serves:
//
//	go run github.com/tierkit/tierkit/examples/petstore
//
// [attr]: https://pkg.go.dev/github.com/tierkit/tierkit/transfer/attr
// [dao]: https://pkg.go.dev/github.com/tierkit/tierkit/dao
// [daotest]: https://pkg.go.dev/github.com/tierkit/tierkit/dao/daotest
// [delegate]: https://pkg.go.dev/github.com/tierkit/tierkit/delegate
// [entity]: https://pkg.go.dev/github.com/tierkit/tierkit/composite/entity
// [facade]: https://pkg.go.dev/github.com/tierkit/tierkit/facade
// [fastlane]: https://pkg.go.dev/github.com/tierkit/tierkit/dao/fastlane
// [fault]: https://pkg.go.dev/github.com/tierkit/tierkit/transfer/fault
// [filedao]: https://pkg.go.dev/github.com/tierkit/tierkit/dao/filedao
// [filter]: https://pkg.go.dev/github.com/tierkit/tierkit/filter
// [frontcontroller]: https://pkg.go.dev/github.com/tierkit/tierkit/frontcontroller
// [httpfilter]: https://pkg.go.dev/github.com/tierkit/tierkit/filter/httpfilter
// [locator]: https://pkg.go.dev/github.com/tierkit/tierkit/locator
// [memdao]: https://pkg.go.dev/github.com/tierkit/tierkit/dao/memdao
// [message]: https://pkg.go.dev/github.com/tierkit/tierkit/facade/message
// [mysql]: https://pkg.go.dev/github.com/tierkit/tierkit/dao/mysql
// [postgres]: https://pkg.go.dev/github.com/tierkit/tierkit/dao/postgres
// [remote]: https://pkg.go.dev/github.com/tierkit/tierkit/facade/remote
// [rule]: https://pkg.go.dev/github.com/tierkit/tierkit/transfer/rule
// [sqldao]: https://pkg.go.dev/github.com/tierkit/tierkit/dao/sqldao
// [sqlite]: https://pkg.go.dev/github.com/tierkit/tierkit/dao/sqlite
// [telemetry]: https://pkg.go.dev/github.com/tierkit/tierkit/filter/telemetry
// [transfer]: https://pkg.go.dev/github.com/tierkit/tierkit/transfer
// [valuelist]: https://pkg.go.dev/github.com/tierkit/tierkit/valuelist
// [view]: https://pkg.go.dev/github.com/tierkit/tierkit/composite/view
// [viewhelper]: https://pkg.go.dev/github.com/tierkit/tierkit/viewhelper
package tierkit
