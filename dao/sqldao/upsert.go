package sqldao

import (
	"context"
	"errors"
	"reflect"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
)

// Upsert implements [dao.Upserter]. The key's columns must be the table's
// primary key, or have a unique index.
func (t *Table[T, ID]) Upsert(ctx context.Context, v *T) error {
	row := reflect.ValueOf(v).Elem()
	if t.needsKey(row) {
		_, err := t.Create(ctx, v)
		return err
	}
	if err := t.with(ctx, func(g *sqlgen.Table) error { return t.upsert(ctx, g, row) }); err != nil {
		return t.rowError("upsert", t.m.ID(v), err)
	}
	return nil
}

func (t *Table[T, ID]) upsert(ctx context.Context, g *sqlgen.Table, row reflect.Value) error {
	b := t.db.builder()
	addNew(&b, g, row, t.m.Columns)
	var version int64
	upsert := func(s session) (err error) {
		if err = t.advance(s, t.sequenceKey(row)); err != nil {
			return err
		}
		if t.m.Version != nil && t.db.gen.Inserts.Returning {
			version, _, err = s.integer(KindWrite, g.UpsertSQL, b.Args)
			return err
		}
		if _, _, err = s.exec(KindWrite, g.UpsertSQL, b.Args); err == nil && !t.db.gen.Inserts.Returning {
			version, err = t.upserted(s, g, row)
		}
		return err
	}
	err := b.Err
	if err == nil && !t.db.gen.Inserts.Returning {
		err = t.db.atomically(ctx, upsert)
	} else if err == nil {
		err = t.db.run(ctx, true, upsert)
	}
	if err == nil && t.m.Version != nil {
		err = t.m.Version.SetInt(row, version)
	}
	return err
}

var errOtherRow = dao.ErrDuplicate.Wrap(errors.New("another row has one of its unique values"))

// upserted finds out whether MySQL took the struct row, and at what version.
func (t *Table[T, ID]) upserted(s session, g *sqlgen.Table, row reflect.Value) (int64, error) {
	query := g.ExistsSQL
	if v := t.m.Version; v != nil {
		query = g.ByKey("SELECT " + g.Column(v).Quoted + " FROM " + g.Quoted)
	}
	b := t.db.builder()
	addKey(&b, g, row)
	version, found, err := s.integer(KindRead, query+" FOR UPDATE", b.Args)
	if err == nil && !found {
		err = errOtherRow
	}
	return version, err
}
