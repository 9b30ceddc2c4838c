package entity

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// A plan is the difference between a value and what is stored. Making one
// changes neither, except that a merge completes its own copy of the value.
type plan struct {
	*tree
	merge *scope // what a client may have edited; nil unless this is a merge

	// What is to be written.
	rootEdit edit // its rec is nil if the root is new
	inserts  []edit
	updates  []edit
	ordered  []*edit // updates in the order of writing; nil if that is their own
	removals []removal

	// What is to be put right in memory afterwards, with no write.
	repairs  []edit    // rows that need no write, but whose managed columns or parent are not their record's
	listings []listing // slots that have gained or lost rows, or changed their order
	unbound  []gap     // Lazy fields that do not know yet where to load from
	unloaded []*slot   // read by a merge but nil in the value; marked as not loaded, lest nil mean "none"

	// The state of the comparison.
	pulse      query.Pulse
	gaps       []gap                // what must be read before the plan can be finished
	err        error                // the first thing wrong with the value
	unknownKey bool                 // some row has a key that is not among the records
	known      map[identity]*record // every record; made on first use
	respelled  map[identity]*record // by other spellings of their keys; see spelling.go
	fresh      map[address]bool     // the new rows
	trail      []step               // the way from the root to the row being compared

	// The state of the writing.
	queue    []write    // gathered, and not yet sent
	room     [2]write   // for the queue of the commonest store: a root and one row
	begun    bool       // something may have been written
	handover *handovers // set while rows that block each other are written one by one
	journal  journal
}

// An edit is one row of the value that is to be inserted or updated.
type edit struct {
	rec    *record       // the row as it is stored, or for a new row as it will be
	parent *record       // the row under which the value has it
	node   *node         // the field of that row in which the value has it
	row    reflect.Value // the row in the value
	next   reflect.Value // the copy of row that is given to the DAO
	level  int           // see node.levelUnder

	cols     []*mapping.Column // the columns that change, apart from links
	renumber bool              // its position column is to be set from index
	index    int               // its index in its slice
	holds    []holding         // the Held fields whose row is another than before
}

// A holding says which row a Held field is to have: that of rec, or none if nil.
type holding struct {
	dep *node
	rec *record
}

// moves reports whether the row has another parent or field than is stored.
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

// prepare makes e.next for an update: the row of the value, with the managed
// columns as they are stored.
func (e *edit) prepare() error {
	e.next = e.node.cloneRow(e.row)
	copyColumns(e.next, e.rec.row, e.node.managed...)
	return e.place(e.moves())
}

// place sets the columns of e.next that say where the row stands: its position,
// the keys of the rows that it holds, and if asked to its link. It is called again
// once the keys of new rows have been generated.
func (e *edit) place(link bool) error {
	n := e.node
	if link {
		if err := n.linkTo(e.parent, e.next); err != nil {
			return n.wrap(err)
		}
	}
	if e.renumber {
		if err := n.position.SetInt(e.next, n.first+int64(e.index)); err != nil {
			return n.wrap(err)
		}
	}
	for _, h := range e.holds {
		if h.rec == nil {
			clearColumn(h.dep.holder, e.next)
		} else if err := assign(h.dep.holder, e.next, h.dep.Keys[0], h.rec.row); err != nil {
			return h.dep.wrap(err)
		}
	}
	return nil
}

// A removal is a stored row that the value no longer has.
type removal struct {
	rec   *record
	level int   // see node.levelUnder
	phase phase // when it is deleted
}

// A listing is the records that a slot is to have once the plan is written.
type listing struct {
	slot *slot
	recs []*record
}

// newPlan compares row, the root of a value, with what is stored. If the value
// has rows in a field that t has not loaded, it loads that and compares again.
func (t *tree) newPlan(ctx context.Context, row reflect.Value, merge *scope) (*plan, error) {
	var respelled map[identity]*record
	for {
		t.pass++
		p := &plan{tree: t, merge: merge, respelled: respelled, pulse: *query.NewPulse(ctx)}
		if p.compareRoot(row); p.pulse.Err != nil {
			return nil, p.pulse.Err
		}
		if len(p.gaps) == 0 {
			again, err := p.findRespelled(ctx)
			if err != nil || !again {
				return p, cmp.Or(p.err, err)
			}
			respelled = p.respelled
			continue
		}
		if merge == nil {
			if err := t.readGaps(ctx, p.gaps); err != nil {
				return nil, err
			}
			continue
		}
		deliver, err := fetchGaps(ctx, p.gaps) // a merge has locked the root, so it cannot have changed
		if err != nil {
			return nil, err
		}
		deliver()
	}
}

// empty reports whether there is nothing to write.
func (p *plan) empty() bool {
	return len(p.rootEdit.cols)+len(p.inserts)+len(p.updates)+len(p.removals) == 0
}

// inValue reports whether r is a stored row that the value still has. It is
// false for a row that is removed, and for one that is new.
func (p *plan) inValue(r *record) bool { return r.found == p.pass }

// prepare makes the copies of the changed rows, and puts the writes in order.
// It returns the handovers between them, or nil if there are none.
func (p *plan) prepare() (*handovers, error) {
	for e := range p.eachUpdate {
		if !p.pulse.Beat() {
			return nil, p.pulse.Err
		}
		if err := e.prepare(); err != nil {
			return nil, err
		}
	}
	p.scheduleRemovals()
	h := p.findHandovers()
	return h, p.pulse.Err
}
