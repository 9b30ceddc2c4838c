package sqldao

import (
	"context"
	"reflect"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
	"github.com/tierkit/tierkit/transfer/attr"
)

// Update implements [dao.DAO].
func (t *Table[T, ID]) Update(ctx context.Context, v *T) error {
	err := t.with(ctx, func(g *sqlgen.Table) error {
		w := t.take(g)
		defer t.give(w)
		return t.update(ctx, w, v, g.Data, g.UpdateSQL)
	})
	if err != nil {
		return t.rowError("update", t.m.ID(v), err)
	}
	return nil
}

// Patch implements [dao.Patcher].
func (t *Table[T, ID]) Patch(ctx context.Context, v *T, fields ...attr.Field[T]) error {
	cols, err := mapping.Patchable(t.m.Row, fields)
	if err == nil {
		err = t.with(ctx, func(g *sqlgen.Table) error {
			w := t.take(g)
			defer t.give(w)
			g.Update(&w.Builder, cols)
			return t.update(ctx, w, v, cols, w.String())
		})
	}
	if err != nil {
		return t.rowError("patch", t.m.ID(v), err)
	}
	return nil
}

func (t *Table[T, ID]) update(ctx context.Context, w *workspace[T], v *T, cols []*mapping.Column, query string) error {
	row := reflect.ValueOf(v).Elem()
	addValues(&w.Builder, w.table, row, cols)
	addKey(&w.Builder, w.table, row)
	key := w.Args[len(cols):]
	version := t.m.Version
	if version != nil {
		w.AddField(w.table.Column(version), row)
		w.Fail(version.SetInt(reflect.ValueOf(&w.scanner.row).Elem(), version.Int(row)+1)) // it must fit
	}
	if w.Err != nil {
		return w.Err
	}
	var miss error
	err := t.db.run(ctx, true, func(s session) (err error) {
		miss, err = t.write(s, w.table, query, w.Args, key)
		return err
	})
	switch {
	case err != nil:
		return err
	case miss != nil || version == nil:
		return miss
	}
	return version.SetInt(row, version.Int(row)+1)
}

// write runs an UPDATE of one row. If there is no such row, or not at that
// version, miss says so.
func (t *Table[T, ID]) write(s session, g *sqlgen.Table, query string, args, key []any) (miss, err error) {
	if query != "" {
		if _, n, err := s.exec(KindWrite, query, args); n > 0 || err != nil {
			return nil, err
		}
		if t.m.Version == nil && !t.db.gen.SkipsUnchanged {
			return dao.ErrNotFound, nil
		}
	}
	switch _, found, err := s.integer(KindRead, g.ExistsSQL, key); {
	case err != nil:
		return nil, err
	case !found:
		return dao.ErrNotFound, nil
	case t.m.Version != nil:
		return dao.ErrStale, nil
	case query != "":
		// Without clientFoundRows, MySQL does not count a row that was already
		// as asked. But this one may also have appeared just now.
		_, _, err = s.exec(KindWrite, query, args)
		return nil, err
	}
	return nil, nil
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
	err = t.with(ctx, func(g *sqlgen.Table) error {
		b := t.db.builder()
		g.Delete(&b, &c)
		text, args, err := b.Done()
		n, err = t.db.change(ctx, text, args, err)
		return err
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
