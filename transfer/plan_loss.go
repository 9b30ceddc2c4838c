package transfer

import (
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/value/nullable"
)

// This file finds the plans by which Apply would silently lose data.

// A write is a field that the op of a struct sets.
type write struct {
	index []int         // in the destination
	field *fields.Field // of the transfer object
	node  *node
}

// unkeyed is a slice whose elements Apply has to make anew.
type unkeyed struct {
	path string
	elem *node
}

func (p *planner) checkUnkeyed() {
	for _, u := range p.unkeyed {
		if u.elem.keeps(map[*node]bool{}) {
			p.problemf(u.path, "its elements would lose the fields that are not applied; use WithKey or WithReadOnly")
		}
	}
}

// keeps reports whether n, or a node it calls, leaves part of the old value.
func (n *node) keeps(seen map[*node]bool) bool {
	if seen[n] {
		return false
	}
	seen[n] = true
	return n.partial || slices.ContainsFunc(n.parts, func(part *node) bool { return part.keeps(seen) })
}

// covers reports whether the writes set all of t.
func covers(writes []write, t reflect.Type) bool {
	if slices.ContainsFunc(writes, func(w write) bool { return len(w.index) == 0 }) || t.Size() == 0 {
		return true
	}
	if len(writes) == 0 {
		return false
	}
	for f := range fields.Deref(t).Fields() {
		var below []write
		for _, w := range writes {
			if w.index[0] == f.Index[0] {
				below = append(below, write{index: w.index[1:]})
			}
		}
		if !covers(below, f.Type) {
			return false
		}
	}
	return true
}

// checkOverlaps finds two fields of a transfer object that go to one place, so
// that the one that was not edited could undo the other. Two Optionals may, as a
// patch leaves out what it does not change.
func (p *planner) checkOverlaps() {
	first := len(p.problems)
	for _, n := range p.nodes {
		for i, a := range n.writes {
			for _, b := range n.writes[:i] {
				if (a.reaches(b.index) || b.reaches(a.index)) && (!a.optional() || !b.optional()) {
					p.problemf(joinPath(n.path, a.field.Name), "it is applied to the same field as %s; use WithReadOnly for one", b.field.Name)
				}
			}
		}
	}
	slices.Sort(p.problems[first:])
}

func (w write) optional() bool {
	t := nullable.Of(w.field.Type)
	return t != nil && t.Optional
}

// reaches reports whether w sets the field at index, which lies at or below its own.
func (w write) reaches(index []int) bool {
	if len(index) < len(w.index) || !slices.Equal(index[:len(w.index)], w.index) {
		return false
	}
	n, below := w.node, index[len(w.index):]
	for seen := map[*node]bool{}; n.wraps && !seen[n]; n = n.parts[0] {
		seen[n] = true
	}
	if len(below) == 0 || !n.partial {
		return true
	}
	return slices.ContainsFunc(n.writes, func(inner write) bool {
		return inner.reaches(below) || len(below) < len(inner.index) && slices.Equal(inner.index[:len(below)], below)
	})
}
