// Package race tells tests whether the race detector is on. It adds
// allocations and empties pools at random, so counts mean nothing under it.
package race
