// Package openapi checks the OpenAPI documents with tools that others wrote: a
// validator, and a generator of clients. It is a module of its own, so that the
// library depends on neither.
//
//	go -C internal/checks/openapi test -count=1
package openapi
