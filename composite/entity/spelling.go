package entity

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/store"
)

// A database may take several spellings as one key: "AB" and "AB  " in a CHAR
// column, "North" and "north" under most of MySQL's collations, 1.5 and 1.50. Keys
// are compared exactly first. This file asks the store about those left over.

// valuesOf returns the Go values of cols in row.
func valuesOf(cols []*mapping.Column, row reflect.Value) []any {
	values := make([]any, len(cols))
	for i, c := range cols {
		values[i] = c.Get(row).Interface()
	}
	return values
}

// adoptStrays finds the owners of the rows of b whose indexes are in strays: the
// store selected them for b's owners, yet none has exactly the key that they hold.
func (b *batch) adoptStrays(ctx context.Context, strays, ownerOf []int) error {
	n := b.node
	inOwner, inRow := n.joined()
	var keys [][]any
	for _, o := range b.owners {
		keys = append(keys, valuesOf(inOwner, o.row))
	}
	for _, i := range strays {
		keys = append(keys, valuesOf(inRow, b.rows.Index(i)))
	}
	if len(b.owners) > 1 {
		classes, err := store.Match(ctx, n.source(), inRow, keys)
		if err != nil {
			return err
		}
		place := make(map[string]int, len(b.owners))
		for i, o := range b.owners {
			if n.holder == nil || !isNull(n.holder, o.row) {
				claimPlace(place, classes[i], i)
			}
		}
		for j, i := range strays {
			at, ok := place[classes[len(b.owners)+j]]
			if !ok {
				return errNoOwner(n, b.rows.Index(i))
			} else if at < 0 {
				return errTwoOwners(n, b.rows.Index(i))
			}
			ownerOf[i] = at
		}
	}
	if n.holder != nil {
		return nil
	}
	return b.checkStrays(ctx, strays, ownerOf, keys)
}

// checkStrays refuses a stray whose link is the key of some other parent. That
// can be so if the parents' key column tells more spellings apart than the link
// does. The keys are those of b's owners, followed by the strays' links.
func (b *batch) checkStrays(ctx context.Context, strays, ownerOf []int, keys [][]any) error {
	n, parent := b.node, b.owners[0].node
	classes, err := store.Match(ctx, parent.source(), parent.Keys, keys)
	if err != nil {
		return err
	}
	others := match{cols: parent.Keys}
	for j, i := range strays {
		if classes[len(b.owners)+j] != classes[ownerOf[i]] {
			other, err := parent.withKey(n.link, b.rows.Index(i))
			if err != nil {
				return err
			}
			others.recs = append(others.recs, other)
		}
	}
	found, err := parent.find(ctx, others)
	if err == nil && found.Len() > 0 {
		err = fmt.Errorf("%s cannot tell %s %v from another whose key is spelled alike; give both columns one collation",
			n.link[len(n.link)-1].Column, parent.Type.Name(), parent.id(found.Index(0)))
	}
	return err
}

func errNoOwner(n *node, row reflect.Value) error {
	return fmt.Errorf("%s %v was selected by a parent's key but does not hold exactly that key; give both columns a binary collation", n.Type.Name(), n.id(row))
}

// findRespelled looks for rows that p would insert with what the store takes as
// the key of a row that p would delete. It adds them to p.respelled, and reports
// whether there were any, in which case the plan must be made again.
func (p *plan) findRespelled(ctx context.Context) (found bool, err error) {
	if len(p.inserts) == 0 {
		return false, nil
	}
	for _, gone := range groupBy(p.removals, func(r removal) *pool { return r.rec.node.pool }) {
		n := gone[0].rec.node
		if !slices.ContainsFunc(n.Keys, func(c *mapping.Column) bool { return c.Class != mapping.Int }) {
			continue
		}
		var added []identity
		var keys [][]any
		for _, e := range p.inserts {
			if e.node.pool == n.pool && !n.awaitsKey(e.next) {
				added, keys = append(added, identity{n.pool, keyOf(n.Keys, e.next)}), append(keys, valuesOf(n.Keys, e.next))
			}
		}
		if len(added) == 0 {
			continue
		}
		for _, r := range gone {
			keys = append(keys, valuesOf(n.Keys, r.rec.row))
		}
		classes, err := store.Match(ctx, n.source(), n.Keys, keys)
		if err != nil {
			return false, n.wrap(err)
		}
		stored := make(map[string]*record, len(gone))
		for i, r := range gone {
			stored[classes[len(added)+i]] = r.rec
		}
		for i, id := range added {
			if r := stored[classes[i]]; r != nil && p.lookUp(n, id.key) == nil {
				p.respell(id, r)
				found = true
			}
		}
	}
	return found, nil
}

// respell notes that id is another spelling of the identity of r.
func (p *plan) respell(id identity, r *record) {
	if p.respelled == nil {
		p.respelled = make(map[identity]*record)
	}
	p.respelled[id] = r
}
