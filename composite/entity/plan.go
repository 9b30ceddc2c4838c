package entity

import (
	"context"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A plan is the difference between a value and what is stored. Making one
// changes neither, except that a merge completes its own copy of the value.
type plan struct {
	*tree
	merge *scope // what a client may have edited; nil unless this is a merge

	rootEdit edit // its rec is nil if the root is new
	inserts  []edit
	updates  []edit
	removals []removal
	repairs  []edit    // unchanged rows whose link or version the value lacks
	listings []listing // slots whose rows or order have changed
	unbound  []gap     // lazy fields that cannot load themselves yet
	unheld   []*slot   // loaded by a merge, but nil in the value, which must not mean none

	gaps    []gap // what must be read before the plan can be made
	err     error
	strange bool // some row has a key that is not among the records

	known map[identity]*record // made on first use
	fresh map[address]bool     // the new rows
	trail []step               // the way to the row in hand

	journal journal // filled in by settle
}

// An edit is one row of the value that is to be written.
type edit struct {
	rec    *record
	parent *record       // where it stands now: under this row,
	node   *node         // in this field
	row    reflect.Value // in the value
	next   reflect.Value // the copy that is written
	cols   []*mapping.Column
	depth  int
}

func (e *edit) moves() bool { return !e.rec.isIn(e.parent, e.node) }

// written returns the columns that an update writes.
func (e *edit) written() []*mapping.Column {
	cols := slices.Clip(e.cols)
	for _, c := range e.node.pool.links {
		if e.moves() && !c.Key {
			cols = append(cols, c)
		}
	}
	return cols
}

type removal struct {
	rec   *record
	depth int
	after phase // the first phase in which nothing that stays hangs from it
}

type listing struct {
	slot *slot
	recs []*record
}

type step struct {
	dep   *node
	index int // -1 for the field as a whole
}

// newPlan compares row with what is stored. It reads those stored rows that the
// value speaks of but t has not loaded.
func (t *tree) newPlan(ctx context.Context, row reflect.Value, merge *scope) (*plan, error) {
	for {
		t.pass++
		p := &plan{tree: t, merge: merge}
		p.compareRoot(row)
		if len(p.gaps) == 0 {
			return p, p.err
		}
		if merge == nil {
			if err := t.readGaps(ctx, p.gaps); err != nil {
				return nil, err
			}
			continue
		}
		closeGaps, err := fetchGaps(ctx, p.gaps) // the root is locked
		if err != nil {
			return nil, err
		}
		closeGaps()
	}
}

func (p *plan) empty() bool {
	return len(p.rootEdit.cols)+len(p.inserts)+len(p.updates)+len(p.removals) == 0
}

func (p *plan) compareRoot(row reflect.Value) {
	n, r := p.root, p.top
	switch {
	case r == nil:
		p.compareNew(n, nil, row, nil)
	case keyOf(n.Keys, row) != r.key:
		p.err = errKeyChanged
	case n.versionOf(row) != r.version():
		p.err = dao.ErrStale
	default:
		r.found = p.pass
		p.rootEdit = edit{rec: r, node: n, row: row, cols: p.changed(r, row)}
		p.compareDeps(r, row, p.merge)
		if len(p.listings) > 0 && len(p.gaps) == 0 {
			p.sweep(r, false, 0)
		}
	}
}

// changed returns the columns of the stored row r that row changes.
func (p *plan) changed(r *record, row reflect.Value) []*mapping.Column {
	n := r.node
	if p.merge != nil {
		restore(n.hidden, row, r)
	} else if m := n.marker(row); m != nil {
		if !m.Dirty() {
			return nil
		}
		return slices.DeleteFunc(slices.Clone(n.data), func(c *mapping.Column) bool { return slices.Contains(n.pool.links, c) })
	}
	return r.changed(row)
}

// compareDeps compares the dependents of the stored row r.
func (p *plan) compareDeps(r *record, row reflect.Value, sc *scope) {
	for i, dep := range r.node.deps {
		s, rows := &r.slots[i], dep.in(row)
		p.trail = append(p.trail, step{dep, -1})
		below, given := p.given(dep, rows, s, sc)
		switch {
		case !given:
			s.skipped = p.pass
			p.leave(r, dep, row)
		case !s.loaded:
			p.gaps = append(p.gaps, gap{owner: r, dep: dep, scope: readBelow(below)})
		case p.merge != nil && dep.many && !dep.lazy && rows.IsNil() && len(s.recs) > 0:
			p.refuse(errAbsent, "is missing; send an empty list to remove them all")
		default:
			p.compareRows(r, dep, rows, below)
		}
		p.trail = p.trail[:len(p.trail)-1]
	}
}

// given reports whether the value says what the rows of dep are to be, and
// returns what a merge may edit below them.
func (p *plan) given(dep *node, rows content, s *slot, sc *scope) (*scope, bool) {
	if p.merge == nil {
		if !dep.lazy && !s.loaded && rows.len() > 0 {
			p.refuse(ErrNotLoaded, "was not loaded, so it cannot be changed")
		}
		return nil, dep.lazy && rows.IsValid() || !dep.lazy && s.loaded
	}
	below, wanted := sc.of(dep)
	switch {
	case !rows.IsValid():
		return nil, false
	case !wanted && (dep.lazy || rows.len() > 0):
		p.refuse(ErrNotLoaded, "cannot be changed here")
	}
	return below, wanted && (dep.lazy || !rows.IsNil() || !hiddenFromJSON(dep.field))
}

// readBelow returns what to read below a gap. Lazy fields in it become gaps of
// the next plan, if the value holds them.
func readBelow(sc *scope) *scope {
	if sc != nil && sc.all {
		return nil
	}
	return sc
}

// leave deals with a field of the stored row r that is not loaded.
func (p *plan) leave(r *record, dep *node, row reflect.Value) {
	if !dep.lazy {
		if s := &r.slots[dep.slot]; s.loaded {
			p.unheld = append(p.unheld, s)
		}
		return
	}
	switch s := dep.lazyIn(row).source(); {
	case s != nil && s.owner.key != r.key:
		p.refuse(ErrNotLoaded, "was taken from another row before it was loaded")
	case s == nil || s.owner != r:
		p.unbound = append(p.unbound, gap{owner: r, dep: dep, row: row})
	}
}

// compareRows pairs the rows of one field with their records. The owner may be
// new. As long as each row is where it was, that takes no look-up.
func (p *plan) compareRows(owner *record, dep *node, rows content, sc *scope) {
	s, count := &owner.slots[dep.slot], rows.len()
	var listed []*record // nil while the rows are as stored
	if count != len(s.recs) {
		listed = make([]*record, 0, count)
	}
	for i := range count {
		row := rows.at(i)
		var r *record
		if i < len(s.recs) && s.recs[i].isIn(owner, dep) {
			r = s.recs[i]
		}
		if r != nil && p.merge != nil && !dep.many {
			restore(dep.hiddenKeys, row, r) // its place says which row it is
		}
		if r != nil && dep.plain && r.found != p.pass && dep.identical(row, r.row) {
			r.found = p.pass
		} else {
			if k := dep.keyUnder(owner, row); r == nil || r.key != k {
				r = p.lookUp(dep, k)
			}
			p.trail[len(p.trail)-1].index = i
			r = p.compareRow(owner, dep, row, r, sc)
		}
		if listed == nil && (r != s.recs[i] || !r.isIn(owner, dep)) {
			listed = append(make([]*record, 0, count), s.recs[:i]...)
		}
		if listed != nil {
			listed = append(listed, r)
		}
	}
	if listed != nil {
		p.listings = append(p.listings, listing{s, listed})
	}
}

func (p *plan) lookUp(n *node, k key) *record {
	if p.known == nil {
		p.known = p.index()
	}
	return p.known[identity{n.pool, k}]
}

// compareRow plans for one row, whose key is that of r or of no record, and
// returns the record that it will have. That is nil only after an error.
func (p *plan) compareRow(owner *record, n *node, row reflect.Value, r *record, sc *scope) *record {
	generated := n.Auto != nil && n.Auto.Get(row).IsZero()
	if p.top != nil && n.linkInKey && n.namesOtherParent(owner, row) {
		// Its key changes with its parent, so it is removed there and new here.
		p.strange = true
		if old := p.lookUp(n, keyOf(n.Keys, row)); old != nil {
			p.needAllOf(old, row)
		} else if p.lookUp(owner.node, keyOf(n.link, row)) == nil {
			p.refuse(ErrForeignDependent, "has the key of a row that belongs elsewhere")
		}
	}
	switch {
	case r == nil || generated && r.found == p.pass:
		p.strange = p.strange || !generated
		if p.top != nil && n.Auto != nil && !generated {
			p.refuse(ErrForeignDependent, "has the key of a row that belongs elsewhere; a new row leaves its key zero")
		}
		return p.compareNew(n, owner, row, sc)
	case r.found == p.pass:
		p.refuse(errRepeated, "has the same key as another row")
		return nil
	}
	r.found = p.pass
	version := n.versionOf(row)
	if version != 0 && version != r.version() && p.err == nil {
		p.err = n.wrap(dao.ErrStale)
	}
	e := edit{rec: r, parent: owner, node: n, row: row, cols: p.changed(r, row), depth: len(p.trail)}
	if len(e.cols) > 0 || e.moves() {
		p.updates = append(p.updates, e)
	} else if version != r.version() || keyOf(n.link, row) != owner.key {
		p.repairs = append(p.repairs, e)
	}
	p.compareDeps(r, row, sc)
	return r
}

// needAllOf refuses to put row in the place of old if that would lose dependents
// of which the value says nothing.
func (p *plan) needAllOf(old *record, row reflect.Value) {
	for i, dep := range old.node.deps {
		if !dep.in(row).IsValid() || !dep.lazy && !old.slots[i].loaded {
			p.refuse(ErrNotLoaded, "changes its key with its parent, so its "+dep.field.JSONName()+" must be loaded first")
		}
	}
}

// compareNew plans for a new row and all below it, and returns its record.
func (p *plan) compareNew(n *node, owner *record, row reflect.Value, sc *scope) *record {
	if p.fresh == nil {
		p.fresh = make(map[address]bool)
	}
	at := addressOf(row)
	if p.fresh[at] {
		p.refuse(errRepeated, "shares its memory with another new row; give each parent a copy")
		return nil
	}
	p.fresh[at] = true

	r := &record{node: n, parent: owner, row: n.copyRow(row), slots: make([]slot, len(n.deps))}
	if n.linkInKey { // the keys below depend on it
		if err := n.linkTo(owner, r.row); err != nil && p.err == nil {
			p.err = n.wrap(err)
		}
	}
	p.inserts = append(p.inserts, edit{rec: r, parent: owner, node: n, row: row, next: r.row, depth: len(p.trail)})
	for i, dep := range n.deps {
		r.slots[i].loaded = true
		rows := dep.in(row)
		p.trail = append(p.trail, step{dep, -1})
		if !rows.IsValid() && dep.lazyIn(row).source() != nil {
			p.refuse(ErrNotLoaded, "was taken from another row before it was loaded")
		}
		if below, given := p.given(dep, rows, &r.slots[i], sc); given {
			p.compareRows(r, dep, rows, below)
		}
		p.trail = p.trail[:len(p.trail)-1]
	}
	return r
}

// refuse notes the first thing wrong with the value, at the place in hand.
func (p *plan) refuse(err *fault.Error, message string) {
	if p.err != nil {
		return
	}
	names := make([]string, len(p.trail))
	for i, s := range p.trail {
		names[i] = s.dep.field.JSONName()
		if s.dep.many && s.index >= 0 {
			names[i] += "[" + strconv.Itoa(s.index) + "]"
		}
	}
	p.err = err.WithViolations(fault.Violation{Field: strings.Join(names, "."), Code: err.Code, Message: message})
}

// sweep finds the stored rows at and below r that the value no longer has. A row
// that is kept was not looked for, because the value said nothing of its field.
func (p *plan) sweep(r *record, kept bool, depth int) {
	found := r.found == p.pass
	for i, dep := range r.node.deps {
		s := &r.slots[i]
		if !found && !kept && !s.loaded && p.strange && p.merge != nil {
			// The client may have seen these rows, and moved some of them.
			p.gaps = append(p.gaps, gap{owner: r, dep: dep})
		}
		for c := range r.children(i) {
			p.sweep(c, found && s.skipped == p.pass || !found && kept, depth+1)
		}
	}
	if !found && !kept {
		p.removals = append(p.removals, removal{rec: r, depth: depth})
	}
}
