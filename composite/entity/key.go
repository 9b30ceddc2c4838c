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

func columnKey(c *mapping.Column, row reflect.Value) key {
	v := c.Get(row)
	if c.Class == mapping.Int && v.CanInt() {
		return key{n: v.Int()}
	}
	if c.Class == mapping.String && v.Kind() == reflect.String {
		return key{s: v.String()}
	}
	x, err := c.Encode(v)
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
	return key{n: -1, s: fmt.Sprint(x, err)} // the store refuses what cannot be encoded
}

// then returns the key whose parts are those of k followed by next.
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

// linkTo writes the key of parent into row, and clears that of any other.
func (n *node) linkTo(parent *record, row reflect.Value) error {
	for _, c := range n.pool.links {
		c.Settable(row).SetZero()
	}
	for i, c := range n.link {
		from, to := n.parentKey[i], c.Settable(row)
		if c.Type == from.Type {
			to.Set(from.Get(parent.row))
			continue
		}
		v, _, err := c.Operand(from.Get(parent.row).Interface())
		if err != nil {
			return err
		}
		to.Set(v)
	}
	return nil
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
