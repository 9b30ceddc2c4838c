package entity

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A database checks a unique constraint after each row, so a row cannot take a
// value until the row that has it has let it go. A DAO does not tell which of its
// columns are unique. So every value that passes from one written row to another
// is taken for a possible handover, in three stages:
//
//  1. The updates are sorted so that a row lets go of a value before another takes
//     it. If that is possible, as when a row is inserted at the front of a list,
//     nothing more is needed.
//  2. Otherwise, as when two rows swap values, the writes are tried as they are,
//     under a savepoint. Most such columns are not unique, and that is the end.
//  3. If that fails with ErrDuplicate, the rows are written one by one. A row that
//     blocks another is parked: it is given a spare value until its own turn comes.

// A claim is a value in a column.
type claim struct {
	col   *mapping.Column
	value key
}

// claimOf returns row's value of c, and false if that is NULL. Texts that many
// collations take as equal give one claim.
func claimOf(c *mapping.Column, row reflect.Value) (claim, bool) {
	k := columnKey(c, row)
	k.s = strings.ToLower(strings.TrimRight(k.s, " "))
	return claim{c, k}, !isNull(c, row)
}

// A party is a row that a plan writes, and that may take or let go of a value.
type party struct {
	rec   *record
	edit  *edit // nil if the row is deleted
	phase phase
	wants []claim // the values that it takes

	visit   visit
	written bool
	parked  []*mapping.Column // the columns in which it has a spare value
	current reflect.Value     // the row as it is stored now; zero for a new one
}

// A holders is the parties that have one value until they are written.
type holders struct {
	parties []*party
	last    phase // the latest of their phases
	visit   visit
}

// A visit is the state of a vertex in a depth-first search.
type visit uint8

const (
	unvisited visit = iota
	visiting
	visited
)

// A handovers is the values that pass between the rows of one plan.
type handovers struct {
	plan    *plan
	parties []*party
	byRec   map[*record]*party
	columns []*mapping.Column // those in which some party takes a value
	holders map[claim]*holders
	tangled bool // no order of the writes makes every handover in time
}

// findHandovers returns the handovers of p, or nil if there can be none. It sets
// p.ordered to the best order for them.
func (p *plan) findHandovers() *handovers {
	if !p.mayHandOver() {
		return nil
	}
	h := &handovers{plan: p, holders: make(map[claim]*holders)}
	if h.gather(); p.pulse.Err != nil {
		return nil
	}
	p.ordered = make([]*edit, 0, len(p.updates))
	for _, pt := range h.parties {
		h.search(pt)
	}
	return h
}

// takeOver has the rows of h's plan be written one by one.
func (h *handovers) takeOver() {
	h.plan.handover, h.byRec = h, make(map[*record]*party, len(h.parties))
	for _, pt := range h.parties {
		h.byRec[pt.rec] = pt
	}
}

// mayHandOver is a quick test that spares most stores the search.
func (p *plan) mayHandOver() bool {
	if len(p.updates) > 1 || slices.ContainsFunc(p.removals, func(r removal) bool { return r.phase > firstDeletes }) {
		return true
	}
	for e := range p.eachUpdate {
		if p.phaseOf(e) == lastUpdates || e.parent != nil && e.node.Type == p.root.Type {
			return true
		}
	}
	return false
}

// gather finds the parties, what each takes, and who has that now.
func (h *handovers) gather() {
	p := h.plan
	outlastsInserts := make(map[reflect.Type]bool)
	block := make([]party, 0, 1+len(p.updates)+len(p.removals))
	h.parties = make([]*party, 0, cap(block))
	add := func(next party, takes []*mapping.Column) {
		if !p.pulse.Beat() {
			return
		}
		if len(block) == cap(block) {
			block = make([]party, 0, len(p.inserts))
		}
		block = append(block, next)
		pt := &block[len(block)-1]
		h.parties = append(h.parties, pt)
		if pt.phase > allInserts {
			outlastsInserts[pt.rec.node.Type] = true
		}
		for _, c := range takes {
			if want, ok := claimOf(c, pt.edit.next); ok {
				pt.wants = append(pt.wants, want)
			}
			if !slices.Contains(h.columns, c) {
				h.columns = append(h.columns, c)
			}
		}
	}
	for e := range p.eachUpdate {
		add(party{rec: e.rec, edit: e, phase: p.phaseOf(e), current: e.rec.row}, e.written())
	}
	for _, r := range p.removals {
		add(party{rec: r.rec, phase: r.phase, current: r.rec.row}, nil)
	}
	stored := len(h.parties)
	for _, e := range p.inserts {
		if outlastsInserts[e.node.Type] {
			_ = e.place(true) // an error comes again when the row is queued
			add(party{rec: e.rec, edit: &e, phase: allInserts}, e.node.Data)
		}
	}
	for _, pt := range h.parties[:stored] {
		if !p.pulse.Beat() {
			return
		}
		for _, c := range pt.rec.node.Data {
			if !slices.Contains(h.columns, c) {
				continue
			}
			if has, ok := claimOf(c, pt.current); ok {
				if h.holders[has] == nil {
					h.holders[has] = new(holders)
				}
				hs := h.holders[has]
				hs.parties, hs.last = append(hs.parties, pt), max(hs.last, pt.phase)
			}
		}
	}
}

// search appends to the plan's order the updates that pt must wait for, and then its own.
func (h *handovers) search(pt *party) {
	if pt.visit != unvisited {
		h.tangled = h.tangled || pt.visit == visiting
		return
	}
	pt.visit = visiting
	for _, want := range pt.wants {
		hs := h.holders[want]
		if hs == nil || len(hs.parties) == 1 && hs.parties[0] == pt {
			continue
		}
		h.tangled = h.tangled || hs.visit == visiting || hs.last > pt.phase
		if hs.visit == unvisited {
			hs.visit = visiting
			for _, holder := range hs.parties {
				h.search(holder)
			}
			hs.visit = visited
		}
	}
	pt.visit = visited
	if pt.edit != nil && pt.edit.parent != nil && pt.phase != allInserts {
		h.plan.ordered = append(h.plan.ordered, pt.edit)
	}
}

// send is sendWrites for a plan whose rows have been seen to block each other.
func (h *handovers) send(ctx context.Context, writes []write) error {
	for len(writes) > 0 {
		n := 1
		for n < len(writes) && writes[n].action == writes[0].action {
			n++
		}
		var err error
		if writes[0].action == Delete {
			err = sendWrites(ctx, writes[:n])
			h.markWritten(writes[:n]...)
		} else {
			err = h.sendInAnyOrder(ctx, slices.Clone(writes[:n]))
		}
		if err != nil {
			return err
		}
		writes = writes[n:]
	}
	return nil
}

// sendInAnyOrder makes each write as soon as nothing blocks it. When a round has
// neither written nor parked a row, the duplicate is one that would last.
func (h *handovers) sendInAnyOrder(ctx context.Context, writes []write) error {
	for {
		var duplicate error
		before, blocked := len(writes), writes[:0]
		for _, w := range writes {
			if err := h.try(ctx, w); errors.Is(err, dao.ErrDuplicate) {
				duplicate, blocked = err, append(blocked, w)
			} else if err != nil {
				return err
			}
		}
		if writes = blocked; len(writes) == 0 {
			return nil
		}
		parked, err := h.parkBlockers(ctx, writes, duplicate)
		if err != nil {
			return err
		}
		if !parked && len(writes) == before {
			return duplicate
		}
		slices.Reverse(writes) // a chain that went the wrong way now takes one round
	}
}

// try makes w under a savepoint, so that the transaction survives its failure.
func (h *handovers) try(ctx context.Context, w write) error {
	if w.action == Update {
		e := w.edit
		pt := h.byRec[e.rec]
		if v := e.node.Version; v != nil {
			copyColumns(e.next, pt.current, v) // parking has raised it
		}
		for _, c := range pt.parked {
			if !slices.Contains(w.cols, c) {
				w.cols = append(slices.Clip(w.cols), c)
			}
		}
	}
	err := h.plan.tx.InTx(ctx, func(ctx context.Context) error { return sendWrites(ctx, []write{w}) }, dao.Nested)
	if err == nil {
		h.markWritten(w)
	}
	return err
}

func (h *handovers) markWritten(writes ...write) {
	for _, w := range writes {
		for _, pt := range h.partiesOf(w) {
			if w.action != Delete || pt.edit == nil && pt.rec.node == w.node {
				pt.written = true
			}
		}
	}
}

// partiesOf returns the parties among the records that w names.
func (h *handovers) partiesOf(w write) []*party {
	if w.action == Update {
		return []*party{h.byRec[w.edit.rec]}
	}
	var parties []*party
	for _, r := range w.match.recs {
		if pt := h.byRec[r]; pt != nil {
			parties = append(parties, pt)
		}
	}
	return parties
}
