// Package rule implements Business Rule Objects: conditions on a value that
// are written once, combined, and checked in any tier.
//
// Checks that are spread over handlers and services drift apart, and stop at
// the first mistake. A [Rule] is a value that a form and an operation can
// share, and [Rule.Check] reports everything that is wrong at once:
//
//	var (
//		quantity = attr.Of(func(l *Line) *int { return &l.Quantity })
//		lines    = attr.Of(func(o *Order) *[]Line { return &o.Lines })
//
//		validOrder = rule.Field(lines,
//			rule.Required[[]Line](),
//			rule.Each(rule.Field(quantity, rule.Min(1))))
//	)
//
//	err := validOrder.Check(order) // invalid input: lines[2].quantity: must be at least 1
//
// Each violation has a path made of JSON names and a code. The codes of this
// package's rules are stable, so clients may translate them: required,
// too_small, too_large, too_short, too_long, too_few, too_many, not_one_of and
// no_match. The messages are English; [Rule.As] replaces them.
//
// A rule looks only at the value it is given. It is not the place for a
// question that needs a database, such as whether a name is taken: load the
// facts first and check them together, or leave it to a constraint.
package rule
