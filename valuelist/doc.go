// Package valuelist implements the Value List Handler pattern: a client gets a
// long list one page at a time, and the server keeps nothing between pages.
//
//	newest, err := valuelist.Keyset(orders, dao.Query[Order]{
//		OrderBy: []dao.Order[Order]{dao.Desc(placed)},
//	})
//	...
//	page, err := newest.Fetch(ctx, valuelist.Request{Count: 50})
//	...
//	page, err = newest.Fetch(ctx, valuelist.Request{Count: 50, Cursor: page.Next})
//
// A server reads a [Request] from its URL with [ParseRequest], and sends the
// [Page] as it is. A client that walks a list keeps its place in a [Handler].
// To go through every row once in the same process, range over
// [dao.DAO.Find] instead.
//
// # Sources
//
// Prefer [Keyset]. Its cursors hold the sort values of a row, so with an index
// on the order the last page costs what the first does, and rows that are added
// or removed between two pages make no other row repeat or vanish. Only a row
// whose own sort values change can be missed or seen twice.
//
// [Offset], [Slice] and [Func] find a page by counting rows from the start, so
// a change earlier in the list shifts it. For pages of a query written in SQL,
// see [github.com/tierkit/tierkit/dao/fastlane].
//
// # Cursors
//
// A cursor is at most 4096 characters that are safe in a URL. It does not
// expire, any process can follow it, and later releases will read it. It is
// tied to its list and order: one that is damaged, or comes from another query,
// is [ErrCursor]. The page size may change from one request to the next.
//
// A cursor is not encrypted. Whoever has one can read the sort values and key
// of a row on its page, so do not sort by a secret. A client that makes up a
// cursor gets only rows that the query selects; [WithSigningKey] prevents even
// that.
package valuelist
