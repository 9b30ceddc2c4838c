package sqldao

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/internal/wire"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
	"github.com/tierkit/tierkit/transfer/attr"
)

// everyRow is the guard of a write that has none.
var everyRow query.Cond

// Update implements [dao.DAO].
func (t *Table[T, ID]) Update(ctx context.Context, v *T) error {
	return t.update(ctx, "update", v, t.m.Data, &everyRow)
}

// Patch implements [dao.Patcher].
func (t *Table[T, ID]) Patch(ctx context.Context, v *T, fields ...attr.Field[T]) error {
	cols, err := mapping.Patchable(t.m.Row, fields)
	if err != nil {
		return t.rowError("patch", t.m.ID(v), err)
	}
	return t.update(ctx, "patch", v, cols, &everyRow)
}

func (e engine[T, ID]) Update(ctx context.Context, v any, cols []*mapping.Column, guard query.Cond) error {
	return e.t.update(ctx, "update", v.(*T), cols, &guard)
}

func (t *Table[T, ID]) update(ctx context.Context, op string, v *T, cols []*mapping.Column, guard *query.Cond) error {
	var miss error
	err := t.with(ctx, func(g *sqlgen.Table) (err error) {
		w := t.take(g)
		defer t.give(w)
		miss, err = t.updateIn(ctx, w, v, cols, guard)
		return err
	})
	if err = cmp.Or(err, miss); err != nil {
		return t.rowError(op, t.m.ID(v), err)
	}
	return nil
}

// updateIn writes cols of v. If there is no such row, or not at that version, miss
// says so. That does no harm to a transaction.
func (t *Table[T, ID]) updateIn(ctx context.Context, w *workspace[T], v *T, cols []*mapping.Column, guard *query.Cond) (miss, err error) {
	g, row := w.table, query.RowOf(v)
	text, returned, err := w.buildUpdate(row, cols, guard)
	if err != nil {
		return nil, err
	}
	if g.Computed == nil {
		err = t.db.run(ctx, true, func(s session) (err error) {
			miss, err = w.write(s, call{sql: text}, row, guard)
			return err
		})
		if err == nil && miss == nil && g.Version != nil {
			err = g.Version.SetInt(row, g.Version.Int(row)+1)
		}
		return miss, err
	}

	draft, c := []T{*v}, call{sql: text}
	if g.Own(query.RowOf(&draft[0])); returned != nil {
		c.scan = func(r wire.Row) error { return w.scanInto(r, returned, draft) }
	}
	err = t.db.atomically(ctx, func(s session) (err error) {
		if miss, err = w.write(s, c, row, guard); miss != nil || err != nil || returned != nil {
			return err
		}
		return w.readBack(s, g.Computed, g.Keys, draft, true)
	})
	if err != nil || miss != nil {
		return miss, err
	}
	t.updated(ctx, g, v, draft)
	return nil, nil
}

// buildUpdate is [sqlgen.Table.Update] with w's builder.
func (w *workspace[T]) buildUpdate(row reflect.Value, cols []*mapping.Column, guard *query.Cond) (text string, returned []*mapping.Column, err error) {
	g := w.table
	text, returned = g.Update(&w.Builder, row, cols, guard)
	if g.Version != nil {
		w.Fail(g.Version.SetInt(query.RowOf(&w.scanner.row), g.Version.Int(row)+1)) // it must fit
	}
	return text, returned, w.Err
}

// updated gives v its next version, and the computed columns that its one draft has.
func (t *Table[T, ID]) updated(ctx context.Context, g *sqlgen.Table, v *T, draft []T) {
	back := g.Computed
	if g.Version != nil {
		back = append(slices.Clip(back), g.Version)
		_ = g.Version.SetInt(query.RowOf(&draft[0]), g.Version.Int(query.RowOf(v))+1) // buildUpdate has tried it
	}
	t.fill(ctx, g, func(int) *T { return v }, draft, back)
}

// write runs c, the UPDATE of the struct row, with the arguments that w holds. It
// has no SQL if there is nothing to set.
func (w *workspace[T]) write(s session, c call, row reflect.Value, guard *query.Cond) (miss, err error) {
	g := w.table
	if c.sql != "" {
		var n int64
		if c.scan != nil {
			n, err = s.each(KindWrite, c.sql, w.Args, c.scan)
		} else {
			_, n, err = s.exec(KindWrite, c.sql, w.Args)
		}
		if n > 0 || err != nil {
			return nil, err
		}
		if g.Version == nil && !g.Dialect.SkipsUnchanged {
			return dao.ErrNotFound, nil
		}
	}
	b := s.db.builder()
	g.Exists(&b, row, guard)
	text, args, err := b.Done()
	if err != nil {
		return nil, err
	}
	switch _, found, err := s.integer(KindRead, text, args); {
	case err != nil:
		return nil, err
	case !found:
		return dao.ErrNotFound, nil
	case g.Version != nil:
		return dao.ErrStale, nil
	case c.sql != "":
		// Without clientFoundRows, MySQL does not count a row that was already
		// as asked. But this one may also have appeared just now.
		_, _, err = s.exec(KindWrite, c.sql, w.Args)
		return nil, err
	}
	return nil, nil
}

func (e engine[T, ID]) UpdateWhere(ctx context.Context, where query.Cond, changes *mapping.Changes) (int, error) {
	t := e.t
	var n int64
	err := t.with(ctx, func(g *sqlgen.Table) (err error) {
		n, err = t.updateWhere(ctx, g, &where, changes)
		return err
	})
	if err != nil {
		if t.db.hasState(err, stateOverflow) && changes.Add != nil {
			err = mapping.ErrOverflow.Wrap(fmt.Errorf("one of %s: %w", mapping.Names(changes.Add), err))
		}
		return 0, t.errorf("update", err)
	}
	return int(n), nil
}

const stateOverflow = "22003"

func (t *Table[T, ID]) updateWhere(ctx context.Context, g *sqlgen.Table, where *query.Cond, changes *mapping.Changes) (n int64, err error) {
	if !g.Adds(changes) {
		err = t.db.InTx(ctx, func(ctx context.Context) error {
			rows, err := t.byRow().UpdateWhere(ctx, *where, changes)
			n = int64(rows)
			return err
		})
		return n, err
	}
	b := t.db.builder()
	if !g.UpdateWhere(&b, where, changes) && b.Err == nil {
		b = t.db.builder()
		g.Count(&b, where)
		rows, err := t.db.count(ctx, &b)
		return int64(rows), err
	}
	text, args, err := b.Done()
	if err != nil || g.Version != nil || !g.Dialect.SkipsUnchanged || t.db.server.Opened() {
		return t.db.change(ctx, text, args, err)
	}
	// The count of the UPDATE would leave out the rows that were already as asked.
	b = t.db.builder()
	g.CountLocked(&b, where)
	err = t.db.atomically(ctx, func(s session) (err error) {
		var changed int64
		if n, _, err = s.integer(KindRead, b.String(), b.Args); err == nil {
			_, changed, err = s.exec(KindWrite, text, args)
		}
		n = max(n, changed)
		return err
	})
	return n, err
}

// Delete implements [dao.DAO].
func (t *Table[T, ID]) Delete(ctx context.Context, id ID) error {
	var n int64
	err := t.with(ctx, func(g *sqlgen.Table) (err error) {
		b := t.db.builder()
		t.addID(&b, g, id)
		n, err = t.db.change(ctx, g.DeleteSQL, b.Args, b.Err)
		return err
	})
	if err == nil && n == 0 {
		err = dao.ErrNotFound
	}
	if err != nil {
		return t.rowError("delete", id, err)
	}
	return nil
}

// DeleteWhere implements [dao.BatchDeleter].
func (t *Table[T, ID]) DeleteWhere(ctx context.Context, where dao.Cond[T]) (int, error) {
	c, err := query.CheckCond[T](t.m.Row, where)
	if err != nil {
		return 0, t.errorf("delete", err)
	}
	var n int64
	err = query.Write(ctx, engine[T, ID]{t}, c, func(c query.Cond) error {
		return t.with(ctx, func(g *sqlgen.Table) error {
			b := t.db.builder()
			g.Delete(&b, &c)
			text, args, err := b.Done()
			n, err = t.db.change(ctx, text, args, err)
			return err
		})
	})
	return int(n), t.errorf("delete", err)
}

// change runs a write and returns its number of rows, unless building it failed.
func (db *DB) change(ctx context.Context, query string, args []any, buildErr error) (n int64, err error) {
	if buildErr != nil {
		return 0, buildErr
	}
	err = db.run(ctx, true, func(s session) (err error) {
		_, n, err = s.exec(KindWrite, query, args)
		return err
	})
	return n, err
}
