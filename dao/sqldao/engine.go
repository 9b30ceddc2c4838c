package sqldao

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
	"github.com/tierkit/tierkit/internal/data/store"
)

// hook lets [store.Of] find a table's engine.
type hook = store.Hook

// An engine does the work of a [Table], and is what the other packages of this module see
// of it. It takes rows as addressable structs, and has no type parameters, so that a
// program compiles it once and not for each table.
type engine struct {
	catalog
	m          *mapping.Keyed
	byKey      mapping.Upsert
	workspaces sync.Pool
}

func (e *engine) init(db *DB, name string, m *mapping.Keyed, opts []TableOption) (err error) {
	cfg := tableConfig{rename: func(column string) string { return column }}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(&cfg)
		}
	}
	switch {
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
		return err
	}
	e.db, e.bare, e.m, e.byKey = db, sqlgen.NewTable(db.gen, name, m.Row, naming), m, m.Upsert(m.Keys, nil)
	return nil
}

// isPath reports whether name is a name, perhaps after a schema and a dot.
func isPath(name string) bool {
	parts := strings.Split(name, ".")
	return len(parts) <= 2 && !slices.Contains(parts, "")
}

func (e *engine) Row() *mapping.Row { return e.m.Row }

func (e *engine) Traits() store.Traits { return store.Traits{DeletesByKey: !e.db.gen.DeletesByScan} }

func (e *engine) Loose(ctx context.Context, cols []*mapping.Column) (bool, error) {
	loose, err := e.loose(ctx, cols)
	return loose, e.errorf("find", err)
}

func (e *engine) Classes(ctx context.Context, c *mapping.Column, values []query.Value) ([]string, error) {
	classes, err := e.classes(ctx, c, values)
	return classes, e.errorf("find", err)
}

// A workspace is the memory that one call needs, kept for the next.
type workspace struct {
	sqlgen.Builder
	scanner *scanner
	table   *sqlgen.Table // whose columns the scanner reads
	db      *DB
	part    *partScanner // the last that a write used
}

func (e *engine) take(g *sqlgen.Table) *workspace {
	if w, ok := e.workspaces.Get().(*workspace); ok && w.table == g {
		return w
	}
	w := &workspace{Builder: e.db.builder(), scanner: newScanner(e.db, e.m.Type, e.m.Columns), table: g, db: e.db}
	for i, c := range e.m.Columns {
		w.scanner.pair(i, g.Column(c))
	}
	return w
}

func (e *engine) give(w *workspace) {
	if !w.Reset() {
		return
	}
	w.scanner.row.SetZero()
	w.scanner.dests = w.scanner.dests[:len(e.m.Columns)]
	e.workspaces.Put(w)
}

// addID appends the arguments that a statement for one key needs.
func (e *engine) addID(b *sqlgen.Builder, g *sqlgen.Table, id reflect.Value) {
	b.Fail(g.FindsBy(e.m.Keys))
	for i, k := range e.m.Keys {
		b.AddKey(g.Column(k), e.m.KeyPart(id, i))
	}
}

func (e *engine) errorf(op string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("sqldao: table %q: %s: %w", e.bare.Name, op, err)
}

func (e *engine) keyError(op string, id reflect.Value, err error) error {
	if err == nil {
		return nil
	}
	return e.errorf(fmt.Sprintf("%s %.100q", op, fmt.Sprint(id)), err)
}

func (e *engine) rowError(op string, row reflect.Value, err error) error {
	if err == nil {
		return nil
	}
	return e.keyError(op, e.m.Key(row), err)
}
