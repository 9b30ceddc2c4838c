package entity

import (
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A Dependent declares rows that a P owns. It is made by [Many], [One],
// [LazyMany] or [LazyOne], and checked by [New].
type Dependent[P any] struct{ declaration }

// A declaration is a Dependent without its type.
type declaration struct {
	field      interface{ Name() string } // of the parent
	link       interface{ Name() string } // of the child
	many, lazy bool
	open       func() (*table, error)
	inner      []declaration

	order any // a []dao.Order of the parent; the only field that OrderBy sets
}

// Many declares that each P owns the rows of children whose attribute parent
// holds its key, and keeps them in field, which must be tagged db:"-". They load
// in the order of their keys, or as [OrderBy] says. A parent that has none gets
// an empty slice.
//
// The repository fills in parent from where a row stands in the tree. It may be
// nullable, and may be part of C's key. If P's key has several fields, parent
// holds the last, and C must have the others under the same Go names.
//
// The rows that a C owns in turn are declared by deps. If there are none and C
// is P, or the type of a row further up, the type contains itself: each C has
// the same dependents as that row, to any depth, and may move to any place in
// the tree that the same DAO fills.
func Many[P, C, FK any, CID comparable](field attr.Key[P, []C], children dao.DAO[C, CID], parent attr.Key[C, FK], deps ...Dependent[C]) Dependent[P] {
	return declare(declaration{many: true}, field, children, parent, deps)
}

// One is like [Many] for at most one row, and nil stands for none. The
// attribute parent should be unique, and often is C's key.
func One[P, C, FK any, CID comparable](field attr.Key[P, *C], children dao.DAO[C, CID], parent attr.Key[C, FK], deps ...Dependent[C]) Dependent[P] {
	return declare(declaration{}, field, children, parent, deps)
}

// LazyMany is like [Many], but the rows load on first use. See [Lazy].
func LazyMany[P, C, FK any, CID comparable](field attr.Key[P, Lazy[[]C]], children dao.DAO[C, CID], parent attr.Key[C, FK], deps ...Dependent[C]) Dependent[P] {
	return declare(declaration{many: true, lazy: true}, field, children, parent, deps)
}

// LazyOne is like [One], but the row loads on first use. See [Lazy].
func LazyOne[P, C, FK any, CID comparable](field attr.Key[P, Lazy[*C]], children dao.DAO[C, CID], parent attr.Key[C, FK], deps ...Dependent[C]) Dependent[P] {
	return declare(declaration{lazy: true}, field, children, parent, deps)
}

// OrderBy sets the order in which the rows of [Many] or [LazyMany] load, and is
// given among their deps. A row's place in its slice is not stored: to keep one,
// give the row a position field and order by that.
func OrderBy[C any](orders ...dao.Order[C]) Dependent[C] {
	return Dependent[C]{declaration{order: slices.Clone(orders)}}
}

func declare[P, V, C, FK any, CID comparable](d declaration, field attr.Key[P, V], children dao.DAO[C, CID], parent attr.Key[C, FK], deps []Dependent[C]) Dependent[P] {
	if reflect.ValueOf(field).IsZero() || reflect.ValueOf(parent).IsZero() {
		return Dependent[P]{} // which New refuses
	}
	var order []dao.Order[C]
	for _, dep := range deps {
		if o, ok := dep.order.([]dao.Order[C]); ok {
			order = append(order, o...)
		} else {
			d.inner = append(d.inner, dep.declaration)
		}
	}
	d.field, d.link = field, parent
	d.open = func() (*table, error) {
		a, err := newAccess(children, order)
		if err != nil {
			return nil, err
		}
		return a.table(), nil
	}
	return Dependent[P]{d}
}
