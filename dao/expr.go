package dao

import (
	"cmp"
	"reflect"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/transfer/attr"
)

// An Expr is a value that a projection computes: for each row of T, or if it is an
// aggregate, for a group of them. [Rows], [Sum], [Min], [Max] and [Avg] are aggregates,
// and pass over NULL. An Expr is immutable, and a mistake in it is reported by [Project].
//
// Arithmetic on integers and decimals is exact, on every store, and an integer that
// overflows is a [fault.Invalid]. A decimal is a field whose Value method gives a number
// as text, or a string that holds one. If a float takes part, the result is a float64.
type Expr[T any] struct {
	node *query.Expr
	err  error
}

func (e Expr[T]) check() error {
	if e.node == nil && e.err == nil {
		return mapping.Invalidf("an Expr of %s is zero; make it with Attr, Via, Is or Rows", reflect.TypeFor[T]())
	}
	return e.err
}

// exprOn returns the expression that build makes from the columns of T.
func exprOn[T any](build func(*mapping.Row) (*query.Expr, error)) (e Expr[T]) {
	row, err := mapping.Of(reflect.TypeFor[T]())
	if e.err = err; err == nil {
		e.node, e.err = build(row)
	}
	return e
}

// Attr returns the value of an attribute.
func Attr[T any](f attr.Field[T]) Expr[T] {
	return exprOn[T](func(row *mapping.Row) (*query.Expr, error) {
		if f == nil {
			return nil, mapping.Invalidf("Attr is given a nil attribute of %s", row.Type.Name())
		}
		c, err := row.Named(f.Name())
		if err != nil {
			return nil, err
		}
		return query.NewAttr(c), nil
	})
}

// Is returns true for a row that matches c, and false for any other. In arithmetic
// those are 1 and 0, so the [Sum] of an Is counts the rows that match.
func Is[T any](c Cond[T]) Expr[T] {
	return exprOn[T](func(row *mapping.Row) (*query.Expr, error) {
		where, err := query.CheckCond[T](row, c)
		return query.NewIs(where), err
	})
}

// Via returns e of the one row that r leads to, or NULL if there is none. It is an
// error, when the projection is read, if there are several. If e is an aggregate, Via
// returns that of all the related rows, of which there may be none. Either way the
// result is a value of one row of T, and no aggregate itself.
func Via[T, U any](r Rel[T, U], e Expr[U]) Expr[T] {
	if err := cmp.Or(r.path.Check(), e.check()); err != nil {
		return Expr[T]{err: err}
	}
	return Expr[T]{node: query.NewVia(r.path, e.node)}
}

// Rows returns the number of rows.
func Rows[T any]() Expr[T] { return Expr[T]{node: query.NewRows()} }

// Sum returns the sum of e over the rows, or 0 for none.
func Sum[T any](e Expr[T]) Expr[T] { return e.aggregate(query.Sum) }

// Min returns the least e of the rows, or NULL for none.
func Min[T any](e Expr[T]) Expr[T] { return e.aggregate(query.Min) }

// Max returns the greatest e of the rows, or NULL for none.
func Max[T any](e Expr[T]) Expr[T] { return e.aggregate(query.Max) }

// Avg returns the mean of e over the rows as a float64, or NULL for none.
func Avg[T any](e Expr[T]) Expr[T] { return e.aggregate(query.Avg) }

func (e Expr[T]) aggregate(f query.Form) Expr[T] {
	if e.err = e.check(); e.err == nil {
		e.node, e.err = query.NewAggregate(f, e.node)
	}
	return e
}

// Plus returns e + o, or NULL if either is. Both must be aggregates, or neither.
func (e Expr[T]) Plus(o Expr[T]) Expr[T] { return e.with(query.Plus, o) }

// Minus is like [Expr.Plus], and returns e − o.
func (e Expr[T]) Minus(o Expr[T]) Expr[T] { return e.with(query.Minus, o) }

// Times is like [Expr.Plus], and returns e × o.
func (e Expr[T]) Times(o Expr[T]) Expr[T] { return e.with(query.Times, o) }

func (e Expr[T]) with(f query.Form, o Expr[T]) Expr[T] {
	if e.err = cmp.Or(e.check(), o.check()); e.err == nil {
		e.node, e.err = query.NewArithmetic(f, e.node, o.node)
	}
	return e
}
