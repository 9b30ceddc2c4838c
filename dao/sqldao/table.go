package sqldao

import (
	"context"
	"fmt"
	"iter"
	"reflect"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/store"
	"github.com/tierkit/tierkit/transfer/attr"
)

// A Table is a [dao.DAO] over one table or view. It also has the faster ways
// that [dao.Count], [dao.CreateAll], [dao.Upsert], [dao.Patch] and
// [dao.DeleteWhere] look for. It is safe for concurrent use.
//
// On SQLite use a view only for reading: the writes of its triggers are not
// counted, and so seem to have found no row.
type Table[T any, ID comparable] struct {
	hook
	m *mapping.Table[T, ID]
	e engine
}

// A TableOption configures a [Table].
type TableOption struct{ apply func(*tableConfig) }

type tableConfig struct {
	rename   func(string) string
	local    []localTimes
	sequence *string
}

// WithColumnNames passes the name that each field's tag gives through rename.
// With [strings.ToLower], say, a struct tagged for a mixed-case schema serves
// its copy on PostgreSQL, where names that were not quoted are in lower case.
func WithColumnNames(rename func(column string) string) TableOption {
	return TableOption{func(c *tableConfig) { c.rename = rename }}
}

// NewTable returns the DAO of the table with the given name, which a schema and
// a dot may precede. Names of tables and columns are quoted, so they may be
// reserved words, and on PostgreSQL their case matters.
//
// NewTable checks the mapping of T, which package dao describes, and does not
// contact the database. The first call that does reads the table's columns from
// the catalog, so that each field is either exact in its column, or is refused by
// name; [Table.Check] finds that out at start-up. The catalog is read again each
// minute, and whenever a call suggests that the table has been altered. What is learned
// belongs to the Table, so make it once and keep it.
func NewTable[T any, ID comparable](db *DB, name string, opts ...TableOption) (*Table[T, ID], error) {
	t := new(Table[T, ID])
	var err error
	if t.m, err = mapping.For[T, ID](); err == nil {
		err = t.e.init(db, name, t.m.Keyed, opts)
	}
	if err != nil {
		return nil, fmt.Errorf("sqldao: table %q: %w", name, err)
	}
	t.hook = store.NewHook(t, &t.e)
	return t, nil
}

// Check reads the table's columns from the catalog, and compares the mapping with
// them, for use at start-up. Its error lists each of these that it finds:
//
//   - a missing table or column
//   - a column whose type is not meant for its field
//   - a column that allows NULL, where its field does not
//   - a column with no field, that an INSERT must give a value
//   - an auto key, or a default or readonly field, that the database does not fill
//   - key fields that no primary key or unique index covers
//   - a storage engine without transactions, such as MyISAM
//
// Of a view it checks only the first two. On SQLite it also reads each column of times
// once, to learn in which forms they are stored.
func (t *Table[T, ID]) Check(ctx context.Context) error { return t.e.errorf("check", t.e.check(ctx)) }

// Read implements [dao.DAO].
func (t *Table[T, ID]) Read(ctx context.Context, id ID) (v T, _ error) {
	if err := t.e.read(ctx, reflect.ValueOf(id), func(row reflect.Value) { v = valueOf[T](row) }); err != nil {
		var zero T
		return zero, err
	}
	return v, nil
}

// Find implements [dao.DAO]. The package comment says how rows are streamed.
//
// For After to be quick, the table needs an index on the order's columns and
// then the key's, in the order's directions. On PostgreSQL declare a nullable
// column of that index NULLS FIRST, or DESC NULLS LAST.
func (t *Table[T, ID]) Find(ctx context.Context, q dao.Query[T]) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		s, err := query.Check[T](t.m.Row, q)
		switch {
		case err != nil:
			err = t.e.errorf("find", err)
		case s.Where.Linked:
			err = query.Each(ctx, &t.e, s, yield)
		default:
			err = t.e.errorf("find", t.e.find(ctx, &s, func(row reflect.Value) bool { return yield(valueOf[T](row), nil) }))
		}
		if err != nil {
			var zero T
			yield(zero, err)
		}
	}
}

// Count implements [dao.Counter].
func (t *Table[T, ID]) Count(ctx context.Context, where dao.Cond[T]) (int, error) {
	c, err := query.CheckCond[T](t.m.Row, where)
	if err != nil {
		return 0, t.e.errorf("count", err)
	}
	return query.Count(ctx, &t.e, c)
}

// Create implements [dao.DAO].
//
// An auto key that is not zero is stored as it is, and the keys generated later
// are higher, also by a sequence if the user may update it.
func (t *Table[T, ID]) Create(ctx context.Context, v *T) (ID, error) {
	if err := t.e.create(ctx, query.RowOf(v)); err != nil {
		var zero ID
		return zero, err
	}
	return t.m.ID(v), nil
}

// CreateAll implements [dao.BatchCreator], with statements of many rows each.
func (t *Table[T, ID]) CreateAll(ctx context.Context, vs []T) error {
	return t.e.create(ctx, mapping.Elems(reflect.ValueOf(vs))...)
}

// Update implements [dao.DAO].
func (t *Table[T, ID]) Update(ctx context.Context, v *T) error {
	return t.e.update(ctx, "update", query.RowOf(v), t.m.Data, &everyRow)
}

// Patch implements [dao.Patcher].
func (t *Table[T, ID]) Patch(ctx context.Context, v *T, fields ...attr.Field[T]) error {
	cols, err := mapping.Patchable(t.m.Row, fields)
	if err != nil {
		return t.e.rowError("patch", query.RowOf(v), err)
	}
	return t.e.update(ctx, "patch", query.RowOf(v), cols, &everyRow)
}

// Upsert implements [dao.Upserter]. The key's columns must be the table's
// primary key, or have a unique index.
func (t *Table[T, ID]) Upsert(ctx context.Context, v *T) error {
	return t.e.upsertOne(ctx, query.RowOf(v))
}

// Delete implements [dao.DAO].
func (t *Table[T, ID]) Delete(ctx context.Context, id ID) error {
	return t.e.delete(ctx, reflect.ValueOf(id))
}

// DeleteWhere implements [dao.BatchDeleter].
func (t *Table[T, ID]) DeleteWhere(ctx context.Context, where dao.Cond[T]) (int, error) {
	c, err := query.CheckCond[T](t.m.Row, where)
	if err != nil {
		return 0, t.e.errorf("delete", err)
	}
	return t.e.DeleteWhere(ctx, c)
}
