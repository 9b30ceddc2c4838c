// Package catalog holds the tests of examples/catalog that need the test kit,
// which a copy of the example cannot import.
package catalog
