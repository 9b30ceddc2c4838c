package sqldao

import (
	"context"
	"errors"
	"reflect"
	"strings"

	"github.com/tierkit/tierkit/dao"
)

func (t *Table[T, ID]) upsertStatement() string {
	if t.db.family == MySQL {
		return t.mysqlUpsertStatement()
	}
	var (
		in   inserter
		sets []string
	)
	t.prepareInserter(&in, t.quoted+" AS stored", t.m.Columns)
	for _, c := range t.data {
		sets = append(sets, t.names[c]+" = excluded."+t.names[c])
	}
	if v := t.m.Version; v != nil {
		sets = append(sets, t.names[v]+" = stored."+t.names[v]+" + 1 RETURNING "+t.names[v])
	}
	head := in.one + " ON CONFLICT (" + t.list(t.m.Keys) + ")"
	if sets == nil {
		return head + " DO NOTHING"
	}
	return head + " DO UPDATE SET " + strings.Join(sets, ", ")
}

// mysqlUpsertStatement guards each assignment, because ON DUPLICATE KEY would
// also overwrite a row that shares only some other unique value.
func (t *Table[T, ID]) mysqlUpsertStatement() string {
	var same, sets []string
	for _, k := range t.m.Keys {
		same = append(same, t.names[k]+" = VALUES("+t.names[k]+")")
	}
	set := func(name, value string) {
		sets = append(sets, name+" = IF("+strings.Join(same, " AND ")+", "+value+", "+name+")")
	}
	for _, c := range t.data {
		set(t.names[c], "VALUES("+t.names[c]+")")
	}
	if v := t.m.Version; v != nil {
		set(t.names[v], t.names[v]+" + 1")
	}
	if key := t.names[t.m.Keys[0]]; sets == nil {
		set(key, key)
	}
	return t.withKey.one + " ON DUPLICATE KEY UPDATE " + strings.Join(sets, ", ")
}

// Upsert implements [dao.Upserter]. The key's columns must be the table's
// primary key, or have a unique index.
func (t *Table[T, ID]) Upsert(ctx context.Context, v *T) error {
	row := reflect.ValueOf(v).Elem()
	if t.needsKey(row) {
		_, err := t.Create(ctx, v)
		return err
	}
	b := builder{db: t.db}
	addNew(&b, row, t.m.Columns)
	var version int64
	upsert := func(s session) (err error) {
		if err = t.advance(s, t.sequenceKey(row)); err != nil {
			return err
		}
		if t.m.Version != nil && t.db.family != MySQL {
			version, _, err = s.integer(KindWrite, t.upsertSQL, b.args)
			return err
		}
		if _, _, err = s.exec(KindWrite, t.upsertSQL, b.args); err == nil && t.db.family == MySQL {
			version, err = t.upserted(s, row)
		}
		return err
	}
	err := b.err
	if err == nil && t.db.family == MySQL {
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
	query := t.existsSQL
	if v := t.m.Version; v != nil {
		query = t.byKey("SELECT "+t.names[v]+" FROM "+t.quoted, 0)
	}
	b := builder{db: t.db}
	addValues(&b, row, t.m.Keys)
	version, found, err := s.integer(KindRead, query+" FOR UPDATE", b.args)
	if err == nil && !found {
		err = errOtherRow
	}
	return version, err
}
