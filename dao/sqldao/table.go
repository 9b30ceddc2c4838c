package sqldao

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A Table is a [dao.DAO] over one table or view. It also has the faster ways
// that [dao.Count], [dao.CreateAll], [dao.Upsert], [dao.Patch] and
// [dao.DeleteWhere] look for. It is safe for concurrent use.
//
// On SQLite use a view only for reading: the writes of its triggers are not
// counted, and so seem to have found no row.
type Table[T any, ID comparable] struct {
	db     *DB
	m      *mapping.Table[T, ID]
	name   string // as given
	quoted string
	rename func(string) string
	names  map[*mapping.Column]string // quoted
	data   []*mapping.Column          // all but the keys and the version

	selectList, selectAll, readSQL, existsSQL, updateSQL, deleteSQL, upsertSQL string
	withKey, withoutKey                                                        inserter

	workspaces sync.Pool
}

// A TableOption configures a [Table].
type TableOption struct{ apply func(*tableConfig) }

type tableConfig struct{ rename func(string) string }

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
// contact the database; see [Table.Check].
func NewTable[T any, ID comparable](db *DB, name string, opts ...TableOption) (*Table[T, ID], error) {
	cfg := tableConfig{rename: func(column string) string { return column }}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(&cfg)
		}
	}
	parts := strings.Split(name, ".")
	m, err := mapping.For[T, ID]()
	switch {
	case err != nil:
	case db == nil:
		err = errors.New("the *DB is nil")
	case cfg.rename == nil:
		err = errors.New("the function of WithColumnNames is nil")
	case len(parts) > 2 || slices.Contains(parts, ""):
		err = errors.New(`the name must be "table" or "schema.table"`)
	case db.family == MySQL && m.Auto != nil && m.Auto.Class != mapping.Int:
		err = fmt.Errorf("%s is auto, but MySQL reports only integer keys; generate the key in Go", m.Auto.Name)
	}
	if err != nil {
		return nil, fmt.Errorf("sqldao: table %q: %w", name, err)
	}
	for i, p := range parts {
		parts[i] = db.quote(p)
	}
	t := &Table[T, ID]{db: db, m: m, name: name, quoted: strings.Join(parts, "."), rename: cfg.rename, names: make(map[*mapping.Column]string)}
	for _, c := range m.Columns {
		if t.names[c] = db.quote(cfg.rename(c.Column)); !c.Key && !c.Version {
			t.data = append(t.data, c)
		}
	}
	t.prepareSelect()
	t.readSQL = t.byKey(t.selectAll, 0)
	t.existsSQL = t.byKey("SELECT 1 FROM "+t.quoted, 0)
	t.deleteSQL = t.byKey("DELETE FROM "+t.quoted, 0)
	b := builder{db: db}
	t.updateStatement(&b, t.data)
	t.updateSQL = string(b.text)
	t.prepareInserts()
	return t, nil
}

func (t *Table[T, ID]) prepareSelect() {
	b := builder{db: t.db}
	b.write("SELECT ")
	for i, c := range t.m.Columns {
		switch b.separate(i, ", "); {
		case !t.readsRaw(c):
			b.write(t.names[c])
		case t.db.family == SQLite:
			b.write("+", t.names[c])
		default:
			b.write("CAST(", t.names[c], " AS CHAR)")
		}
	}
	t.selectList = string(b.text)
	t.selectAll = t.selectList + " FROM " + t.quoted
}

// readsRaw reports whether c is selected without its declared type. Given that
// type, SQLite's driver would parse a time by slow trials, and make one that it
// cannot read zero. MySQL's would move one that the DSN's zone skips in spring.
func (t *Table[T, ID]) readsRaw(c *mapping.Column) bool {
	return t.db.family != PostgreSQL && c.Class == mapping.Time
}

func (t *Table[T, ID]) list(cols []*mapping.Column) string {
	names := make([]string, len(cols))
	for i, c := range cols {
		names[i] = t.names[c]
	}
	return strings.Join(names, ", ")
}

// byKey adds the test for one key to a statement that has n parameters.
func (t *Table[T, ID]) byKey(statement string, n int) string {
	b := builder{db: t.db}
	b.write(statement)
	t.whereKey(&b, n)
	return string(b.text)
}

func (t *Table[T, ID]) whereKey(b *builder, n int) {
	b.write(" WHERE ")
	for i, k := range t.m.Keys {
		b.separate(i, " AND ")
		b.write(t.names[k], " = ")
		b.mark(n + i + 1)
		b.widen(k, "")
	}
}

// A workspace is the memory that one call needs, kept for the next.
type workspace[T any] struct {
	builder
	scanner *scanner[T]
}

func (t *Table[T, ID]) take() *workspace[T] {
	if w, ok := t.workspaces.Get().(*workspace[T]); ok {
		return w
	}
	return &workspace[T]{builder{db: t.db}, newScanner[T](t.db, t.m.Columns)}
}

func (t *Table[T, ID]) give(w *workspace[T]) {
	if cap(w.text) > 1<<16 || cap(w.args) > 1<<13 {
		return
	}
	var zero T
	clear(w.args)
	w.text, w.args, w.err, w.scanner.row = w.text[:0], w.args[:0], nil, zero
	w.scanner.dests = w.scanner.dests[:len(t.m.Columns)]
	t.workspaces.Put(w)
}

// addID appends the arguments that [Table.byKey] needs.
func (t *Table[T, ID]) addID(b *builder, id ID) {
	for i, k := range t.m.Keys {
		v, err := k.Encode(t.m.Part(id, i))
		if err != nil {
			err = mapping.Invalidf("%s: %v", k.Name, err)
		}
		b.add(v, err)
	}
}

// addValues appends the given columns of the struct row to the arguments.
func addValues(b *builder, row reflect.Value, cols []*mapping.Column) {
	for _, c := range cols {
		b.add(c.Value(row))
	}
}

func (t *Table[T, ID]) errorf(op string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("sqldao: table %q: %s: %w", t.name, op, err)
}

func (t *Table[T, ID]) rowError(op string, id ID, err error) error {
	return t.errorf(fmt.Sprintf("%s %.100q", op, fmt.Sprint(id)), err)
}

// Read implements [dao.DAO].
func (t *Table[T, ID]) Read(ctx context.Context, id ID) (T, error) {
	var (
		v, zero T
		n       int64
	)
	w := t.take()
	defer t.give(w)
	t.addID(&w.builder, id)
	err := w.err
	if err == nil {
		err = t.db.run(ctx, false, func(s session) (err error) {
			n, err = s.each(KindRead, t.readSQL, w.args, func(rows *sql.Rows) error { return w.scanner.scan(rows, &v) })
			return err
		})
	}
	switch {
	case err != nil:
	case n == 1:
		return v, nil
	case n == 0:
		err = dao.ErrNotFound
	default:
		err = fmt.Errorf("%d rows have the key; tag the columns of a unique one", n)
	}
	return zero, t.rowError("read", id, err)
}

// Count implements [dao.Counter].
func (t *Table[T, ID]) Count(ctx context.Context, where dao.Cond[T]) (int, error) {
	b := builder{db: t.db}
	b.write("SELECT count(*) FROM ", t.quoted)
	t.where(&b, where)
	var n int64
	query, args, err := b.done()
	if err == nil {
		err = t.db.run(ctx, false, func(s session) (err error) {
			n, _, err = s.integer(KindRead, query, args)
			return err
		})
	}
	return int(n), t.errorf("count", err)
}
