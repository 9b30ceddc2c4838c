// Package composite holds the two patterns that build a whole out of parts.
// They share a name and nothing else, and this package has no code.
//
// [github.com/tierkit/tierkit/composite/entity] is the Composite Entity, for
// the business tier: a struct that is loaded and stored together with the rows
// it owns, such as an order and its lines.
//
// [github.com/tierkit/tierkit/composite/view] is the Composite View, for the
// presentation tier: a page that is rendered from a layout and the sub-views
// that fill it, such as a banner, a menu and a body.
package composite
