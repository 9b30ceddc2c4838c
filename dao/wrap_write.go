package dao

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A wrapper writes drafts: copies of the caller's values that the policies have filled
// in. The caller's own are changed only once the write has succeeded.

// A write holds what the policies need for one call.
type write[T any] struct {
	*rules[T]
	ctx    context.Context
	guard  query.Cond
	owners []query.Value // for each of tenants
	now    time.Time
}

// begin starts a write that may touch only the rows within its scope and guard.
func (w *wrapper[T, ID]) begin(ctx context.Context, guard query.Cond) (write[T], error) {
	scope, err := w.guard(ctx)
	wr := write[T]{rules: &w.rules, ctx: ctx, guard: query.Both(guard, scope), now: time.Now().UTC().Truncate(time.Microsecond)}
	for i := 0; i < len(w.tenants) && err == nil; i++ {
		wr.owners = append(wr.owners, query.Value{})
		wr.owners[i], err = w.tenants[i].of(ctx)
	}
	return wr, err
}

func (r *rules[T]) drafts(vs ...*T) []T {
	rows := make([]T, len(vs))
	for i, v := range vs {
		rows[i] = *v
		r.row.Own(query.RowOf(&rows[i]))
	}
	return rows
}

// giveBack gives each of vs what its draft has in cols.
func (r *rules[T]) giveBack(ctx context.Context, vs []*T, rows []T, cols []*mapping.Column) {
	undo := r.row.NewUndo()
	for i, v := range vs {
		r.row.Fill(query.RowOf(v), query.RowOf(&rows[i]), cols, undo)
	}
	undoOnRollback(ctx, undo)
}

func pointers[T any](vs []T) []*T {
	ps := make([]*T, len(vs))
	for i := range vs {
		ps[i] = &vs[i]
	}
	return ps
}

// stamp puts the time in the column c of a row, unless c is nil.
func (wr *write[T]) stamp(row reflect.Value, c *mapping.Column) error {
	if c == nil {
		return nil
	}
	field := c.Settable(row)
	field.SetZero()
	return c.Decode(field, wr.now)
}

// own puts the tenant in a row that has none.
func (wr *write[T]) own(row reflect.Value) {
	for i, t := range wr.tenants {
		if t.col.Get(row).IsZero() {
			t.col.Settable(row).Set(reflect.ValueOf(deep.Clone(wr.owners[i].Field.Interface())))
		}
	}
}

// checkOwner fails if writing cols of a row would store another tenant.
func (wr *write[T]) checkOwner(row reflect.Value, cols []*mapping.Column) error {
	for i, t := range wr.tenants {
		if slices.Contains(cols, t.col) && t.col.Compare(t.col.Get(row), wr.owners[i].Field) != 0 {
			return fmt.Errorf("dao: %s.%s: %w", wr.row.Type.Name(), t.col.Name, errOtherTenant)
		}
	}
	return nil
}

// prepare fills in a draft of a whole row, and calls the hooks.
func (wr *write[T]) prepare(draft *T, isNew bool) error {
	if wr.hooks != nil {
		*draft = deep.Clone(*draft)
	}
	row := query.RowOf(draft)
	wr.own(row)
	err := wr.stamp(row, wr.updated)
	if isNew && err == nil {
		err = wr.stamp(row, wr.created)
	}
	for i := 0; i < len(wr.hooks) && err == nil; i++ {
		err = wr.hooks[i](wr.ctx, draft)
	}
	return err
}

// creating calls do with drafts of vs as new rows, and then gives vs what it has left in them.
func (w *wrapper[T, ID]) creating(ctx context.Context, vs []*T, guard query.Cond, do func(rows []T, guard query.Cond) error) error {
	wr, err := w.begin(ctx, guard)
	rows := w.drafts(vs...)
	for i := 0; i < len(rows) && err == nil; i++ {
		if err = wr.prepare(&rows[i], true); err == nil {
			err = wr.checkOwner(query.RowOf(&rows[i]), w.row.Columns)
		}
	}
	if err == nil {
		err = do(rows, wr.guard)
	}
	if err == nil {
		w.giveBack(ctx, vs, rows, w.row.Columns)
	}
	return err
}

func (w *wrapper[T, ID]) Create(ctx context.Context, v *T) (id ID, err error) {
	err = w.creating(ctx, []*T{v}, query.Cond{}, func(rows []T, _ query.Cond) (err error) {
		id, err = w.d.Create(ctx, &rows[0])
		return err
	})
	return id, err
}

func (w *wrapper[T, ID]) CreateAll(ctx context.Context, vs []T) error {
	return w.creating(ctx, pointers(vs), query.Cond{}, func(rows []T, _ query.Cond) error { return CreateAll(ctx, w.d, rows) })
}

func (w *wrapper[T, ID]) Upsert(ctx context.Context, v *T) error {
	return w.upsert(ctx, []*T{v}, w.row.Upsert(w.row.Keys, nil), query.Cond{})
}

func (w *wrapper[T, ID]) Update(ctx context.Context, v *T) error {
	return wrapperWriter[T, ID]{w}.Update(ctx, v, w.row.Data, query.Cond{})
}

func (w *wrapper[T, ID]) Patch(ctx context.Context, v *T, fields ...attr.Field[T]) error {
	cols, err := mapping.Patchable(w.row, fields)
	if err != nil {
		return prefixed(err)
	}
	return wrapperWriter[T, ID]{w}.Update(ctx, v, cols, query.Cond{})
}

func (w *wrapper[T, ID]) Delete(ctx context.Context, id ID) error {
	if w.scopes == nil && w.deleted == nil {
		return w.d.Delete(ctx, id)
	}
	n, err := w.DeleteWhere(ctx, hasKey(w.m, id))
	if err == nil && n == 0 {
		return errNoRow[T](id)
	}
	return err
}

func (w *wrapper[T, ID]) DeleteWhere(ctx context.Context, where Cond[T]) (int, error) {
	if w.deleted == nil {
		scope, err := w.scope(ctx)
		if err != nil {
			return 0, err
		}
		return DeleteWhere(ctx, w.d, within(scope, where))
	}
	cond, err := query.CheckCond[T](w.row, where)
	if err != nil {
		return 0, prefixed(err)
	}
	wr, err := w.begin(ctx, cond)
	if err != nil {
		return 0, err
	}
	changes, err := wr.stamped(&mapping.Changes{Values: query.RowOf(new(T))}, w.deleted, w.updated)
	if err != nil {
		return 0, err
	}
	return w.writer.UpdateWhere(ctx, wr.guard, changes)
}

// stamped returns changes that also put the time in cols, and leave the created time alone.
func (wr *write[T]) stamped(changes *mapping.Changes, cols ...*mapping.Column) (*mapping.Changes, error) {
	values := wr.drafts(query.StructOf[T](changes.Values))
	own := &mapping.Changes{Values: query.RowOf(&values[0]), Set: wr.written(changes.Set), Add: changes.Add}
	for _, c := range cols {
		if c != nil && !slices.Contains(own.Set, c) {
			own.Set = append(own.Set, c)
		}
		if err := wr.stamp(own.Values, c); err != nil {
			return nil, prefixed(err)
		}
	}
	return own, nil
}

// written returns the columns that an update of cols writes: with the updated time, and
// without the created time.
func (r *rules[T]) written(cols []*mapping.Column) []*mapping.Column {
	cols = slices.DeleteFunc(slices.Clone(cols), func(c *mapping.Column) bool { return c == r.created })
	if r.updated != nil && !slices.Contains(cols, r.updated) {
		cols = append(cols, r.updated)
	}
	return cols
}

// A wrapperWriter is the [store.Writer] of a wrapper.
type wrapperWriter[T any, ID comparable] struct{ w *wrapper[T, ID] }

func (ww wrapperWriter[T, ID]) Update(ctx context.Context, arg any, cols []*mapping.Column, guard query.Cond) error {
	u := store.Update{V: arg, Cols: cols, Guard: guard}
	err := ww.w.stage(ctx, &u)
	if err == nil {
		err = ww.w.writer.Update(ctx, u.V, u.Cols, u.Guard)
	}
	if err == nil {
		u.Made()
	}
	return err
}

// stage applies the policies to u, which leaves it an update of the wrapped DAO.
func (w *wrapper[T, ID]) stage(ctx context.Context, u *store.Update) error {
	v, cols := u.V.(*T), u.Cols
	wr, err := w.begin(ctx, u.Guard)
	if err != nil {
		return err
	}
	rows := w.drafts(v)
	draft, row := &rows[0], query.RowOf(&rows[0])
	wr.own(row) // the tenant may be a part of the key
	id := w.m.ID(draft)
	var before *T // the whole row that the hooks are given, if only a part is to be written
	if w.hooks != nil && len(cols) < len(w.row.Data) {
		if before, err = w.merged(&wr, draft, cols); err != nil {
			return err
		}
		*draft = *before
	}
	if err := wr.prepare(draft, false); err != nil {
		return err
	}
	if w.hooks != nil && w.m.ID(draft) != id {
		return prefixed(mapping.Invalidf("a BeforeWrite of %s has changed the key of a row that is being updated", w.row.Type.Name()))
	}
	if before != nil {
		cols = slices.DeleteFunc(slices.Clone(w.row.Data), func(c *mapping.Column) bool {
			return !slices.Contains(cols, c) && deep.EqualValues(c.Get(query.RowOf(before)), c.Get(row))
		})
	}
	cols = w.written(cols)
	if refusal := wr.checkOwner(row, cols); refusal != nil {
		if _, err := w.stored(&wr, draft); err != nil {
			return err // another tenant's own row is not found, like any out of scope
		}
		return refusal
	}
	u.V, u.Cols, u.Guard = draft, cols, wr.guard
	u.Then = append(u.Then, func() { w.giveBack(ctx, []*T{v}, rows, slices.Concat(cols, w.row.Keys, w.row.Updated)) })
	return nil
}

// stored locks and returns the row within the guard that has the key of v.
func (w *wrapper[T, ID]) stored(wr *write[T], v *T) (*T, error) {
	row, err := plainWriter[T, ID]{d: w.d, m: w.m}.lookup(wr.ctx, v, w.row.Keys, wr.guard, true)
	if err == nil && row == nil {
		err = errNoRow[T](w.m.ID(v))
	}
	return row, err
}

// merged returns the stored row with the version and the columns cols of v.
func (w *wrapper[T, ID]) merged(wr *write[T], v *T, cols []*mapping.Column) (*T, error) {
	stored, err := w.stored(wr, v)
	if err != nil {
		return nil, err
	}
	w.row.Assign(query.RowOf(stored), query.RowOf(v), slices.Concat(cols, w.row.Keys))
	if c := w.row.Version; c != nil {
		c.Assign(query.RowOf(stored), query.RowOf(v))
	}
	return stored, nil
}

func (ww wrapperWriter[T, ID]) Upsert(ctx context.Context, vs any, u mapping.Upsert, guard query.Cond) error {
	return ww.w.upsert(ctx, pointers(vs.([]T)), u, guard)
}

func (w *wrapper[T, ID]) upsert(ctx context.Context, vs []*T, u mapping.Upsert, guard query.Cond) error {
	if w.created != nil {
		u = w.row.Upsert(u.Unique, append(slices.Clone(mapping.Without(w.row.Data, u.Set)), w.created))
	}
	return w.creating(ctx, vs, guard, func(rows []T, guard query.Cond) error { return w.writer.Upsert(ctx, rows, u, guard) })
}

func (ww wrapperWriter[T, ID]) CreateIfAbsent(ctx context.Context, arg any, unique []*mapping.Column, guard query.Cond) (created bool, err error) {
	w, v := ww.w, arg.(*T)
	err = w.creating(ctx, []*T{v}, guard, func(rows []T, guard query.Cond) (err error) {
		if created, err = w.writer.CreateIfAbsent(ctx, &rows[0], unique, guard); err == nil && !created {
			w.row.Assign(query.RowOf(v), query.RowOf(&rows[0]), w.row.Columns) // which, unlike a fill, makes pointers nil
		}
		return err
	})
	return created, err
}

func (ww wrapperWriter[T, ID]) UpdateWhere(ctx context.Context, where query.Cond, changes *mapping.Changes) (n int, err error) {
	w := ww.w
	wr, err := w.begin(ctx, where)
	if err != nil {
		return 0, err
	}
	for _, t := range w.tenants {
		if slices.Contains(changes.Add, t.col) {
			return 0, fmt.Errorf("dao: %s.%s: %w", w.row.Type.Name(), t.col.Name, errOtherTenant)
		}
	}
	if err := wr.checkOwner(changes.Values, changes.Set); err != nil {
		return 0, err
	}
	if w.hooks == nil {
		if changes, err = wr.stamped(changes, w.updated); err != nil {
			return 0, err
		}
		return w.writer.UpdateWhere(ctx, wr.guard, changes)
	}
	err = atomically(ctx, w.layer, func(ctx context.Context) (err error) {
		n, err = plainWriter[T, ID]{d: w, m: w.m}.UpdateWhere(ctx, where, changes)
		return err
	})
	if err != nil {
		return 0, err
	}
	return n, nil
}

// atomically calls fn so that all or none of its writes to src take effect, if the store
// is one of this module's.
func atomically(ctx context.Context, src query.Source, fn func(context.Context) error) error {
	if e, ok := query.Bottom(src).(interface{ Transactor() Transactor }); ok {
		return e.Transactor().InTx(ctx, fn, Nested)
	}
	return fn(ctx)
}
