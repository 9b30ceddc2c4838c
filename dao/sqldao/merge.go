package sqldao

// This file makes one statement of like updates, for a database that takes one at a time.

import (
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
)

// A merged is updates that one statement makes.
type merged struct {
	step    int  // of the first
	unique  bool // they may change unique values
	updates []*rowUpdate
	changes sqlgen.Changes
}

// merge puts each of b's updates with the last earlier one that sets the same columns. It
// keeps the order of those that change unique values, since one may free what the next takes.
func (b *bundle) merge() (all []*merged) {
	for i, st := range b.steps {
		u := st.(*rowUpdate)
		change := u.change()
		var into *merged
		for _, m := range slices.Backward(all) {
			if first := m.updates[0]; first.table == u.table && query.Equal(first.guard, u.guard) && m.changes.Add(change) {
				into = m
				break
			}
			if change.Unique && m.unique {
				break
			}
		}
		if into == nil {
			into = &merged{step: i, unique: change.Unique, changes: u.table.NewChanges(change)}
			all = append(all, into)
		}
		into.updates = append(into.updates, u)
	}
	return all
}

// sendMerged makes b's updates, and returns the index of the step that failed.
func (b *bundle) sendMerged(s session) (at int, err error) {
	for _, m := range b.merge() {
		first := m.updates[0]
		if len(m.updates) == 1 {
			err = first.sendAlone(s)
		} else {
			err = m.send(s)
		}
		if err == nil {
			err = m.readBack(s)
		}
		if err != nil {
			return m.step, err
		}
	}
	return 0, nil
}

func (m *merged) send(s session) error {
	first, b := m.updates[0], s.db.builder()
	m.changes.Update(&b, first.guard)
	text, args, err := b.Done()
	if err != nil {
		return err
	}
	_, n, err := s.exec(KindWrite, text, args)
	switch all := int64(len(m.updates)); {
	case err != nil || n >= all:
		return err
	case first.table.Version != nil:
		return dao.ErrStale
	case s.db.gen.SkipsUnchanged:
		b = s.db.builder()
		m.changes.Count(&b, first.guard)
		if n, _, err = s.integer(KindRead, b.String(), b.Args); err != nil || n >= all {
			return err
		}
	}
	return dao.ErrNotFound
}

// readBack fills the drafts of m's updates.
func (m *merged) readBack(s session) error {
	first := m.updates[0]
	if first.table.Computed == nil {
		return nil
	}
	drafts := make([]reflect.Value, len(m.updates))
	for i, u := range m.updates {
		drafts[i] = u.draft[0]
	}
	return first.readBack(s, first.table.Computed, first.table.Keys, drafts, true)
}
