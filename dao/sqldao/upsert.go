package sqldao

import (
	"context"
	"errors"
	"reflect"

	"github.com/tierkit/tierkit/dao"
)

// Upsert implements [dao.Upserter]. The key's columns must be the table's
// primary key, or have a unique index.
func (t *Table[T, ID]) Upsert(ctx context.Context, v *T) error {
	row := reflect.ValueOf(v).Elem()
	if t.needsKey(row) {
		_, err := t.Create(ctx, v)
		return err
	}
	b := t.db.builder()
	addNew(&b, row, t.m.Columns)
	var version int64
	upsert := func(s session) (err error) {
		if err = t.advance(s, t.sequenceKey(row)); err != nil {
			return err
		}
		if t.m.Version != nil && t.db.gen.Inserts.Returning {
			version, _, err = s.integer(KindWrite, t.sql.UpsertSQL, b.Args)
			return err
		}
		if _, _, err = s.exec(KindWrite, t.sql.UpsertSQL, b.Args); err == nil && !t.db.gen.Inserts.Returning {
			version, err = t.upserted(s, row)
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
	if err != nil {
		return t.rowError("upsert", t.m.ID(v), err)
	}
	return nil
}

var errOtherRow = dao.ErrDuplicate.Wrap(errors.New("another row has one of its unique values"))

// upserted finds out whether MySQL took the struct row, and at what version.
func (t *Table[T, ID]) upserted(s session, row reflect.Value) (int64, error) {
	query := t.sql.ExistsSQL
	if v := t.m.Version; v != nil {
		query = t.sql.ByKey("SELECT " + t.sql.Column(v).Quoted + " FROM " + t.sql.Quoted)
	}
	b := t.db.builder()
	addValues(&b, row, t.m.Keys)
	version, found, err := s.integer(KindRead, query+" FOR UPDATE", b.Args)
	if err == nil && !found {
		err = errOtherRow
	}
	return version, err
}
