package entity

import (
	"context"

	"github.com/tierkit/tierkit/internal/value/deep"
)

// Create stores v and all its dependents as a new entity. The entity holds a
// copy of v with the keys and versions filled in, and v is not changed.
func (r *Repository[T, ID]) Create(ctx context.Context, v T) (*Entity[T], error) {
	e := &Entity[T]{Value: deep.Clone(v), tree: &tree{schema: r.schema, scope: r.scope}}
	if err := r.store(ctx, e); err != nil {
		return nil, r.schema.wrap("create", err)
	}
	return e, nil
}

// Store writes the rows of e that are new, changed or removed, and fills in
// their keys and versions. If there are none it does not use the store. If it
// fails, e is as before.
//
// A row is known by its key, and belongs to the parent under which it stands. So
// a row that is moved to the same field of another parent in the tree is
// updated, and one whose key is changed is removed and inserted anew. A
// generated key that the entity does not own is [ErrForeignDependent]. Values
// are compared as they would be stored: a time is the same in any zone, NaN
// equals NaN, and fields that are not columns do not count. Where the DAO is a
// [dao.Patcher], only the changed columns are written.
//
// Deletes come first, then updates, then inserts, so a new row may take the
// unique value of a removed one. Only a row from under which another moves is
// deleted later, after that move. Updates go in the order of the tree, and two
// rows cannot swap unique values in one store. Of two dependents of one parent,
// the one declared first is inserted first and deleted last.
//
// The error is dao.ErrStale if the root's version in e.Value is not the stored
// one, or a changed dependent is gone, and dao.ErrNotFound if the root is gone.
// A root without a version is looked for only if it has changed itself.
func (r *Repository[T, ID]) Store(ctx context.Context, e *Entity[T]) error {
	err := r.owns(e)
	if err == nil {
		err = r.store(ctx, e)
	}
	return r.schema.wrap("store", err)
}

func (r *Repository[T, ID]) store(ctx context.Context, e *Entity[T]) error {
	p, err := e.tree.newPlan(ctx, e.row(), nil)
	if err != nil {
		return err
	}
	if p.empty() {
		if len(p.repairs)+len(p.listings)+len(p.unbound) > 0 {
			r.schema.afterRollback(ctx, p.settle(e.row()).undo)
		}
		return nil
	}
	err = r.schema.write(ctx, func(ctx context.Context, begun *bool) error {
		return p.commit(ctx, e.row(), begun)
	})
	if err != nil {
		p.journal.undo() // no hook has, if the outcome is unknown
	}
	return err
}

// Merge stores a tree that has been away, as one that went to a client as JSON
// and came back edited. It locks the stored entity with v's key, reads it, and
// writes the difference as [Repository.Store] would. It returns that entity, and
// does not change v. If v's version is not the stored one, the error is
// dao.ErrStale even if nothing else differs.
//
// What a client cannot have seen stays as stored: a [Lazy] that is not loaded,
// and a field tagged json:"-" that is zero. If such a field holds dependents,
// the entity has it not loaded. All else is taken as v has it, for v is no patch:
// a field that the client left out is stored as zero, a nil pointer removes its
// row, and an empty slice all of its rows. A nil slice in place of
// stored rows may well have been left out by mistake, and is a fault.Invalid; do
// not tag such a field omitempty. A row in a slice is known by its key, so let
// the client see all of that but the parent's part.
//
// To take back a part of a tree, merge it through the same [Repository.Only]
// view that made it. Dependents outside the view are then left alone, and are
// refused with [ErrNotLoaded] if v has any.
//
// A client cannot reach the rows of another root: a generated key of one is
// [ErrForeignDependent], and so is a key that includes another parent's; any
// other key that is taken is dao.ErrDuplicate. Whether the client may edit this
// root, and whether v keeps the rules, is for the caller to check.
func (r *Repository[T, ID]) Merge(ctx context.Context, v T) (*Entity[T], error) {
	e := &Entity[T]{Value: deep.Clone(v)}
	err := r.schema.write(ctx, func(ctx context.Context, begun *bool) error {
		roots, err := r.roots.lock(ctx, r.roots.mapping.ID(&e.Value))
		if err != nil {
			return err
		}
		e.tree = &tree{schema: r.schema, top: r.batch(roots).recs[0], scope: r.scope}
		p, err := e.tree.newPlan(ctx, e.row(), r.scope.orEverything())
		if err != nil {
			return err
		}
		return p.commit(ctx, e.row(), begun)
	})
	if err != nil {
		return nil, r.schema.wrap("merge", err)
	}
	return e, nil
}

// Remove deletes the root with the given key and all its dependents, lazy ones
// included, or returns dao.ErrNotFound. It needs no cascading constraints in the
// store. If a row outside the tree still refers to one inside, the error is
// dao.ErrReference and nothing is deleted.
//
// Remove checks no version. To remove only what a user has seen, call
// [Repository.Find] with ForUpdate in the same transaction, and compare first.
func (r *Repository[T, ID]) Remove(ctx context.Context, id ID) error {
	return r.schema.wrap("remove", r.schema.write(ctx, func(ctx context.Context, begun *bool) error {
		roots, err := r.roots.lock(ctx, id)
		if err != nil {
			return err
		}
		*begun = true
		return deleteRows(ctx, r.batch(roots).recs, false)
	}))
}
