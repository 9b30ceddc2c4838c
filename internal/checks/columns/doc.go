// Package columns holds the tests of tables that were not made for this module:
// every column type against every Go type, altered tables, and Sakila.
package columns
