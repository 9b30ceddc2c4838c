package entity

import (
	"context"
	"errors"
	"reflect"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/value/deep"
)

// Create stores v and all its dependents as a new entity. The entity holds a
// copy of v with the keys, versions and defaults filled in, and v is not changed.
func (r *Repository[T, ID]) Create(ctx context.Context, v T) (*Entity[T], error) {
	e := &Entity[T]{Value: deep.Clone(v), tree: &tree{schema: r.schema, scope: r.scope}}
	if _, err := e.tree.store(ctx, e.row(), nil); err != nil {
		return nil, r.schema.wrap("create", err)
	}
	return e, nil
}

// Store writes the rows of e that are new, changed or removed, and fills in
// whatever their DAOs do: keys, versions, default and readonly columns, and what
// a policy sets. If there are no such rows it does not use the store. If it
// fails, e is as before.
//
// A row is known by its key, and belongs to the parent under which it stands. So
// a row that is moved to the same field of another parent in the tree is
// updated, and one whose key is changed is removed and inserted anew. A
// generated key that the entity does not own is [ErrForeignDependent]. Values
// are compared as they would be stored: a time is the same in any zone, NaN
// equals NaN, and fields that are not columns do not count. Where the DAO is a
// [dao.Patcher], only the changed columns are written. A change to a readonly
// column, or to a createonly one of a stored row, is not written, and the field
// gets its stored value back. So does a key that is changed to one that the
// database takes as equal, as it may "north" and "North".
//
// Deletes come first, then updates, then inserts, so a new row may take the
// unique value of a removed one. Only a row that another still refers to is
// deleted later. Updates go in the order of the tree, except that a row gives up
// a value before another takes it. Of two dependents of one parent, the one
// declared first is inserted first and deleted last.
//
// On PostgreSQL the writes that need no result of each other take one round trip.
// On MySQL the updates of a table that set the same columns are one statement for
// each 1,000 rows, and keep their order only where they change unique values. Both
// need tables of package sqldao, as they are or under policies other than BeforeWrite,
// whose function may use the store and must find the writes before it made.
//
// Rows may swap unique values. Where values go round in a circle, Store writes in
// a [dao.Nested] call. If that ends in dao.ErrDuplicate it writes again, and first
// gives the rows that are in the way a spare value: NULL, or one that it makes up.
// Triggers and hooks see that write, and it raises a row's own version. If the
// column's constraints admit no spare value that Store can find, the error is
// dao.ErrDuplicate; make the column nullable, or the constraint deferred.
//
// The error is dao.ErrStale if the root's version in e.Value is not the stored
// one, or a changed dependent is gone, and dao.ErrNotFound if the root is gone.
// A root with neither a version nor a policy is looked for only if it has changed
// itself.
func (r *Repository[T, ID]) Store(ctx context.Context, e *Entity[T]) error {
	err := r.owns(e)
	if err == nil {
		_, err = e.tree.store(ctx, e.row(), nil)
	}
	return r.schema.wrap("store", err)
}

// store writes the difference between value, an entity's Value, and what t knows
// to be stored. It reports whether it may have written anything.
func (t *tree) store(ctx context.Context, value reflect.Value, merge *scope) (begun bool, err error) {
	for oneByOne := false; ; oneByOne = true {
		p, err := t.newPlan(ctx, value, merge)
		if err != nil {
			return false, err
		}
		if p.empty() {
			if len(p.repairs)+len(p.listings)+len(p.unbound)+len(p.unloaded) > 0 {
				t.afterRollback(ctx, p.settle(value).undo)
			}
			return false, nil
		}
		h, err := p.prepare()
		if err != nil {
			return false, err
		}
		if h != nil && oneByOne {
			h.takeOver()
		} else if h != nil && h.tangled { // see unique.go
			p.begun = true
			if err := p.commit(ctx, value, nested); !errors.Is(err, dao.ErrDuplicate) {
				return true, err
			}
			continue
		}
		p.begun = !dao.InTransaction(ctx) // a transaction of its own can always be rolled back
		err = p.commit(ctx, value, nil)
		return p.begun, err
	}
}

// commit writes the planned changes in a transaction, and copies the new keys,
// versions and other values of the store's making into the entity. A rollback
// undoes the copy.
func (p *plan) commit(ctx context.Context, value reflect.Value, opts []dao.TxOption) error {
	err := p.write(ctx, func(ctx context.Context) (bool, error) {
		if err := p.run(ctx); err != nil {
			return p.begun, err
		}
		j := p.settle(value)
		dao.AfterRollback(ctx, func(context.Context) { j.undo() })
		return true, nil
	}, opts...)
	if err != nil {
		p.journal.undo() // for after ErrCommitUnknown no hook runs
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
	err := r.schema.write(ctx, func(ctx context.Context) (bool, error) {
		roots, err := r.roots.lock(ctx, r.roots.mapping.ID(&e.Value))
		if err != nil {
			return false, err
		}
		e.tree = &tree{schema: r.schema, top: r.batch(roots).recs[0], scope: r.scope}
		return e.tree.store(ctx, e.row(), r.scope.orEverything())
	})
	if err != nil {
		return nil, r.schema.wrap("merge", err)
	}
	return e, nil
}

// Remove deletes the root with the given key and all its dependents, lazy ones
// included, or returns dao.ErrNotFound. It needs no cascading constraints in the
// store. If a row outside the tree still refers to one inside, the error is
// dao.ErrReference and nothing is deleted. A row whose DAO only marks it as
// deleted keeps its dependents.
//
// Remove checks no version. To remove only what a user has seen, call
// [Repository.Find] with ForUpdate in the same transaction, and compare first.
func (r *Repository[T, ID]) Remove(ctx context.Context, id ID) error {
	return r.schema.wrap("remove", r.schema.write(ctx, func(ctx context.Context) (bool, error) {
		roots, err := r.roots.lock(ctx, id)
		if err != nil {
			return false, err
		}
		p, recs := &plan{tree: &tree{schema: r.schema}}, r.batch(roots).recs
		if err := p.queueDelete(ctx, recs, match{p.root.Keys, recs}, 1); err != nil {
			return true, err
		}
		return true, p.flush(ctx)
	}))
}
