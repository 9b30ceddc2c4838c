package entity

import (
	"context"
	"fmt"
	"reflect"
)

// A database may take several spellings as one key: "AB" and "AB  " in a CHAR
// column, "North" and "north" under most of MySQL's collations, 1.5 and 1.50.

// adoptStrays refuses the rows of b whose indexes are in strays: the store selected
// them for b's owners, yet none has exactly the key that they hold.
func (b *batch) adoptStrays(_ context.Context, strays, _ []int) error {
	return errNoOwner(b.node, b.rows.Index(strays[0]))
}

func errNoOwner(n *node, row reflect.Value) error {
	return fmt.Errorf("%s %v was selected by a parent's key but does not hold exactly that key; give both columns a binary collation", n.Type.Name(), n.id(row))
}

// respell notes that id is another spelling of the identity of r.
func (p *plan) respell(id identity, r *record) {
	if p.respelled == nil {
		p.respelled = make(map[identity]*record)
	}
	p.respelled[id] = r
}
