package entity

import (
	"context"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// An Action is what a store does to a row.
type Action string

// The actions.
const (
	Insert Action = "insert"
	Update Action = "update"
	Delete Action = "delete"
)

// A Change is one row that a store would write.
type Change struct {
	Action Action

	// Path names the row's field as it was declared, by Go names from the root,
	// such as "Invoices.Lines". It is empty for the root.
	Path string

	// Key is the row's key, of its DAO's ID type. A part that has yet to be
	// generated is zero.
	Key any

	// Fields holds the Go names of the columns that an Update changes.
	Fields []string
}

// Changes returns what [Repository.Store] would write now, or the error with
// which it would refuse e. The root comes first, then deletes, updates and
// inserts. Two things that follow from those are not listed: the rise of the
// root's version, and the deletion of dependents that were never loaded.
//
// Changes reads the store only if a [Lazy] was set without being loaded, or to
// learn whether it takes the keys of a new row and a removed one as equal.
func (r *Repository[T, ID]) Changes(ctx context.Context, e *Entity[T]) ([]Change, error) {
	if err := r.owns(e); err != nil {
		return nil, r.schema.wrap("compare", err)
	}
	p, err := e.tree.newPlan(ctx, e.row(), nil)
	if err != nil {
		return nil, r.schema.wrap("compare", err)
	}
	var changes []Change
	add := func(a Action, rec *record, cols []*mapping.Column) {
		c := Change{Action: a, Path: rec.node.path, Key: rec.node.id(rec.row)}
		for _, col := range cols {
			c.Fields = append(c.Fields, col.Name)
		}
		changes = append(changes, c)
	}
	if root := p.rootEdit; len(root.cols) > 0 {
		add(Update, root.rec, root.cols)
	}
	for _, gone := range p.removals {
		add(Delete, gone.rec, nil)
	}
	for _, u := range p.updates {
		add(Update, u.rec, u.written())
	}
	for _, in := range p.inserts {
		add(Insert, in.rec, nil)
	}
	return changes, nil
}
