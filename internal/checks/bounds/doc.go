// Package bounds holds the module to docs/limits.md. Each test gives the worst
// input that it knows at a limit and just past it, and counts what is allocated.
package bounds
