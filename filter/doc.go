// Package filter implements the Intercepting Filter pattern: work that many
// handlers need, such as logging or sign-on, is written once and wrapped
// around them.
//
//	chain := filter.New(logRequests, requireUser)
//	http.Handle("/account", chain.Then(account))
//
// A chain is generic in the handler it wraps, so the same type serves
// [net/http.Handler], [net/http.RoundTripper], facade calls and message
// handlers. For one filter around one handler, call the filter directly.
//
// [When] applies a filter to some requests only. Package filter/httpfilter maps
// filters to URL patterns, and has ready ones for HTTP servers.
package filter
