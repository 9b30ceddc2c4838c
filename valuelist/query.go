package valuelist

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"iter"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A KeysetSource is a [Source] whose cursors hold the sort values of a row.
type KeysetSource[T any] struct{ pager pager[T] }

// Keyset returns the rows of d that q selects, in q's order, with the key
// breaking ties and NULL as the smallest value. q must have no After, Offset or
// Limit. A page takes one query, and its total another.
//
// For pages to cost the same throughout, the table needs an index on the
// columns that q tests for equality, then those of the order, then the key.
//
// A cursor cannot hold sort values of more than about 3000 bytes, nor a time
// finer than a microsecond, which another program may have stored. The page next
// to such a row is found by counting, as [Offset] would.
func Keyset[T any, ID comparable](d dao.DAO[T, ID], q dao.Query[T], opts ...Option) (*KeysetSource[T], error) {
	p, err := queryPager(d, q, true, opts)
	if err != nil {
		return nil, err
	}
	return &KeysetSource[T]{p}, nil
}

// Fetch implements [Source].
func (s *KeysetSource[T]) Fetch(ctx context.Context, r Request) (Page[T], error) {
	return s.pager.fetch(ctx, r)
}

// Offset is like [Keyset], but finds each page by counting rows. Use it for a
// DAO that cannot seek, or to keep sort values out of cursors.
func Offset[T any, ID comparable](d dao.DAO[T, ID], q dao.Query[T], opts ...Option) (*OffsetSource[T], error) {
	p, err := queryPager(d, q, false, opts)
	if err != nil {
		return nil, err
	}
	return &OffsetSource[T]{p}, nil
}

// A queryList is the rows that a condition selects from a DAO.
type queryList[T any] struct {
	find     func(context.Context, dao.Query[T]) iter.Seq2[T, error]
	query    dao.Query[T]
	row      *mapping.Row
	identity []byte
	keyset   bool
}

func queryPager[T any, ID comparable](d dao.DAO[T, ID], q dao.Query[T], keyset bool, opts []Option) (pager[T], error) {
	c, err := newConfig(opts)
	if err != nil {
		return pager[T]{}, err
	}
	fail := func(err error) (pager[T], error) {
		return pager[T]{}, fmt.Errorf("valuelist: a list of %s: %w", reflect.TypeFor[T](), err)
	}
	if d == nil {
		return fail(errors.New("the DAO is nil"))
	}
	if len(q.After) > 0 || q.Offset != 0 || q.Limit != 0 {
		return fail(errors.New("the query has an After, Offset or Limit; leave those to each Request"))
	}
	table, err := mapping.For[T, ID]()
	if err != nil {
		return fail(err)
	}
	own, err := table.Sort(len(q.OrderBy), func(i int) (interface{ Name() string }, bool) {
		return q.OrderBy[i].Field, q.OrderBy[i].Desc
	}, nil, 0, 0)
	if err != nil {
		return fail(err)
	}
	columns, err := sortColumns(table.Row, c.sortable)
	if err != nil {
		return fail(err)
	}
	l := &queryList[T]{find: d.Find, query: q, row: table.Row, keyset: keyset, identity: appendValue(nil, c.name)}
	if c.name == "" {
		if l.identity, err = l.appendCond(appendValue(l.identity, table.Type.Name()), q.Where); err != nil {
			return fail(err)
		}
		sum := sha256.Sum256(l.identity) // a condition may be long, and every cursor hashes this
		l.identity = sum[:]
	}
	byDefault, err := l.view(own.Terms)
	if err != nil {
		return fail(err)
	}
	return pager[T]{
		config: c,
		count:  func(ctx context.Context) (int, error) { return dao.Count(ctx, d, q.Where) },
		sorted: func(order []sortField) (v view[T], err error) {
			if v = byDefault; order != nil {
				v, err = l.view(table.Total(columns.terms(order)))
			}
			if !keyset && c.name != "" {
				v.identity = namedIdentity(c.name, order)
			}
			return v, err
		},
	}, nil
}

// appendCond appends what makes c the condition it is. It leaves out Go's names
// for the fields, and the order of an In's values, which often come from a map.
func (l *queryList[T]) appendCond(b []byte, c dao.Cond[T]) ([]byte, error) {
	b = appendValues(b, c.Op().String(), int64(len(c.Operands())), int64(len(c.Values())))
	switch c.Op() {
	case dao.OpAnd, dao.OpOr, dao.OpNot:
		for _, operand := range c.Operands() {
			var err error
			if b, err = l.appendCond(b, operand); err != nil {
				return nil, err
			}
		}
		return b, nil
	}
	column, err := l.row.Tested(c.Field())
	if err != nil {
		return nil, err
	}
	values := make([][]byte, len(c.Values()))
	for i, x := range c.Values() {
		if c.Op() == dao.OpContains || c.Op() == dao.OpContainsFold {
			x, err = column.SearchText(x)
		} else {
			_, x, err = column.Operand(x)
		}
		if err != nil {
			return nil, err
		}
		values[i] = appendValue(nil, x)
	}
	slices.SortFunc(values, bytes.Compare)
	return append(appendValue(b, column.Column), bytes.Join(values, nil)...), nil
}

// view returns the list in the total order of terms.
func (l *queryList[T]) view(terms []mapping.Term) (view[T], error) {
	s := &sortedQuery[T]{queryList: l, terms: terms}
	v := view[T]{identity: slices.Clip(l.identity), read: s.read}
	for _, t := range terms {
		f, err := attr.Named[T](t.Name)
		if err != nil {
			return v, err
		}
		s.forward = append(s.forward, dao.Order[T]{Field: f, Desc: t.Desc})
		s.backward = append(s.backward, dao.Order[T]{Field: f, Desc: !t.Desc})
		v.identity = appendValues(v.identity, t.Column.Column, t.Desc)
	}
	if l.keyset {
		v.keys, v.seek = s.keys, s.seek
	}
	return v, nil
}

// sortable maps the names of [WithSortable] to their columns.
type sortable map[string]*mapping.Column

func sortColumns(row *mapping.Row, names []string) (sortable, error) {
	columns := make(sortable, len(names))
	for _, name := range names {
		i := slices.IndexFunc(row.Columns, func(c *mapping.Column) bool { return c.JSONName() == name })
		if i < 0 {
			return nil, fmt.Errorf("WithSortable: no stored field has the JSON name %q", name)
		}
		t, err := row.Term(row.Columns[i].Name, false)
		if err != nil {
			return nil, fmt.Errorf("WithSortable: %w", err)
		}
		columns[name] = t.Column
	}
	return columns, nil
}

func (s sortable) terms(order []sortField) []mapping.Term {
	terms := make([]mapping.Term, len(order))
	for i, f := range order {
		terms[i] = mapping.Term{Column: s[f.name], Desc: f.desc}
	}
	return terms
}
