package entity

import (
	"context"
	"reflect"

	"github.com/tierkit/tierkit/dao"
)

// A journal holds what is needed to take back the effect of a store on an
// entity, should its transaction be rolled back.
type journal struct {
	tree     *tree
	top      *record
	value    reflect.Value // the entity's Value
	entries  []entry
	listings []listing // as they were
}

// An entry is one written row as it was before.
type entry struct {
	rec   *record
	was   record
	row   reflect.Value // has the managed columns as the value had them
	dirty bool
}

// commit runs p in the transaction of ctx, and settles it until that is rolled
// back.
func (p *plan) commit(ctx context.Context, value reflect.Value, begun *bool) error {
	if !p.empty() {
		if err := p.run(ctx, begun); err != nil {
			return err
		}
	}
	j := p.settle(value)
	dao.AfterRollback(ctx, func(context.Context) { j.undo() })
	return nil
}

// settle brings the value and the records in line with what p has written.
func (p *plan) settle(value reflect.Value) *journal {
	j := &p.journal
	*j = journal{tree: p.tree, top: p.top, value: value, listings: p.listings}
	j.entries = make([]entry, 0, 1+len(p.inserts)+len(p.updates))
	if p.rootEdit.next.IsValid() {
		j.settle(p.rootEdit)
	}
	for _, e := range p.updates {
		j.settle(e)
	}
	for _, e := range p.inserts {
		j.settle(e)
		for _, dep := range e.rec.node.deps {
			if !dep.in(e.row).IsValid() {
				dep.put(e.row, reflect.Value{})
			} else if dep.many && !dep.lazy && dep.in(e.row).IsNil() {
				dep.put(e.row, reflect.MakeSlice(dep.field.Type, 0, 0)) // as a load would give it
			}
		}
	}
	if p.top == nil {
		p.top = p.inserts[0].rec
	}
	for _, e := range p.repairs {
		j.entries = append(j.entries, entry{rec: e.rec, was: *e.rec, row: e.node.copyRow(e.row)})
		e.node.copyManaged(e.row, e.rec.row)
	}
	for _, g := range p.unbound {
		g.dep.lazyIn(g.row).bind(&source{tree: p.tree, owner: g.owner, dep: g.dep})
	}
	for _, s := range p.unheld {
		*s = slot{}
	}
	swap(p.listings)
	return j
}

// swap exchanges the records of each listing with those of its slot.
func swap(listings []listing) {
	for i := range listings {
		l := &listings[i]
		l.slot.recs, l.recs = l.recs, l.slot.recs
	}
}

func (j *journal) settle(e edit) {
	r, n := e.rec, e.node
	was := entry{rec: r, was: *r, row: r.row}
	if addressOf(r.row) == addressOf(e.next) || !r.managedAsIn(e.row) { // a new row's record holds what was written
		was.row = n.copyRow(e.row)
	}
	if m := n.marker(e.row); m != nil {
		was.dirty = m.Dirty()
		m.SetDirty(false)
	}
	j.entries = append(j.entries, was)
	n.copyManaged(e.row, e.next)
	r.node, r.parent = n, e.parent
	r.key, r.row, r.encoded = keyOf(n.Keys, e.next), e.next, n.encode(e.next)
}

// managedAsIn reports whether the columns that the repository fills in are the
// same in r as in row, which has r's key.
func (r *record) managedAsIn(row reflect.Value) bool {
	links := r.node.pool.links
	return r.version() == r.node.versionOf(row) && keyOf(links, r.row) == keyOf(links, row)
}

// copyManaged copies the columns that the repository fills in.
func (n *node) copyManaged(dst, src reflect.Value) {
	if n.Auto != nil {
		n.Auto.Settable(dst).Set(n.Auto.Get(src))
	}
	if n.Version != nil {
		n.Version.Settable(dst).Set(n.Version.Get(src))
	}
	for _, c := range n.pool.links {
		to := c.Settable(dst)
		to.Set(c.Get(src))
		if to.Kind() == reflect.Pointer && !to.IsNil() { // the record keeps its own
			to.Set(reflect.New(c.Type.Elem()))
			to.Elem().Set(c.Get(src).Elem())
		}
	}
}

// undo takes the store back. The value may have been edited since, so its rows
// are found by their keys and not where they were. A second call does nothing,
// nor does one on the zero journal.
func (j *journal) undo() {
	if j.tree == nil {
		return
	}
	written := make(map[identity]*entry, len(j.entries))
	for i := range j.entries {
		e := &j.entries[i]
		written[e.rec.identity()] = e
	}
	j.tree.root.walk(j.value, make(map[address]bool), func(n *node, row reflect.Value) {
		if e := written[identity{n.pool, keyOf(n.Keys, row)}]; e != nil {
			n.copyManaged(row, e.row)
			if e.dirty {
				n.marker(row).SetDirty(true)
			}
		}
	})
	for _, e := range j.entries {
		*e.rec = e.was
	}
	swap(j.listings)
	j.tree.top, j.tree = j.top, nil
}

// walk visits row and each row below it that is not yet in seen.
func (n *node) walk(row reflect.Value, seen map[address]bool, visit func(*node, reflect.Value)) {
	if at := addressOf(row); !seen[at] {
		seen[at] = true
		visit(n, row)
		for _, dep := range n.deps {
			rows := dep.in(row)
			for i := range rows.len() {
				dep.walk(rows.at(i), seen, visit)
			}
		}
	}
}
