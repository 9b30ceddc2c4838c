package entity

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A key is a primary or foreign key as the store sees it, so that it compares
// equal whichever Go type holds it. The usual keys need no allocation.
type key struct {
	n int64
	s string
}

// columnKey returns the key that the column c holds in row.
func columnKey(c *mapping.Column, row reflect.Value) key { return valueKey(c, c.Get(row)) }

// valueKey returns the key that v, a value of c's type, is stored as.
func valueKey(c *mapping.Column, v reflect.Value) key {
	if c.Class == mapping.Int && v.CanInt() {
		return key{n: v.Int()}
	}
	if c.Class == mapping.String && v.Kind() == reflect.String {
		return key{s: v.String()}
	}
	x, err := c.Encode(v)
	if err != nil {
		return key{n: -1, s: err.Error()} // any key will do, since the store refuses the value
	}
	return driverKey(x)
}

func driverKey(x any) key {
	switch x := x.(type) {
	case int64:
		return key{n: x}
	case string:
		return key{s: x}
	case []byte:
		return key{s: string(x)}
	case time.Time:
		return key{n: x.UnixMicro()}
	}
	return key{n: -1, s: fmt.Sprint(x)}
}

// then returns the composite key whose parts are those of k followed by next.
// The length goes in front, so that no two lists of parts give one key.
func (k key) then(next key) key {
	return key{n: next.n, s: strconv.Itoa(len(k.s)) + ":" + k.s + strconv.FormatInt(k.n, 10) + ":" + next.s}
}

// keyOf returns the key that the given columns of row make up.
func keyOf(cols []*mapping.Column, row reflect.Value) key {
	if len(cols) == 0 {
		return key{}
	}
	k := columnKey(cols[0], row)
	for _, c := range cols[1:] {
		k = k.then(columnKey(c, row))
	}
	return k
}

// keyUnder returns the key that row has once it is linked to parent.
func (n *node) keyUnder(parent *record, row reflect.Value) key {
	if !n.linkInKey {
		return keyOf(n.Keys, row)
	}
	var k key
	for i, c := range n.Keys {
		var part key
		if j := slices.Index(n.link, c); j >= 0 {
			part = columnKey(n.parentKey[j], parent.row)
		} else {
			part = columnKey(c, row)
		}
		if i > 0 {
			part = k.then(part)
		}
		k = part
	}
	return k
}

// awaitsKey reports whether a part of row's key is left for the store to make.
func (n *node) awaitsKey(row reflect.Value) bool {
	return slices.ContainsFunc(n.Keys, func(c *mapping.Column) bool { return (c.Auto || c.Default) && c.Get(row).IsZero() })
}

// withKey returns a record of n that serves only to select a row. Its key is the
// one that the columns cols hold in row, which is of another type.
func (n *node) withKey(cols []*mapping.Column, row reflect.Value) (*record, error) {
	r := &record{node: n, row: reflect.New(n.Type).Elem()}
	for i, c := range cols {
		if err := assign(n.Keys[i], r.row, c, row); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// linkTo writes the key of parent into row. If the row can also stand under
// parents of another sort, it clears the columns for those.
func (n *node) linkTo(parent *record, row reflect.Value) error {
	for _, c := range n.pool.links {
		clearColumn(c, row)
	}
	for i, c := range n.link {
		if err := assign(c, row, n.parentKey[i], parent.row); err != nil {
			return err
		}
	}
	return nil
}

// linksTo reports whether row holds exactly the key of parent.
func (n *node) linksTo(parent *record, row reflect.Value) bool {
	for i, c := range n.link {
		if columnKey(c, row) != columnKey(n.parentKey[i], parent.row) {
			return false
		}
	}
	return true
}

// namesOtherParent reports whether row's own key is that of a row of some other
// parent. A part that is zero has merely been left for the repository to fill.
func (n *node) namesOtherParent(parent *record, row reflect.Value) bool {
	for i, c := range n.link {
		if c.Key && !c.Get(row).IsZero() && columnKey(c, row) != columnKey(n.parentKey[i], parent.row) {
			return true
		}
	}
	return false
}
