package sqldao

import (
	"context"
	"reflect"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/transfer/attr"
)

// updateStatement writes the UPDATE whose arguments are cols, the key and the
// version, unless it would set nothing.
func (t *Table[T, ID]) updateStatement(b *builder, cols []*mapping.Column) {
	if len(cols) == 0 && t.m.Version == nil {
		return
	}
	b.write("UPDATE ", t.quoted, " SET ")
	for i, c := range cols {
		b.separate(i, ", ")
		b.write(t.names[c], " = ")
		b.mark(i + 1)
	}
	if t.m.Version == nil {
		t.whereKey(b, len(cols))
		return
	}
	version := t.names[t.m.Version]
	b.separate(len(cols), ", ")
	b.write(version, " = ", version, " + 1")
	t.whereKey(b, len(cols))
	b.write(" AND ", version, " = ")
	b.mark(len(cols) + len(t.m.Keys) + 1)
	b.widen(t.m.Version, "")
}

// Update implements [dao.DAO].
func (t *Table[T, ID]) Update(ctx context.Context, v *T) error {
	w := t.take()
	defer t.give(w)
	if err := t.update(ctx, w, v, t.data, t.updateSQL); err != nil {
		return t.rowError("update", t.m.ID(v), err)
	}
	return nil
}

// Patch implements [dao.Patcher].
func (t *Table[T, ID]) Patch(ctx context.Context, v *T, fields ...attr.Field[T]) error {
	cols, err := mapping.Patchable(t.m.Row, fields)
	if err == nil {
		w := t.take()
		defer t.give(w)
		t.updateStatement(&w.builder, cols)
		err = t.update(ctx, w, v, cols, w.statement())
	}
	if err != nil {
		return t.rowError("patch", t.m.ID(v), err)
	}
	return nil
}

func (t *Table[T, ID]) update(ctx context.Context, w *workspace[T], v *T, cols []*mapping.Column, query string) error {
	row := reflect.ValueOf(v).Elem()
	addValues(&w.builder, row, cols)
	addValues(&w.builder, row, t.m.Keys)
	key := w.args[len(cols):]
	version := t.m.Version
	if version != nil {
		w.add(version.Value(row))
		w.fail(version.SetInt(reflect.ValueOf(&w.scanner.row).Elem(), version.Int(row)+1)) // it must fit
	}
	if w.err != nil {
		return w.err
	}
	var miss error
	err := t.db.run(ctx, true, func(s session) (err error) {
		miss, err = t.write(s, query, w.args, key)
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
func (t *Table[T, ID]) write(s session, query string, args, key []any) (miss, err error) {
	if query != "" {
		if _, n, err := s.exec(KindWrite, query, args); n > 0 || err != nil {
			return nil, err
		}
		if t.m.Version == nil && t.db.family != MySQL {
			return dao.ErrNotFound, nil
		}
	}
	switch _, found, err := s.integer(KindRead, t.existsSQL, key); {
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
	b := builder{db: t.db}
	t.addID(&b, id)
	n, err := t.db.change(ctx, t.deleteSQL, b.args, b.err)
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
	b := builder{db: t.db}
	b.write("DELETE FROM ", t.quoted)
	t.where(&b, where)
	query, args, err := b.done()
	n, err := t.db.change(ctx, query, args, err)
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
