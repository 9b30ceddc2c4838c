package dao

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A Rel is a relation, or join: it leads from a row of T to a set of rows of U. Use
// it as a condition with [Has], to load those rows with [Related], and to compute
// with them in a projection with [Via].
//
// A Rel is immutable, and is usually made once, beside the DAOs. A mistake in its
// declaration fails the first call that uses it, with a [fault.Invalid].
//
// The two DAOs may be of any kind, and of different stores. Within one SQL database
// a condition or a projection is one statement. Otherwise the related rows are read
// in batches, and the answer is the same; use a transaction to see them as of one
// moment. The policies of a DAO from [Wrap] hold for the rows that a Rel leads to.
type Rel[T, U any] struct{ path query.Path }

// Relate returns the relation that leads from a row of T to the rows of to whose
// attribute on equals its own attribute from. That may be one row or many, and T and
// U may be the same. Either attribute may be nullable, and NULL relates to nothing.
func Relate[T, U any, ID comparable](from attr.Field[T], to DAO[U, ID], on attr.Field[U]) Rel[T, U] {
	src, err := sourceOf(to)
	if err != nil {
		err = mapping.Invalidf("a relation from %s to %s: %v", reflect.TypeFor[T](), reflect.TypeFor[U](), err)
	}
	return Rel[T, U]{query.Path{Links: []*query.Link{{To: src}}, Err: err}}.And(from, on)
}

// And returns r with one more pair of attributes that must be equal, for a composite
// key. Call it before [Through].
func (r Rel[T, U]) And(from attr.Field[T], on attr.Field[U]) Rel[T, U] {
	return Rel[T, U]{r.path.WithLast(func(l *query.Link) error {
		row, err := mapping.Of(reflect.TypeFor[T]())
		switch {
		case err != nil:
			return mapping.Invalidf("%v", err)
		case from == nil || on == nil:
			return mapping.Invalidf("a relation from %s to %s has a nil attribute", row.Type.Name(), l.To.Row().Type.Name())
		case len(r.path.Links) > 1:
			return mapping.Invalidf("%s and %s are in tables that Through connects; call And on the relations that it is given", from.Name(), on.Name())
		}
		return l.Pair(row, from.Name(), on.Name())
	})}
}

// Where returns the relation that leads to those of r's rows that match c.
func (r Rel[T, U]) Where(c Cond[U]) Rel[T, U] {
	return Rel[T, U]{r.path.WithLast(func(l *query.Link) error {
		where, err := query.CheckCond[U](l.To.Row(), c)
		l.Where = query.Both(l.Where, where)
		return err
	})}
}

// Through returns the relation that follows a and then b. With a link table as L
// that is many-to-many. A row that is reached in several ways is related once.
func Through[T, L, U any](a Rel[T, L], b Rel[L, U]) Rel[T, U] {
	return Rel[T, U]{query.Path{Links: slices.Concat(a.path.Links, b.path.Links), Err: cmp.Or(a.path.Check(), b.path.Check())}}
}

// Has matches the rows from which r leads to at least one row.
//
// The DAOs of this module know this operator, and so do the functions of this package
// and package valuelist, on any DAO. To give it to the Find method of a DAO that
// someone else wrote, pass that DAO through [Wrap] first.
func Has[T, U any](r Rel[T, U]) Cond[T] {
	return Cond[T]{op: Op(query.Has), values: []any{r.path}, novel: true}
}

// Related returns the rows that r leads to from each of rows: element i is for
// rows[i]. They are in the given order, and then in that of their keys. It takes one
// query for each table on the way, however many rows there are.
func Related[T, U any](ctx context.Context, r Rel[T, U], rows []T, order ...Order[U]) ([][]U, error) {
	if err := r.path.Check(); err != nil {
		return nil, prefixed(err)
	}
	terms, err := query.CheckOrder[U](r.path.Last().To.Row(), order)
	if err != nil {
		return nil, prefixed(err)
	}
	owners := make([]reflect.Value, len(rows))
	for i := range rows {
		owners[i] = query.RowOf(&rows[i])
	}
	found, err := query.Related(ctx, r.path, owners, terms)
	if err != nil {
		return nil, err
	}
	related, given := make([][]U, len(rows)), make(map[*U]bool)
	for i, list := range found {
		related[i] = make([]U, len(list))
		for j, row := range list {
			if u := query.StructOf[U](row); given[u] {
				related[i][j] = deep.Clone(*u)
			} else {
				related[i][j], given[u] = *u, true
			}
		}
	}
	return related, nil
}

// Loader returns a function that calls [Related], in the form that
// [github.com/tierkit/tierkit/transfer.ToOne] and
// [github.com/tierkit/tierkit/transfer.ToMany] take.
func (r Rel[T, U]) Loader(order ...Order[U]) func(context.Context, []T) ([][]U, error) {
	order = slices.Clone(order)
	return func(ctx context.Context, rows []T) ([][]U, error) { return Related(ctx, r, rows, order...) }
}
