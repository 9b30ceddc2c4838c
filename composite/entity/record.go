package entity

import (
	"iter"
	"reflect"
	"sync"
)

// A tree is what one entity knows to be stored.
type tree struct {
	*schema
	top   *record // the root; nil before it is created, or if that was rolled back
	scope *scope  // what the load asked for

	// pass numbers the comparisons with the value. Each marks the records and slots
	// that it meets with its number, so the marks of earlier ones need no clearing.
	pass uint64

	mu sync.Mutex // guards the lazy loads, which may run side by side
}

// A record is a row as it is stored.
type record struct {
	node    *node
	parent  *record
	key     key
	row     reflect.Value // a shallow copy, so only its managed columns are safe from changes in place
	encoded []any         // the driver values of the other columns that can be changed in place
	slots   []slot        // one for each of node.deps
	found   uint64        // the last pass that found the row in the value
}

// A slot holds the stored rows of one dependent of one record.
type slot struct {
	loaded  bool
	recs    []*record
	skipped uint64 // the last pass in which the value said nothing of these rows, so that they stay
}

// newRecords returns a record for each element of the slice rows.
func (n *node) newRecords(rows reflect.Value) []*record {
	recs, width := n.records(rows), len(n.deps)
	slots := make([]slot, len(recs)*width)
	for i, r := range recs {
		n.Own(r.row)
		detach(n.detached, r.row)
		r.node, r.key, r.encoded, r.slots = n, keyOf(n.Keys, r.row), n.encode(r.row), slots[i*width:][:width]
	}
	return recs
}

// children yields the loaded rows of r's i'th dependent. A row that has moved
// away may still be listed in the slot, and is left out.
func (r *record) children(i int) iter.Seq[*record] {
	return func(yield func(*record) bool) {
		for _, c := range r.slots[i].recs {
			if c.isIn(r, r.node.deps[i]) && !yield(c) {
				return
			}
		}
	}
}

// isIn reports whether r is stored in the field dep of parent.
func (r *record) isIn(parent *record, dep *node) bool { return r.parent == parent && r.node == dep }

// standIn returns a copy of r with nothing loaded below it. Rows can be read
// under that without changing what the entity knows.
func (r *record) standIn() *record {
	return &record{node: r.node, parent: r.parent, key: r.key, row: r.row, slots: make([]slot, len(r.slots))}
}

// version returns the stored version, or 0 if the row has none.
func (r *record) version() int64 { return r.node.versionOf(r.row) }

func (t *table) versionOf(row reflect.Value) int64 {
	if t.Version == nil {
		return 0
	}
	return t.Version.Int(row)
}

// An identity tells a row from all others in its tree.
type identity struct {
	pool *pool
	key  key
}

func (r *record) identity() identity { return identity{r.node.pool, r.key} }

// index returns every loaded record of the tree.
func (t *tree) index() map[identity]*record {
	all := make(map[identity]*record)
	var add func(*record)
	add = func(r *record) {
		all[r.identity()] = r
		for i := range r.slots {
			for c := range r.children(i) {
				add(c)
			}
		}
	}
	if t.top != nil {
		add(t.top)
	}
	return all
}
