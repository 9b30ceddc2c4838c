package sqlgen

import (
	"reflect"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// result writes e as the value of a column, of the type that [Builder.resultOf] gives.
func (b *Builder) result(f *frame, e *query.Expr) {
	var a around
	if !isColumn(e) {
		_, a = b.resultOf(f.source(), e)
	}
	b.Write(a.before)
	b.expr(f, e)
	b.Write(a.after)
}

// source returns what f holds the rows of.
func (f *frame) source() query.Source {
	if f.view != nil {
		return f.view
	}
	return &f.table.source
}

// resultOf describes the value of e, over the rows of src, as a column. It also returns
// the SQL that makes it such a column.
func (b *Builder) resultOf(src query.Source, e *query.Expr) (Column, around) {
	var c Column
	if e.Origin != nil {
		if c = *b.origin(src, e); isColumn(e) {
			return c, around{}
		}
	}
	c.readOnly = true
	return c, b.Dialect.result(&c, e)
}

// origin returns the column from which e takes its value.
func (b *Builder) origin(src query.Source, e *query.Expr) *Column {
	for ; e.Form != query.Attr; e = e.Operands[0] {
		if e.Form == query.Via {
			src = e.Links[len(e.Links)-1].To
		}
	}
	if v, ok := src.(*query.View); ok {
		return b.viewColumn(v, e.Origin)
	}
	return src.(*Learned).Table.columns[e.Origin]
}

var operators = [...]string{query.Plus: " + ", query.Minus: " - ", query.Times: " * "}

// expr writes e for the row of f, or if it is an aggregate for its rows.
func (b *Builder) expr(f *frame, e *query.Expr) {
	switch e.Form {
	case query.Attr:
		b.ref(b.column(f, e.Origin))
	case query.Is:
		b.is(f, e, " THEN TRUE ELSE FALSE END")
	case query.Via:
		b.via(f, e)
	case query.Rows:
		b.Write("count(*)")
	case query.Sum:
		b.Write("coalesce(sum(")
		b.operand(f, e.Operands[0], false)
		b.Write("), 0)")
	case query.Avg:
		b.Dialect.average(b, func() { b.operand(f, e.Operands[0], false) })
	case query.Min, query.Max:
		b.extreme(f, e)
	default:
		b.Dialect.checked(b, e.Number, func() { b.arithmetic(f, e) })
	}
}

func (b *Builder) is(f *frame, e *query.Expr, then string) {
	b.Write("CASE WHEN ")
	b.wholeCond(f, &e.Cond)
	b.Write(then)
}

func (b *Builder) arithmetic(f *frame, e *query.Expr) {
	b.Write("(")
	for i, operand := range e.Operands {
		if b.separate(i, operators[e.Form]); operand.Form >= query.Plus && operand.Number == e.Number {
			b.arithmetic(f, operand) // an overflow here shows in the whole
		} else {
			b.operand(f, operand, true)
		}
	}
	b.Write(")")
}

// truth is the operand true.
var truth = query.Value{Arg: true, Field: reflect.ValueOf(true)}

// operand writes e as a number: with wide, as one of the widest type of its sort.
func (b *Builder) operand(f *frame, e *query.Expr, wide bool) {
	c, _ := b.resultOf(f.source(), e)
	if c.Column != nil && c.Class == mapping.String && c.Live != nil && c.Live.Kind == mapping.KindText {
		b.Fail(mapping.Invalidf("%s holds text, which cannot be added or multiplied; its column is of type %s", c.Name, c.Live.Type))
	}
	a := b.Dialect.number(&c, e.Number, wide)
	b.Write(a.before)
	defer b.Write(a.after)
	switch r := (Ref{Column: &c, expr: e, of: f}); {
	case e.Form == query.Is:
		b.is(f, e, " THEN 1 ELSE 0 END")
	case e.Class == mapping.Bool:
		b.Write("CASE WHEN ")
		b.ref(r)
		b.Write(" IS NULL THEN NULL WHEN ")
		if e.Origin != nil {
			b.compare(r, query.Eq, truth)
		} else {
			b.ref(r)
		}
		b.Write(" THEN 1 ELSE 0 END")
	case e.Origin != nil && (c.Pair.Spelled || c.Class != mapping.Float):
		b.refAs(r, c.order)
	default:
		b.expr(f, e)
	}
}

func (b *Builder) extreme(f *frame, e *query.Expr) {
	operand := e.Operands[0]
	c, _ := b.resultOf(f.source(), operand)
	name := "min("
	if e.Form == query.Max {
		name = "max("
	}
	if r := (Ref{Column: &c, expr: operand, of: f}); !b.Dialect.extreme(b, r, e.Form == query.Max) {
		if c.Pair.Spelled {
			b.Fail(mapping.Invalidf("%s is a number stored as text, of which this database has no %v; give the column a numeric type", c.Name, e.Form))
		}
		b.Write(name)
		b.uniform(r)
		b.Write(")")
	}
}

// computedAs has c describe a value that no table holds.
func (c *Column) computedAs(live mapping.LiveColumn) {
	live.Name, live.Base, live.Nullable = "computed", live.Type, true
	c.Live = &live
}

// meanOfSum writes a mean that is divided as a float, and so has all its digits.
func (b *Builder) meanOfSum(asFloat around, write func()) {
	b.Write("(", asFloat.before, "sum(")
	write()
	b.Write(")", asFloat.after, " / nullif(count(")
	write()
	b.Write("), 0))")
}
