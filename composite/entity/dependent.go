package entity

import (
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A Dependent declares rows that a P owns. It is made by [Many], [One],
// [LazyMany], [LazyOne], [Held] or [Links], and checked by [New].
type Dependent[P any] struct{ declaration }

// A declaration is a Dependent without its type. One that [OrderBy] or [Position]
// made has no open function, and is folded into the declaration that it is given to.
type declaration struct {
	field            named // of the parent
	link             named // of the child, or if held of the parent
	other            named // for Links
	many, lazy, held bool
	open             func() (*table, error)
	inner            []declaration

	order     any // a []dao.Order of the rows
	position  named
	first     int64
	orderings int // how many of OrderBy and Position were given
}

// A named is an attribute of any type.
type named interface{ Name() string }

// Many declares that each P owns the rows of children whose attribute parent
// holds its key, and keeps them in field, which must be tagged db:"-". They load
// in the order of their keys, or as [OrderBy] or [Position] says. A parent that
// has none gets an empty slice.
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

// Held is like [One] for a row whose key the parent holds, as a customer holds
// that of its address. The attribute key is the parent's, and C's key must be a
// single field. The row is inserted before its parent and deleted after it, so no
// other row may hold the same key.
//
// The repository fills in key from field: nil makes it NULL, or zero if it cannot
// be NULL. To set key to that of some other row is [ErrForeignDependent]. If it
// names a row that does not exist, field loads as nil.
func Held[P, C, FK any, CID comparable](field attr.Key[P, *C], children dao.DAO[C, CID], key attr.Key[P, FK], deps ...Dependent[C]) Dependent[P] {
	return declare(declaration{held: true}, field, children, key, deps)
}

// Links declares a many-to-many relation as a slice of the other side's keys.
// Each P owns the rows of links whose attribute parent holds its key, as in [Many],
// and field lists the values that they have for the attribute other. A store
// inserts and deletes only the links that have changed, and never touches the rows
// that they lead to. The other columns of a new link are zero or their defaults.
//
// The keys load in ascending order, unless order is an [OrderBy] or a [Position].
// A key that is listed twice is a fault.Invalid, except where the links have a
// Position and other is no part of their own key.
func Links[P, L, FK, K any, LID comparable](field attr.Key[P, []K], links dao.DAO[L, LID], parent attr.Key[L, FK], other attr.Key[L, K], order ...Dependent[L]) Dependent[P] {
	if isZero(other) {
		return Dependent[P]{} // which New refuses
	}
	if len(order) == 0 {
		order = []Dependent[L]{OrderBy(dao.Asc(other))}
	}
	return declare(declaration{many: true, other: other}, field, links, parent, order)
}

// OrderBy sets the order in which the rows of [Many], [LazyMany] or [Links] load,
// and is given among their deps. It does not store a row's place in its slice;
// [Position] does.
func OrderBy[C any](orders ...dao.Order[C]) Dependent[C] {
	return Dependent[C]{declaration{order: slices.Clone(orders)}}
}

// Position keeps the order of a slice in a column, and is given among the deps of
// [Many], [LazyMany] or [Links]. The rows load in the order of field. When a slice
// has gained or lost a row or changed its order, a store numbers its rows from
// first, and writes those whose number changes. Until then the stored numbers stay,
// gaps included. What a caller puts in field is overwritten.
//
// The column may be unique within a parent. It may be part of the key if the rows
// have no dependents, and a row whose number changes is then deleted and inserted.
func Position[C any, N ~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32](field attr.Key[C, N], first N) Dependent[C] {
	if isZero(field) {
		return Dependent[C]{} // which New refuses
	}
	return Dependent[C]{declaration{order: []dao.Order[C]{dao.Asc(field)}, position: field, first: int64(first)}}
}

func isZero(attribute named) bool { return reflect.ValueOf(attribute).IsZero() }

// declare completes d, which says what kind of dependent it is.
func declare[P, V, C any, CID comparable](d declaration, field attr.Key[P, V], children dao.DAO[C, CID], link named, deps []Dependent[C]) Dependent[P] {
	if isZero(field) || isZero(link) {
		return Dependent[P]{} // which New refuses
	}
	var order []dao.Order[C]
	for _, dep := range deps {
		o, ok := dep.order.([]dao.Order[C])
		if !ok {
			d.inner = append(d.inner, dep.declaration)
			continue
		}
		order = append(order, o...)
		if d.orderings++; dep.position != nil {
			d.position, d.first = dep.position, dep.first
		}
	}
	d.field, d.link = field, link
	d.open = func() (*table, error) {
		a, err := newAccess(children, order)
		if err != nil {
			return nil, err
		}
		return a.table(), nil
	}
	return Dependent[P]{d}
}
