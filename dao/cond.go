package dao

import (
	"slices"
	"strconv"

	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A Cond is an immutable condition on the rows of T. The zero Cond matches all.
//
// A condition is true or false for a row, never unknown as in SQL: NULL equals
// NULL and nothing else, is neither less nor greater than anything, and
// contains nothing. So [Not] selects exactly the rows that its operand does not.
//
// A store translates a Cond by walking it with its methods, or evaluates it
// with [Query.Apply].
type Cond[T any] struct {
	op       Op
	novel    bool // it holds a Has or a HasPrefix, which someone else's DAO does not know
	field    attr.Field[T]
	values   []any
	operands []Cond[T]
}

// An Op is the operator of a [Cond]. The functions of this package give someone
// else's DAO only those listed here. One that meets another, such as that of a [Has]
// passed straight to its Find, should return a [fault.Unsupported].
type Op uint8

// The operators. Each is named after the function that makes it.
const (
	OpAnd Op = iota
	OpOr
	OpNot
	OpEq
	OpNe
	OpLt
	OpLe
	OpGt
	OpGe
	OpIn
	OpIsNull
	OpContains
	OpContainsFold
)

// String returns the name of the function that makes op, such as "Eq".
func (op Op) String() string {
	if name := query.Op(op).String(); name != "" {
		return name
	}
	return "Op(" + strconv.Itoa(int(op)) + ")"
}

// Op returns c's operator. The zero Cond is an And of no operands.
func (c Cond[T]) Op() Op { return c.op }

// Field returns the attribute that c tests, or nil for And, Or and Not.
func (c Cond[T]) Field() attr.Field[T] { return c.field }

// Values returns what c compares its field with: any number of values for In,
// none for IsNull, and otherwise one. The caller must not change the slice.
func (c Cond[T]) Values() []any { return c.values }

// Operands returns the conditions under an And, Or or Not. The caller must not
// change the slice.
func (c Cond[T]) Operands() []Cond[T] { return c.operands }

// Eq matches the rows whose attribute equals v.
func Eq[T, V any](k attr.Key[T, V], v V) Cond[T] { return Compare(k, OpEq, v) }

// Ne matches the rows that [Eq] does not.
func Ne[T, V any](k attr.Key[T, V], v V) Cond[T] { return Compare(k, OpNe, v) }

// Lt matches the rows whose attribute is less than v.
func Lt[T, V any](k attr.Key[T, V], v V) Cond[T] { return Compare(k, OpLt, v) }

// Le matches the rows whose attribute is at most v.
func Le[T, V any](k attr.Key[T, V], v V) Cond[T] { return Compare(k, OpLe, v) }

// Gt matches the rows whose attribute is greater than v.
func Gt[T, V any](k attr.Key[T, V], v V) Cond[T] { return Compare(k, OpGt, v) }

// Ge matches the rows whose attribute is at least v.
func Ge[T, V any](k attr.Key[T, V], v V) Cond[T] { return Compare(k, OpGe, v) }

// In matches the rows whose attribute equals one of vs; with none, no row.
func In[T, V any](k attr.Key[T, V], vs ...V) Cond[T] {
	values := make([]any, len(vs))
	for i, v := range vs {
		values[i] = v
	}
	return Cond[T]{op: OpIn, field: k, values: values}
}

// IsNull matches the rows whose attribute is NULL.
func IsNull[T any](f attr.Field[T]) Cond[T] { return Compare(f, OpIsNull) }

// Contains matches the rows whose attribute contains text, letter for letter.
// No character in text is special. It may be at most 1024 bytes long.
func Contains[T any](f attr.Field[T], text string) Cond[T] { return Compare(f, OpContains, text) }

// ContainsFold is like [Contains], but ignores case as [strings.EqualFold] does.
func ContainsFold[T any](f attr.Field[T], text string) Cond[T] {
	return Compare(f, OpContainsFold, text)
}

// HasPrefix matches the rows whose attribute begins with text, letter for letter.
// Unlike [Contains] it can use an index: on SQLite one with the default collation, and
// on PostgreSQL one with the collation "C" or with text_pattern_ops. What [Has] says of
// other DAOs holds for it too.
func HasPrefix[T any](f attr.Field[T], text string) Cond[T] {
	return Cond[T]{op: Op(query.HasPrefix), field: f, values: []any{text}, novel: true}
}

// And matches the rows that all of cs match; with none, every row.
func And[T any](cs ...Cond[T]) Cond[T] { return logic(OpAnd, slices.Clone(cs)) }

// Or matches the rows that any of cs matches; with none, no row.
func Or[T any](cs ...Cond[T]) Cond[T] { return logic(OpOr, slices.Clone(cs)) }

// Not matches the rows that c does not.
func Not[T any](c Cond[T]) Cond[T] { return logic(OpNot, []Cond[T]{c}) }

func logic[T any](op Op, operands []Cond[T]) Cond[T] {
	return Cond[T]{op: op, operands: operands, novel: slices.ContainsFunc(operands, func(c Cond[T]) bool { return c.novel })}
}

func (c Cond[T]) isAll() bool { return c.op == OpAnd && len(c.operands) == 0 }

// Compare returns a condition whose attribute or operator is known only at run
// time. The values are converted to the attribute's type where nothing is lost.
// If they are unfit or wrong in number, or op is not a comparison, the query
// fails with a [fault.Invalid].
func Compare[T any](f attr.Field[T], op Op, values ...any) Cond[T] {
	if !wellFormed(op, len(values)) {
		return Cond[T]{op: OpEq} // stores refuse a comparison without a field
	}
	if op == OpIn {
		values = slices.Clone(values)
	}
	return Cond[T]{op: op, field: f, values: values}
}

func wellFormed(op Op, values int) bool {
	switch op {
	case OpIn:
		return true
	case OpIsNull:
		return values == 0
	}
	return OpEq <= op && op <= OpContainsFold && values == 1
}

// A Criterion says how [ByExample] compares one attribute.
type Criterion[T any] struct {
	Field attr.Field[T]
	Op    Op // a comparison that takes one value; the zero Op means OpEq
}

// ByExample matches the rows that compare with example as each criterion says.
// Attributes without a criterion are ignored, and a zero value is compared like
// any other.
func ByExample[T any](example *T, criteria ...Criterion[T]) Cond[T] {
	cs := make([]Cond[T], len(criteria))
	for i, c := range criteria {
		if c.Op == 0 {
			c.Op = OpEq
		}
		var value any
		if c.Field != nil {
			value = c.Field.Value(example)
		}
		cs[i] = Compare(c.Field, c.Op, value)
	}
	return Cond[T]{op: OpAnd, operands: cs}
}
