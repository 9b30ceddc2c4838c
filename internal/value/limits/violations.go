package limits

import "math"

// MaxViolations is how many violations a caller is told of. Each costs far more
// than the input that causes it.
const MaxViolations = 100

// Bounded returns a copy of a rule.Rule that stops at [MaxViolations].
func Bounded[R any, P interface {
	*R
	bound()
}](rule R) R {
	P(&rule).bound()
	return rule
}

func (c *Carrier) bound() { c.bounded = true }

// Room returns how many violations the rule that embeds c may report.
func Room(c Carrier) int {
	if c.bounded {
		return MaxViolations
	}
	return math.MaxInt
}
