package memdao

import (
	"crypto/rand"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A table is the part of a [Table] that tables of other types can refer to.
type table struct {
	*mapping.Row
	name       string
	indexes    []*index // the first is the key's
	references []*reference
	referrers  []*reference
	lastKey    int64 // the largest integer auto key so far; the writer's to use
}

// An index is an order in which a table's rows are kept.
type index struct {
	slot     int // in a state
	declared []*mapping.Column
	cols     []*mapping.Column // declared, and the key columns that it lacks
	unique   bool              // in declared
}

// A reference is a foreign key: the declared columns of an index of child.
type reference struct {
	child, parent *table
	index         *index
}

func (t *table) newIndex(declared []*mapping.Column, unique bool) *index {
	x := &index{declared: declared, cols: slices.Clone(declared), unique: unique}
	for _, k := range t.Keys {
		if !slices.Contains(x.cols, k) {
			x.cols = append(x.cols, k)
		}
	}
	return x
}

// wrap names the package and the table in an error, if there is one.
func (t *table) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("memdao: table %q: %w", t.name, err)
}

// like spans the rows that agree with r in cols, which begin an index.
func like(cols []*mapping.Column, r row) span {
	return func(other row) int {
		for _, c := range cols {
			if d := c.Compare(c.Get(other), c.Get(r)); d != 0 {
				return d
			}
		}
		return 0
	}
}

// having spans the rows that have the given values in the first of cols.
func having(cols []*mapping.Column, values []reflect.Value) span {
	return func(r row) int {
		for i, v := range values {
			if d := query.CompareWith(cols[i], cols[i].Get(r), v); d != 0 {
				return d
			}
		}
		return 0
	}
}

func hasNull(cols []*mapping.Column, r row) bool {
	return slices.ContainsFunc(cols, func(c *mapping.Column) bool { return c.IsNull(c.Get(r)) })
}

// uniqueIndex returns the index of the key or unique constraint on just cols.
func (t *table) uniqueIndex(cols []*mapping.Column) (*index, error) {
	for _, x := range t.indexes {
		if x.unique && mapping.SameColumns(x.declared, cols) {
			return x, nil
		}
	}
	return nil, mapping.Invalidf("%s is not unique; declare it with WithUnique", mapping.Names(cols))
}

// clash returns the stored row that has the values of r in the unique index x.
func (x *index) clash(st state, r row) (row, bool) {
	if !mapping.Identifies(r, x.declared) {
		return row{}, false
	}
	return st.root(x).find(like(x.declared, r))
}

// insert adds r. It leaves references to be checked when the statement ends.
func (t *table) insert(st *state, r row) error {
	for _, x := range t.indexes {
		root := st.root(x)
		if x.unique && !hasNull(x.declared, r) {
			if _, taken := root.find(like(x.declared, r)); taken {
				return t.violation(dao.ErrDuplicate, x)
			}
		}
		st.setRoot(x, root.with(like(x.cols, r), r))
	}
	return nil
}

func (t *table) remove(st *state, r row) {
	for _, x := range t.indexes {
		st.setRoot(x, st.root(x).without(like(x.cols, r)))
	}
}

// create gives r its key and first version, and inserts it.
func (t *table) create(st *state, r row) error {
	if err := t.generateKey(r); err != nil {
		return err
	}
	if t.Version != nil {
		if err := t.Version.SetInt(r, 1); err != nil {
			return err
		}
	}
	return t.insert(st, r)
}

// succeed gives r the version after that of old, which has been removed, and
// inserts it.
func (t *table) succeed(st *state, old, r row) error {
	if t.Version != nil {
		if err := t.Version.SetInt(r, t.Version.Int(old)+1); err != nil {
			return err
		}
	}
	return t.insert(st, r)
}

var errNoMoreKeys = fault.New(fault.Internal, "keys_exhausted", "the type of the key can hold no larger one")

// reserveKeys keeps the auto keys that rows bring from being generated too.
func (t *table) reserveKeys(rows []row) {
	if t.Auto == nil {
		return
	}
	for _, r := range rows {
		if key := t.Auto.Get(r); key.CanInt() || key.CanUint() {
			t.lastKey = max(t.lastKey, mapping.IntOf(key))
		}
	}
}

func (t *table) generateKey(r row) error {
	if t.Auto == nil {
		return nil
	}
	key := t.Auto.Settable(r)
	switch counts := key.CanInt() || key.CanUint(); {
	case counts && key.IsZero():
		if t.lastKey == math.MaxInt64 || t.Auto.SetInt(r, t.lastKey+1) != nil {
			return errNoMoreKeys
		}
		t.lastKey++
	case key.IsZero():
		var b [16]byte
		rand.Read(b[:])
		b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80 // version 4 of RFC 9562
		if err := t.Auto.Decode(key, fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])); err != nil {
			return fmt.Errorf("the key %s is neither an integer nor able to hold a UUID, so set it before creating: %w", t.Auto.Name, err)
		}
	}
	return nil
}

// checkParents fails if one of rows refers to a row that does not exist.
func (t *table) checkParents(st state, rows ...row) error {
	for _, ref := range t.references {
		for _, r := range rows {
			if from := ref.index.declared; !hasNull(from, r) && !holds(st, ref.parent.indexes[0], from, r) {
				return ref.broken()
			}
		}
	}
	return nil
}

// checkChildren fails if a row refers to r by one of refs.
func checkChildren(st state, refs []*reference, r row) error {
	for _, ref := range refs {
		if holds(st, ref.index, ref.parent.Keys, r) {
			return ref.broken()
		}
	}
	return nil
}

// holds reports whether x has a row whose first columns equal the columns from
// of r, which may belong to another table and be of other Go types.
func holds(st state, x *index, from []*mapping.Column, r row) bool {
	values := make([]reflect.Value, len(from))
	for i, c := range from {
		v, err := c.Value(r)
		if err == nil {
			values[i], _, err = x.cols[i].Operand(v)
		}
		if err != nil {
			return false // no row can hold the value
		}
	}
	_, found := st.root(x).find(having(x.cols, values))
	return found
}

func (ref *reference) broken() error { return ref.child.violation(dao.ErrReference, ref.index) }

// violation names the constraint of x as SQLite names a unique one.
func (t *table) violation(kind *fault.Error, x *index) error {
	list := make([]string, len(x.declared))
	for i, c := range x.declared {
		list[i] = t.name + "." + c.Column
	}
	return kind.Wrap(&dao.ConstraintError{Constraint: strings.Join(list, ", ")})
}
