package sqldao

import (
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
)

func matchesAll[T any](c dao.Cond[T]) bool { return c.Op() == dao.OpAnd && len(c.Operands()) == 0 }

// where writes the WHERE clause for c, if it needs one.
func (t *Table[T, ID]) where(b *builder, c dao.Cond[T]) {
	if !matchesAll(c) {
		b.write(" WHERE ")
		t.cond(b, c)
	}
}

// cond writes an expression that is true for the rows that c matches, and
// false or NULL for the others.
func (t *Table[T, ID]) cond(b *builder, c dao.Cond[T]) {
	switch c.Op() {
	case dao.OpAnd:
		t.joined(b, c.Operands(), " AND ", "1 = 1")
	case dao.OpOr:
		t.joined(b, c.Operands(), " OR ", "1 = 0")
	case dao.OpNot:
		b.write("((")
		t.cond(b, c.Operands()[0])
		b.write(") IS NOT TRUE)")
	default:
		col, err := t.m.Tested(c.Field())
		if err != nil {
			b.fail(err)
			return
		}
		t.test(b, col, c.Op(), c.Values())
	}
}

func (t *Table[T, ID]) joined(b *builder, cs []dao.Cond[T], op, none string) {
	switch n := len(cs); {
	case n == 0:
		b.write(none)
	case n == 1:
		t.cond(b, cs[0])
	case n > 64: // a chain this long is a tree too deep for SQLite
		b.write("(")
		t.joined(b, cs[:n/2], op, none)
		b.write(op)
		t.joined(b, cs[n/2:], op, none)
		b.write(")")
	default:
		b.write("(")
		for i, c := range cs {
			b.separate(i, op)
			t.cond(b, c)
		}
		b.write(")")
	}
}

var comparisons = [...]string{dao.OpEq: " = ", dao.OpNe: " <> ", dao.OpLt: " < ", dao.OpLe: " <= ", dao.OpGt: " > ", dao.OpGe: " >= "}

func (t *Table[T, ID]) test(b *builder, col *mapping.Column, op dao.Op, values []any) {
	name := t.names[col]
	switch op {
	case dao.OpIsNull:
		b.write(name, " IS NULL")
	case dao.OpIn:
		t.member(b, col, values)
	case dao.OpContains, dao.OpContainsFold:
		text, err := col.SearchText(values[0])
		if b.fail(err); op == dao.OpContains {
			b.contains(name, text)
		} else {
			b.containsFold(name, text)
		}
	default:
		_, arg, err := col.Operand(values[0])
		if b.fail(err); op == dao.OpNe && arg != nil && col.Nullable {
			b.write("(", name, " IS NULL OR ")
			defer b.write(")")
		}
		t.compare(b, col, op, arg)
	}
}

// compare writes the comparison of a column with a driver value.
func (t *Table[T, ID]) compare(b *builder, col *mapping.Column, op dao.Op, arg any) {
	switch name := t.names[col]; {
	case arg != nil:
		b.write(name, comparisons[op])
		b.param(arg)
		b.widen(col, "")
	case op == dao.OpEq:
		b.write(name, " IS NULL")
	case op == dao.OpNe:
		b.write(name, " IS NOT NULL")
	default:
		b.write("1 = 0")
	}
}

func (t *Table[T, ID]) member(b *builder, col *mapping.Column, values []any) {
	args := make([]any, 0, len(values))
	for _, v := range values {
		_, arg, err := col.Operand(v)
		if b.fail(err); arg != nil {
			args = append(args, arg)
		}
	}
	if len(args) < len(values) {
		b.write("(", t.names[col], " IS NULL OR ")
		defer b.write(")")
	}
	switch len(args) {
	case 0:
		b.write("1 = 0")
	case 1:
		t.compare(b, col, dao.OpEq, args[0])
	default:
		b.write(t.names[col], " ")
		b.in("IN", col, args)
	}
}
