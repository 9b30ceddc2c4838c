// Package storetest holds the tests that span stores: the conformance suite on
// each, random queries and writes that must come out alike on all, and a real
// database copied between them. It has no code of its own.
//
// The random tests are seeded. To explore further:
//
//	go test ./internal/storetest -run Random -seed 7 -rounds 5000
package storetest
