// Package catalog is the pet store's catalog: categories hold products, which
// hold items, and each has details in some of the [Locales]. It is an example,
// meant to be read and copied.
//
// The business tier is a [Catalog], which imports files and serves operations
// through a facade. The web tier uses a [Reader], which calls them through a
// delegate:
//
//	Reader → delegate → facade → valuelist → dao → database
//
// With [WithFastLane] the Reader runs the SQL in fastlane.sql itself, and gives
// the same results:
//
//	Reader → fastlane → database
//
// The same data gives the same pages on SQLite, PostgreSQL and MySQL. Text is
// sorted by code point, and prices are stored as whole numbers of the
// currency's smallest unit.
package catalog
