package fastlane

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"reflect"
	"strings"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A Query is a statement that reads rows of type T. It is safe for concurrent
// use, and joins the transaction in the context if there is one.
//
// Parameters, and the way that columns find their fields, are those of
// [sqldao.Select]. Every error names the statement.
type Query[T any] struct {
	db    *sqldao.DB
	label string // what errors call the statement
	sql   *template
}

// New returns a query with the given SQL. It does not contact the database. SQL
// that writes or locks, or is several statements, is [dao.ErrReadOnly].
func New[T any](db *sqldao.DB, sql string) (*Query[T], error) {
	label := fmt.Sprintf("query %.60q", strings.Join(strings.Fields(sql), " "))
	return newQuery[T](db, label, []fragment{{text: sql, declared: undeclared}})
}

// Named is like [New] for one of the statements in s. Call it at start-up, so
// that a statement that is missing or malformed stops the program there.
func Named[T any](db *sqldao.DB, s *Statements, name string) (*Query[T], error) {
	st, err := s.find(name)
	if err != nil {
		return nil, fmt.Errorf("fastlane: %w", err)
	}
	return newQuery[T](db, fmt.Sprintf("statement %q (%s)", name, st.at), st.fragments)
}

func newQuery[T any](db *sqldao.DB, label string, fragments []fragment) (*Query[T], error) {
	q := &Query[T]{db: db, label: label}
	if db == nil {
		return nil, q.named(errors.New("the database is nil"))
	}
	if _, ok := mapping.Scalar(reflect.TypeFor[T]()); !ok {
		if _, err := mapping.Of(reflect.TypeFor[T]()); err != nil {
			return nil, q.named(err)
		}
	}
	var err error
	if q.sql, err = compile(db.Dialect().Family, fragments); err != nil {
		return nil, q.named(err)
	}
	return q, nil
}

func (q *Query[T]) named(err error) error { return fmt.Errorf("fastlane: %s: %w", q.label, err) }

// Rows returns the rows of the query for the given arguments, in memory that
// does not grow with their number; package [sqldao] says how. Each range over
// the result runs the query anew. An error is the last thing yielded.
func (q *Query[T]) Rows(ctx context.Context, args ...any) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		sql, err := q.sql.expand(len(args))
		if err != nil {
			yield(*new(T), q.named(err))
			return
		}
		sqldao.Select[T](ctx, q.db, sql, args...)(func(row T, err error) bool {
			if err != nil {
				err = q.named(err)
			}
			return yield(row, err)
		})
	}
}

// One returns the only row of the query. No row is [dao.ErrNotFound], and a
// second is an error too.
func (q *Query[T]) One(ctx context.Context, args ...any) (T, error) {
	var only, none T
	found := false
	for row, err := range q.Rows(ctx, args...) {
		if err != nil {
			return none, err
		}
		if found {
			return none, q.named(errors.New("there is more than one row; narrow the query, or give it LIMIT 1"))
		}
		only, found = row, true
	}
	if !found {
		return none, q.named(dao.ErrNotFound)
	}
	return only, nil
}
