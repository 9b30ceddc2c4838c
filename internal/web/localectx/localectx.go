// Package localectx lets the HTTP filters hand the reader's locale to the views
// without importing them, and their tables of currencies.
package localectx

// Key is the context key of the locale, which is a language.Tag.
type Key struct{}
