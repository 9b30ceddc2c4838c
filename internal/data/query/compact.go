package query

import "github.com/tierkit/tierkit/internal/data/mapping"

// A condition up to this high and wide is left in the form that its author gave it.
const (
	maxPlainHeight = 16
	maxPlainWidth  = 100
)

// Compact returns c in a form that suits a condition built in a loop: a tower of
// one operator becomes one list, and many tests of one column become one In.
func Compact(c Cond) Cond {
	if c.Height <= maxPlainHeight && !isWide(&c) {
		return c
	}
	return compact(&c)
}

func isWide(c *Cond) bool {
	for i := range c.Operands {
		if i == maxPlainWidth || isWide(&c.Operands[i]) {
			return true
		}
	}
	return false
}

func compact(c *Cond) Cond {
	switch {
	case c.Op > Not:
		return *c
	case c.Op == Not:
		inner := compact(&c.Operands[0])
		if inner.Op == Not {
			return inner.Operands[0]
		}
		return Logic(Not, inner)
	}
	operands := mergeLists(c.Op, flatten(nil, c.Op, c))
	if len(operands) == 1 {
		return operands[0]
	}
	return Logic(c.Op, operands...)
}

// flatten appends the compacted operands of c, and of those among them that have
// the operator op too.
func flatten(all []Cond, op Op, c *Cond) []Cond {
	for i := range c.Operands {
		if operand := &c.Operands[i]; operand.Op == op {
			all = flatten(all, op, operand)
		} else {
			all = append(all, compact(operand))
		}
	}
	return all
}

// mergeLists makes one In of the operands of an Or that ask for values of one
// column, and one Not In of those of an And that rule values out.
func mergeLists(op Op, operands []Cond) []Cond {
	var (
		rest    []Cond
		columns []*mapping.Column
		lists   = make(map[*mapping.Column][]Value)
	)
	for _, c := range operands {
		test, listed := c, op == Or && (c.Op == Eq || c.Op == In) || op == And && c.Op == Ne
		if op == And && c.Op == Not {
			test = c.Operands[0]
			listed = test.Op == Eq || test.Op == In
		}
		if !listed {
			rest = append(rest, c)
			continue
		}
		if _, ok := lists[test.Column]; !ok {
			columns = append(columns, test.Column)
		}
		lists[test.Column] = append(lists[test.Column], test.Values...)
	}
	for _, col := range columns {
		in := Cond{Op: In, Column: col, Values: lists[col]}
		if op == And {
			in = Logic(Not, in)
		}
		rest = append(rest, in)
	}
	return rest
}
