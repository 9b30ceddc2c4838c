// Package httpfilter has the filters that most HTTP servers need, and maps
// filters to URL patterns, so that they are added and removed without touching
// a handler.
//
//	chain := filter.New(
//		httpfilter.RequestID(),
//		httpfilter.AccessLog(logger),
//		httpfilter.Recover(logger),
//		httpfilter.SecurityHeaders(nil),
//		httpfilter.Compress(),
//		httpfilter.Map(httpfilter.Timeout(5*time.Second), "/api/*"),
//	)
//	log.Fatal(http.ListenAndServe("localhost:8080", chain.Then(mux)))
//
// Each filter is ordinary net/http middleware, and works alone under any
// router. Flush, Hijack and [http.ResponseController] work through all of them.
// Leave out those whose job a proxy in front already does.
//
// # Order
//
// The first filter of a chain is outermost. A good order is [TrustProxies],
// [RequestID], [AccessLog], [CORS], [ErrorPages], [SecurityHeaders], [Locale],
// [Recover], [Compress], [CrossOrigin], [BodyLimit], [Encoding], the session
// cookie, [Timeout], [Identify], [PreferLocale], [SignOn].
//
// # Refusals
//
// A filter that refuses a request answers in plain text, or with the problem
// details of RFC 9457 if the client prefers JSON or XML. Inside [ErrorPages] it
// shows the application's own pages instead.
package httpfilter
