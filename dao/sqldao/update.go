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
)

// everyRow is the guard of a write that has none.
var everyRow query.Cond

func (e *engine) Update(ctx context.Context, row reflect.Value, cols []*mapping.Column, guard query.Cond) error {
	return e.update(ctx, "update", row, cols, &guard)
}

func (e *engine) update(ctx context.Context, op string, row reflect.Value, cols []*mapping.Column, guard *query.Cond) error {
	var miss error
	err := e.with(ctx, func(g *sqlgen.Table) (err error) {
		w := e.take(g)
		defer e.give(w)
		miss, err = e.updateIn(ctx, w, row, cols, guard)
		return err
	})
	return e.rowError(op, row, cmp.Or(err, miss))
}

// updateIn writes cols of row. If there is no such row, or not at that version, miss
// says so. That does no harm to a transaction.
func (e *engine) updateIn(ctx context.Context, w *workspace, row reflect.Value, cols []*mapping.Column, guard *query.Cond) (miss, err error) {
	g := w.table
	if ambiguous := g.Ambiguous(cols, nil); ambiguous != nil {
		kept, err := w.keep(ctx, ambiguous, g.Keys, []reflect.Value{row})
		if err != nil {
			return nil, err
		}
		w.Kept = kept[0]
	}
	text, returned, err := w.buildUpdate(row, cols, guard)
	if err != nil {
		return nil, err
	}
	if g.Computed == nil {
		err = e.db.run(ctx, true, func(s session) (err error) {
			miss, err = w.write(s, call{sql: text}, row, guard)
			return err
		})
		if err == nil && miss == nil {
			e.updated(ctx, g, row, nil)
		}
		return miss, err
	}

	draft, c := []reflect.Value{g.Draft(row)}, call{sql: text}
	if returned != nil {
		c.scan = func(r wire.Row) error { return w.scanInto(r, returned, draft) }
	}
	err = e.db.atomically(ctx, func(s session) (err error) {
		if miss, err = w.write(s, c, row, guard); miss != nil || err != nil || returned != nil {
			return err
		}
		return w.readBack(s, g.Computed, g.Keys, draft, true)
	})
	if err != nil || miss != nil {
		return miss, err
	}
	e.updated(ctx, g, row, draft)
	return nil, nil
}

// buildUpdate is [sqlgen.Table.Update] with w's builder.
func (w *workspace) buildUpdate(row reflect.Value, cols []*mapping.Column, guard *query.Cond) (text string, returned []*mapping.Column, err error) {
	g := w.table
	text, returned = g.Update(&w.Builder, row, cols, guard)
	w.checkNextVersion(row)
	return text, returned, w.Err
}

// checkNextVersion fails w unless the field of row can hold its next version.
func (w *workspace) checkNextVersion(row reflect.Value) {
	if v := w.table.Version; v != nil {
		w.Fail(v.SetInt(w.scanner.row, v.Int(row)+1))
	}
}

// updated gives row its next version, and the computed columns that its one draft has.
// A table that has none needs no draft.
func (e *engine) updated(ctx context.Context, g *sqlgen.Table, row reflect.Value, draft []reflect.Value) {
	if draft == nil {
		if g.Version != nil {
			_ = g.Version.SetInt(row, g.Version.Int(row)+1) // checkNextVersion has tried it
		}
		return
	}
	back := g.Computed
	if g.Version != nil {
		back = append(slices.Clip(back), g.Version)
		_ = g.Version.SetInt(draft[0], g.Version.Int(row)+1) // as above
	}
	e.fill(ctx, g, []reflect.Value{row}, draft, back)
}

// write runs c, the UPDATE of the struct row, with the arguments that w holds. It
// has no SQL if there is nothing to set.
func (w *workspace) write(s session, c call, row reflect.Value, guard *query.Cond) (miss, err error) {
	g := w.table
	if c.sql != "" {
		var n int64
		if c.scan != nil {
			n, err = s.each(KindWrite, c.sql, w.Args, c.scan)
		} else {
			_, n, err = s.briefly(g.Brief && !guard.Linked).exec(KindWrite, c.sql, w.Args)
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

func (e *engine) UpdateWhere(ctx context.Context, where query.Cond, changes *mapping.Changes) (int, error) {
	var n int64
	err := e.with(ctx, func(g *sqlgen.Table) (err error) {
		n, err = e.updateWhere(ctx, g, &where, changes)
		return err
	})
	if err != nil {
		if e.db.hasState(err, stateOverflow) && changes.Add != nil {
			err = mapping.ErrOverflow.Wrap(fmt.Errorf("one of %s: %w", mapping.Names(changes.Add), err))
		}
		return 0, e.errorf("update", err)
	}
	return int(n), nil
}

const stateOverflow = "22003"

func (e *engine) updateWhere(ctx context.Context, g *sqlgen.Table, where *query.Cond, changes *mapping.Changes) (n int64, err error) {
	if !g.Adds(changes) {
		err = e.db.InTx(ctx, func(ctx context.Context) error {
			rows, err := e.byRow().UpdateWhere(ctx, *where, changes)
			n = int64(rows)
			return err
		})
		return n, err
	}
	b := e.db.builder()
	if !g.UpdateWhere(&b, where, changes) && b.Err == nil {
		b = e.db.builder()
		g.Count(&b, where)
		rows, err := e.db.count(ctx, &b)
		return int64(rows), err
	}
	text, args, err := b.Done()
	if err != nil || g.Version != nil || !g.Dialect.SkipsUnchanged || e.db.server.Opened() {
		return e.db.change(ctx, text, args, err)
	}
	// The count of the UPDATE would leave out the rows that were already as asked.
	b = e.db.builder()
	g.CountLocked(&b, where)
	err = e.db.atomically(ctx, func(s session) (err error) {
		var changed int64
		if n, _, err = s.integer(KindRead, b.String(), b.Args); err == nil {
			_, changed, err = s.exec(KindWrite, text, args)
		}
		n = max(n, changed)
		return err
	})
	return n, err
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
