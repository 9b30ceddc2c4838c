package sqldao

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/internal/wire"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
	"github.com/tierkit/tierkit/internal/data/store"
)

// A Table is a [dao.DAO] over one table or view. It also has the faster ways
// that [dao.Count], [dao.CreateAll], [dao.Upsert], [dao.Patch] and
// [dao.DeleteWhere] look for. It is safe for concurrent use.
//
// On SQLite use a view only for reading: the writes of its triggers are not
// counted, and so seem to have found no row.
type Table[T any, ID comparable] struct {
	hook
	db *DB
	m  *mapping.Table[T, ID]
	*catalog
	byKey mapping.Upsert

	workspaces sync.Pool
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
// minute, and whenever a call suggests that the table has been altered.
func NewTable[T any, ID comparable](db *DB, name string, opts ...TableOption) (*Table[T, ID], error) {
	cfg := tableConfig{rename: func(column string) string { return column }}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(&cfg)
		}
	}
	m, err := mapping.For[T, ID]()
	switch {
	case err != nil:
	case db == nil:
		err = errors.New("the *DB is nil")
	case cfg.rename == nil:
		err = errors.New("the function of WithColumnNames is nil")
	case !isPath(name):
		err = errors.New(`the name must be "table" or "schema.table"`)
	case cfg.sequence != nil && (m.Auto == nil || !isPath(*cfg.sequence)):
		err = errors.New(`WithSequence needs an auto key, and a name that is "sequence" or "schema.sequence"`)
	case !db.gen.Inserts.Returning && m.Auto != nil && m.Auto.Class != mapping.Int:
		err = fmt.Errorf("%s is auto, but MySQL reports only integer keys; generate the key in Go", m.Auto.Name)
	}
	naming := sqlgen.Naming{Rename: cfg.rename}
	if cfg.sequence != nil {
		naming.Sequence = *cfg.sequence
	}
	if err == nil {
		naming.Zones, err = cfg.zones(m.Row)
	}
	if err == nil {
		err = db.gen.CanHold(m.Row)
	}
	if err != nil {
		return nil, fmt.Errorf("sqldao: table %q: %w", name, err)
	}
	t := &Table[T, ID]{db: db, m: m, byKey: m.Upsert(m.Keys, nil), catalog: &catalog{db: db, bare: sqlgen.NewTable(db.gen, name, m.Row, naming)}}
	t.hook = store.NewHook(t, engine[T, ID]{t})
	return t, nil
}

// isPath reports whether name is a name, perhaps after a schema and a dot.
func isPath(name string) bool {
	parts := strings.Split(name, ".")
	return len(parts) <= 2 && !slices.Contains(parts, "")
}

// A workspace is the memory that one call needs, kept for the next.
type workspace[T any] struct {
	sqlgen.Builder
	scanner *scanner[T]
	table   *sqlgen.Table // whose columns the scanner reads
	db      *DB
	part    *partScanner[T] // the last that a write used
}

func (t *Table[T, ID]) take(g *sqlgen.Table) *workspace[T] {
	if w, ok := t.workspaces.Get().(*workspace[T]); ok && w.table == g {
		return w
	}
	w := &workspace[T]{Builder: t.db.builder(), scanner: newScanner[T](t.db, t.m.Columns), table: g, db: t.db}
	for i, c := range t.m.Columns {
		w.scanner.pair(i, g.Column(c))
	}
	return w
}

func (t *Table[T, ID]) give(w *workspace[T]) {
	if !w.Reset() {
		return
	}
	var zero T
	w.scanner.row = zero
	w.scanner.dests = w.scanner.dests[:len(t.m.Columns)]
	t.workspaces.Put(w)
}

// addID appends the arguments that a statement for one key needs.
func (t *Table[T, ID]) addID(b *sqlgen.Builder, g *sqlgen.Table, id ID) {
	for i, k := range t.m.Keys {
		b.AddKey(g.Column(k), t.m.Part(id, i))
	}
}

func (t *Table[T, ID]) errorf(op string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("sqldao: table %q: %s: %w", t.bare.Name, op, err)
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
	err := t.reading(ctx, func(g *sqlgen.Table) error {
		w := t.take(g)
		defer t.give(w)
		if t.addID(&w.Builder, g, id); w.Err != nil {
			return w.Err
		}
		return t.db.run(ctx, false, func(s session) (err error) {
			n, err = s.each(KindRead, g.ReadSQL, w.Args, func(rows wire.Row) error { return w.scanner.scan(rows, &v) })
			return err
		})
	})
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
