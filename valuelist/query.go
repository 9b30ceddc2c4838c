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
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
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
	own, err := query.CheckOrder[T](table.Row, q.OrderBy)
	if err != nil {
		return fail(err)
	}
	columns, err := sortColumns(table.Row, c.sortable)
	if err != nil {
		return fail(err)
	}
	where, err := query.CheckCond[T](table.Row, q.Where)
	if err == nil && (where.Linked || where.Prefixed) && store.Of(d) == nil {
		d, err = dao.Wrap(d) // which knows those operators on its behalf
	}
	if err != nil && c.name == "" {
		return fail(err)
	}
	l := &queryList[T]{find: d.Find, query: q, row: table.Row, keyset: keyset, identity: appendValue(nil, c.name)}
	if c.name == "" {
		l.identity = appendCond(appendValue(l.identity, table.Type.Name()), &where)
		sum := sha256.Sum256(l.identity) // a condition may be long, and every cursor hashes this
		l.identity = sum[:]
	}
	byDefault, err := l.view(own)
	if err != nil {
		return fail(err)
	}
	return pager[T]{
		config: c,
		count:  func(ctx context.Context) (int, error) { return dao.Count(ctx, d, q.Where) },
		sorted: func(order []sortField) (v view[T], err error) {
			if v = byDefault; order != nil {
				v, err = l.view(query.Total(table.Row, columns.terms(order)))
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
func appendCond(b []byte, c *query.Cond) []byte {
	b = appendValues(b, c.Op.String(), int64(len(c.Operands)), int64(len(c.Values)))
	for i := range c.Operands {
		b = appendCond(b, &c.Operands[i])
	}
	if l := c.Link; l != nil {
		for i := range l.From {
			b = appendValues(b, l.From[i].Column, l.On[i].Column)
		}
		return appendCond(appendValue(b, l.To.Row().Type.Name()), &l.Where)
	}
	if c.Column == nil {
		return b
	}
	values := make([][]byte, len(c.Values))
	for i, v := range c.Values {
		values[i] = appendValue(nil, v.Arg)
	}
	slices.SortFunc(values, bytes.Compare)
	return append(appendValue(b, c.Column.Column), bytes.Join(values, nil)...)
}

// view returns the list in the total order of terms.
func (l *queryList[T]) view(terms []query.Term) (view[T], error) {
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
		c, err := query.Sortable(row, row.Columns[i].Name)
		if err != nil {
			return nil, fmt.Errorf("WithSortable: %w", err)
		}
		columns[name] = c
	}
	return columns, nil
}

func (s sortable) terms(order []sortField) []query.Term {
	terms := make([]query.Term, len(order))
	for i, f := range order {
		terms[i] = query.Term{Column: s[f.name], Desc: f.desc}
	}
	return terms
}
