// Package fastlane implements the Fast Lane Reader pattern: lists, reports and
// exports go from hand-written SQL straight into row structs, past the DAOs,
// aggregates and facades that writing needs.
//
//	type Sale struct {
//		Country string `db:"country"`
//		Cents   int64  `db:"cents"`
//	}
//
//	sales, err := fastlane.New[Sale](db, `
//		SELECT country, SUM(cents) AS cents FROM invoices
//		WHERE issued >= ? GROUP BY country ORDER BY country`)
//	...
//	for sale, err := range sales.Rows(ctx, january) {
//		...
//	}
//
// A [Query] is checked when it is made, cannot write, and gives its result as
// an iterator or in pages. [WriteCSV] exports it, and [LoadStatements] keeps
// the SQL in files, with variants for each database.
//
// The fast lane also passes by the roles and rules of a facade, and by every
// cache. Do not use it for what only some may see unless the SQL says who, nor
// to read what is about to be changed. For a query that is needed only once,
// [sqldao.Select] is enough.
package fastlane
