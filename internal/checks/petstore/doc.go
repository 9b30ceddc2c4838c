// Package petstore holds the tests that run the pet store as processes: its
// flags, its signals, and crashes amid checkouts.
package petstore
