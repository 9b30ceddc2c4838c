package entity

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A step is one part of the path to a row, as in "lines[2]".
type step struct {
	dep   *node
	index int // -1 for the field as a whole
	level int // of the rows in the field
}

// enter extends the trail to the field dep of the row being compared.
func (p *plan) enter(dep *node) {
	p.trail = append(p.trail, step{dep, -1, dep.levelUnder(p.level())})
}

func (p *plan) leave() { p.trail = p.trail[:len(p.trail)-1] }

// level returns that of the row being compared.
func (p *plan) level() int {
	if len(p.trail) == 0 {
		return 0
	}
	return p.trail[len(p.trail)-1].level
}

// compareRoot fills in the plan for the value whose root is row.
func (p *plan) compareRoot(row reflect.Value) {
	n, r := p.root, p.top
	switch {
	case r == nil:
		p.compareNew(edit{node: n, row: row}, nil)
	case p.merge == nil && keyOf(n.Keys, row) != r.key:
		p.err = errKeyChanged
	case n.versionOf(row) != r.version():
		p.err = dao.ErrStale
	default:
		if k := keyOf(n.Keys, row); k != r.key { // the merge has found r by this key
			p.respell(identity{n.pool, k}, r)
		}
		r.found = p.pass
		e := edit{rec: r, node: n, row: row, cols: p.changed(n, r, row)}
		p.compareDeps(&e, p.merge)
		p.checkUpdatable(&e)
		if p.rootEdit = e; len(e.cols) == 0 && !allSameIn(n.managed, row, r.row) {
			p.repairs = append(p.repairs, e)
		}
		if len(p.listings) > 0 && len(p.gaps) == 0 {
			p.findRemovals(r, false, 0)
		}
	}
}

// changed returns the columns in which the user has changed row, a row of n
// that is stored as r.
func (p *plan) changed(n *node, r *record, row reflect.Value) []*mapping.Column {
	if p.merge != nil {
		n.restoreHidden(n.hidden, row, r)
	} else if m := n.marker(row); m != nil {
		if !m.Dirty() {
			return nil
		}
		return slices.DeleteFunc(slices.Clone(n.Data), n.manages)
	}
	return n.changed(r, row)
}

// compareDeps compares the dependents of a stored row.
func (p *plan) compareDeps(e *edit, sc *scope) {
	r := e.rec
	for i, dep := range e.node.deps {
		s, rows := &r.slots[i], dep.in(e.row)
		p.enter(dep)
		below, given := p.given(dep, rows, s, sc)
		switch {
		case !given:
			s.skipped = p.pass
			p.skip(r, dep, e.row)
			p.checkHolder(e, dep, r.row)
		case !s.loaded:
			p.gaps = append(p.gaps, gap{owner: r, dep: dep, scope: below.withoutLazy()})
		case p.merge != nil && dep.many && !dep.lazy && rows.IsNil() && len(s.recs) > 0:
			p.refuse(errAbsent, "is missing; send an empty list to remove them all")
		default:
			p.compareField(e, dep, rows, below, r.row)
		}
		p.leave()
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

// skip deals with a field, in the stored row r, that the value says nothing of.
// Its stored rows stay as they are.
func (p *plan) skip(r *record, dep *node, row reflect.Value) {
	if !dep.lazy {
		if s := &r.slots[dep.slot]; s.loaded {
			p.unloaded = append(p.unloaded, s)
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

// compareField compares the rows in the field dep of e's row. The argument
// stored is that row as it is stored, or the zero Value if it is new.
func (p *plan) compareField(e *edit, dep *node, rows content, sc *scope, stored reflect.Value) {
	if dep.other != nil {
		p.compareLinks(e.rec, dep, rows)
		return
	}
	listed := p.compareRows(e.rec, dep, rows, sc)
	if dep.holder == nil || listed == nil {
		p.checkHolder(e, dep, stored)
		return
	}
	h := holding{dep: dep}
	if len(listed) > 0 {
		h.rec = listed[0]
	}
	e.holds, e.cols = append(e.holds, h), append(e.cols, dep.holder)
}

// checkHolder refuses a row that was pointed at another dependent by changing
// its holder, while the Held field itself is as it was. That would take over a
// row of another entity.
func (p *plan) checkHolder(e *edit, dep *node, stored reflect.Value) {
	c := dep.holder
	if c == nil || c.Get(e.row).IsZero() || stored.IsValid() && columnKey(c, e.row) == columnKey(c, stored) {
		return
	}
	if rows := dep.in(e.row); rows.len() == 0 || columnKey(c, e.row) != columnKey(dep.Keys[0], rows.at(0)) {
		p.refuse(ErrForeignDependent, "is not the row that "+c.JSONName()+" names; set this field, and leave that one alone")
	}
}

// compareRows pairs the rows of one field with their records. The owner may be
// new. It returns the records that the field is to have, or nil if they are the
// stored ones. As long as each row is where it was, that takes no look-up.
func (p *plan) compareRows(owner *record, dep *node, rows content, sc *scope) []*record {
	s, count := &owner.slots[dep.slot], rows.len()
	renumber := dep.position != nil && !dep.inStoredOrder(owner, rows)
	var listed []*record
	if count != len(s.recs) {
		listed = make([]*record, 0, count)
	}
	for i := range count {
		if !p.pulse.Beat() {
			return nil
		}
		row := rows.at(i)
		var r *record
		if i < len(s.recs) && s.recs[i].isIn(owner, dep) {
			r = s.recs[i]
		}
		if r != nil && p.merge != nil && !dep.many {
			dep.restoreHidden(dep.hiddenKeys, row, r) // there is only one row that it can be
		}
		if r != nil && dep.plain && !renumber && !p.inValue(r) && dep.identical(row, r.row) {
			r.found = p.pass
		} else {
			if k := dep.keyUnder(owner, row); r == nil || r.key != k {
				r = p.lookUp(dep, k)
			}
			p.trail[len(p.trail)-1].index = i
			r = p.compareRow(edit{rec: r, parent: owner, node: dep, row: row, level: p.level(), renumber: renumber, index: i}, sc)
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
	return listed
}

// inStoredOrder reports whether rows are the stored rows of owner, in order.
func (n *node) inStoredOrder(owner *record, rows content) bool {
	recs := owner.slots[n.slot].recs
	if len(recs) != rows.len() {
		return false
	}
	for i, r := range recs {
		if !r.isIn(owner, n) || r.key != n.keyUnder(owner, rows.at(i)) {
			return false
		}
	}
	return true
}

// lookUp returns the record of n's pool that has the key k, or nil.
func (p *plan) lookUp(n *node, k key) *record {
	if p.known == nil {
		p.known = p.index()
	}
	return cmp.Or(p.known[identity{n.pool, k}], p.respelled[identity{n.pool, k}])
}

// compareRow plans for one row. On entry e.rec is the record with the row's key,
// or nil. It returns the record that the row will have, which is nil only after
// an error.
func (p *plan) compareRow(e edit, sc *scope) *record {
	n, r, row := e.node, e.rec, e.row
	position := n.first + int64(e.index)
	if e.renumber && n.position.Key && n.position.Int(row) != position {
		// Its key changes with its position, so it is deleted and inserted again.
		if r != nil && p.merge != nil && !hiddenFromJSON(n.position.Field) {
			n.restoreHidden(n.hidden, row, r)
		}
		return p.compareNew(e, sc)
	}
	rekeyed := p.top != nil && n.linkInKey && (r == nil || !allSameIn(n.link, row, r.row)) &&
		n.namesOtherParent(e.parent, row) && p.checkRekeyed(e)
	switch keyless := n.awaitsKey(row); {
	case r == nil || keyless && p.inValue(r):
		p.unknownKey = p.unknownKey || !keyless
		if p.top != nil && n.Auto != nil && !n.Auto.Get(row).IsZero() && !rekeyed {
			p.refuse(ErrForeignDependent, "has the key of a row that belongs elsewhere; a new row leaves its key zero")
		}
		return p.compareNew(e, sc)
	case p.inValue(r):
		p.refuse(errRepeated, "has the same key as another row")
		return nil
	}
	r.found = p.pass
	if v := n.versionOf(row); v != 0 && v != r.version() && p.err == nil {
		p.err = n.wrap(dao.ErrStale)
	}
	e.cols = p.changed(n, r, row)
	if e.renumber && n.position.Int(r.row) != position {
		e.cols = append(e.cols, n.position)
	}
	if n.holds { // its dependents then decide some of its columns
		p.compareDeps(&e, sc)
	}
	if len(e.cols) > 0 || e.moves() && n.holder == nil {
		p.checkUpdatable(&e)
		if len(p.updates) == 1 { // more are then likely
			p.updates = slices.Grow(p.updates, min(len(e.parent.slots[n.slot].recs), 16))
		}
		p.updates = append(p.updates, e)
	} else if e.moves() || !allSameIn(n.managed, row, r.row) {
		p.repairs = append(p.repairs, e)
	}
	if !n.holds {
		p.compareDeps(&e, sc)
	}
	return r
}

// checkUpdatable refuses a move, or a change of a Held row, that would have to
// write a createonly column.
func (p *plan) checkUpdatable(e *edit) {
	if !e.moves() && len(e.holds) == 0 {
		return
	}
	for _, c := range e.written() {
		if c.CreateOnly {
			p.refuse(errCreateOnly, "needs another "+c.JSONName()+", which cannot be changed once it is stored")
		}
	}
}

// checkRekeyed checks a row whose key includes that of another parent than the
// one it stands under. If it comes from this tree it is deleted there and inserted
// here, and checkRekeyed reports whether there is such a stored row.
func (p *plan) checkRekeyed(e edit) bool {
	n := e.node
	p.unknownKey = true
	old := p.lookUp(n, keyOf(n.Keys, e.row))
	if old == nil {
		if p.lookUp(e.parent.node, keyOf(n.link, e.row)) == nil {
			p.refuse(ErrForeignDependent, "has the key of a row that belongs elsewhere")
		}
		return false
	}
	for i, dep := range old.node.deps { // those that are not loaded would be lost
		if !dep.in(e.row).IsValid() || !dep.lazy && !old.slots[i].loaded {
			p.refuse(ErrNotLoaded, "changes its key with its parent, so its "+dep.field.JSONName()+" must be loaded first")
		}
	}
	return true
}

// compareNew plans for a new row and all below it, and returns its record.
func (p *plan) compareNew(e edit, sc *scope) *record {
	if p.fresh == nil {
		p.fresh = make(map[address]bool)
	}
	n, at := e.node, addressOf(e.row)
	if p.fresh[at] {
		p.refuse(errRepeated, "shares its memory with another new row; give each parent a copy")
		return nil
	}
	p.fresh[at] = true

	e.next = n.cloneRow(e.row)
	e.rec = &record{node: n, parent: e.parent, row: e.next, slots: make([]slot, len(n.deps))}
	if err := e.place(n.linkInKey); err != nil && p.err == nil { // the keys below depend on this one
		p.err = err
	}
	index := len(p.inserts)
	p.inserts = append(p.inserts, e)
	for i, dep := range n.deps {
		e.rec.slots[i].loaded = true
		rows := dep.in(e.row)
		p.enter(dep)
		if !rows.IsValid() && dep.lazyIn(e.row).source() != nil {
			p.refuse(ErrNotLoaded, "was taken from another row before it was loaded")
		}
		if below, given := p.given(dep, rows, &e.rec.slots[i], sc); given {
			p.compareField(&e, dep, rows, below, reflect.Value{})
		} else {
			p.checkHolder(&e, dep, reflect.Value{})
		}
		p.leave()
	}
	p.inserts[index].holds = e.holds
	return e.rec
}

// refuse notes the first thing wrong with the value, at the end of the trail.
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

// findRemovals finds the stored rows at and below r that the value no longer has.
// If kept is set, r stays even so: the value said nothing of the field that r is
// in, or r is below a row that is only marked as deleted.
func (p *plan) findRemovals(r *record, kept bool, level int) {
	if !p.pulse.Beat() {
		return
	}
	found := p.inValue(r)
	for i, dep := range r.node.deps {
		s := &r.slots[i]
		if !found && !kept && !s.loaded && p.unknownKey && p.merge != nil {
			// The client may have seen these rows, and moved some of them.
			p.gaps = append(p.gaps, gap{owner: r, dep: dep})
		}
		for c := range r.children(i) {
			p.findRemovals(c, found && s.skipped == p.pass || !found && (kept || r.node.softDeletes), dep.levelUnder(level))
		}
	}
	if !found && !kept {
		p.removals = append(p.removals, removal{rec: r, level: level})
	}
}
