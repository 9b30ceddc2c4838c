// Package reltest holds relations, projections and policies to the same answers on
// every store, on a DAO that has only the five methods, and across two stores.
//
// The random test compares each with a plain model. To try more than it does by default:
//
//	go test ./internal/checks/reltest -run Random -seed 7 -rounds 5000
package reltest
