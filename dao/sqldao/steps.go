package sqldao

import (
	"cmp"
	"context"
	"reflect"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/internal/wire"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
	"github.com/tierkit/tierkit/internal/data/store"
)

// A step is the work that one call has added to a [bundle].
type step interface {
	base() *stepBase
	// finish is called once every statement of the bundle has succeeded.
	finish(session) error
	// explain says what the step was doing when it failed.
	explain(error) error
}

// A stepBase is what all steps have.
type stepBase struct {
	engine *engine
	calls  int // how many of the bundle's are its own
}

func (b *stepBase) base() *stepBase { return b }

// A rowsRead is a step that reads rows.
type rowsRead struct {
	stepBase
	*workspace
	rows *reflect.Value
}

func (b *bundle) Read(ctx context.Context, table query.Source, s *query.Select, rows *reflect.Value) error {
	e, err := b.member(table, s.Where)
	if err != nil {
		return err
	}
	r := &rowsRead{stepBase: stepBase{engine: e}, rows: rows}
	return r.explain(e.across(ctx, true, s.Where, func(g *sqlgen.Table, where query.Cond) error {
		r.workspace = e.take(g)
		bound := *s
		bound.Where = where
		g.Select(&r.Builder, &bound)
		text, args, err := r.Done()
		if err == nil {
			b.add(r, false, call{kind: KindRead, sql: text, args: args, scan: r.scan})
		}
		return err
	}))
}

func (r *rowsRead) scan(row wire.Row) error { return r.scanner.scanTo(r.scanner.batch, row) }

func (r *rowsRead) finish(session) error {
	found := r.scanner.batch
	*r.rows = reflect.MakeSlice(found.Type(), found.Len(), found.Len())
	reflect.Copy(*r.rows, found)
	r.scanner.emptyBatch()
	r.engine.give(r.workspace)
	return nil
}

func (r *rowsRead) explain(err error) error { return r.engine.errorf("find", err) }

// A rowsInsert is a step that creates rows.
type rowsInsert struct {
	stepBase
	*insertion
	given *store.Insert
}

func (b *bundle) Insert(ctx context.Context, in *store.Insert) error {
	e, err := b.member(in.Table, everyRow)
	if err != nil {
		return err
	}
	r := &rowsInsert{stepBase: stepBase{engine: e}, given: in}
	err = e.with(ctx, func(g *sqlgen.Table) error {
		if g.Draws || g.Diverts() || g.Dialect.Inserts.ReportsKey {
			r.insertion = nil // it takes statements that depend on each other
			return nil
		}
		r.insertion = e.insertion(g, in.Rows)
		return r.plan()
	})
	if err != nil || r.insertion == nil {
		return cmp.Or(r.explain(err), store.ErrApart)
	}
	b.add(r, true, r.insertion.calls()...)
	return nil
}

func (r *rowsInsert) finish(s session) error {
	defer r.engine.give(r.workspace)
	err := r.readLater(s, r.batches)
	if err == nil {
		r.engine.fill(s.ctx, r.table, r.given.Rows, r.rows, r.table.Back)
		r.given.Made()
	}
	return err
}

func (r *rowsInsert) explain(err error) error { return r.engine.errorf("create", err) }

// A rowsDelete is a step that deletes rows, or marks them as deleted.
type rowsDelete struct{ stepBase }

func (b *bundle) Delete(ctx context.Context, d *store.Delete) error {
	e, err := b.target(ctx, d.Table, &d.Where)
	if err != nil {
		return err
	}
	r := &rowsDelete{stepBase{engine: e}}
	return r.explain(e.across(ctx, false, d.Where, func(g *sqlgen.Table, where query.Cond) error {
		sql := e.db.builder()
		if d.Marks == nil {
			g.Delete(&sql, &where)
		} else if !g.UpdateWhere(&sql, &where, d.Marks) {
			sql.Fail(store.ErrApart)
		}
		text, args, err := sql.Done()
		if err == nil {
			b.add(r, true, call{kind: KindWrite, sql: text, args: args})
		}
		return err
	}))
}

func (*rowsDelete) finish(session) error { return nil }

func (r *rowsDelete) explain(err error) error { return r.engine.errorf("delete", err) }

// A rowUpdate is a step that updates one row.
type rowUpdate struct {
	stepBase
	*workspace
	given *store.Update
	guard *query.Cond

	text     string
	returned []*mapping.Column
	draft    []reflect.Value // a copy of the row, if the table has columns to read back
	miss     error           // what it means if no row is updated
}

func (b *bundle) Update(ctx context.Context, u *store.Update) error {
	e, err := b.target(ctx, u.Table, &u.Guard)
	if err != nil {
		return err
	}
	r := &rowUpdate{stepBase: stepBase{engine: e}, given: u, guard: &u.Guard, miss: dao.ErrNotFound}
	return r.explain(e.across(ctx, false, u.Guard, func(g *sqlgen.Table, guard query.Cond) error {
		if guard.Linked {
			r.guard = new(guard)
		}
		r.workspace = e.take(g)
		return r.addTo(b)
	}))
}

// addTo writes r's statements. Through a pipe, those after them run whatever they find.
// A row that leads is therefore locked even if it is stale, lest they run without its lock.
func (r *rowUpdate) addTo(b *bundle) (err error) {
	g, u, piped := r.table, r.given, !r.db.gen.MergesUpdates
	if piped && u.Leads && g.OnlyRaises(u.Cols) {
		return r.addRaise(b)
	}
	if r.text, r.returned, err = r.buildUpdate(u.Row, u.Cols, r.guard); err != nil || r.text == "" {
		return cmp.Or(err, store.ErrApart)
	}
	if g.Computed != nil {
		r.draft = []reflect.Value{g.Draft(u.Row)}
	}
	switch {
	case !piped:
		b.add(r, true)
		return nil
	case g.Version != nil && u.Leads:
		lock := r.db.builder()
		g.LockRow(&lock, u.Row, r.guard)
		text, args, err := lock.Done()
		if err == nil {
			b.add(r, true, call{kind: KindControl, sql: text, args: args, scan: func(wire.Row) error { r.miss = dao.ErrStale; return nil }}, r.call())
		}
		return err
	case g.Version != nil:
		r.miss = dao.ErrStale
	}
	b.add(r, true, r.call())
	return nil
}

// addRaise adds the one statement that locks the row and raises its version.
func (r *rowUpdate) addRaise(b *bundle) error {
	g, row := r.table, r.given.Row
	g.Raise(&r.Builder, row, r.guard)
	r.checkNextVersion(row)
	text, args, err := r.Done()
	if err != nil {
		return err
	}
	var raised int64
	b.add(r, true, call{kind: KindWrite, sql: text, args: args,
		scan: func(result wire.Row) error { return result.Scan(&raised) },
		done: func(n int64) error {
			if n > 0 && raised != g.Version.Int(row)+1 {
				return dao.ErrStale
			}
			return r.found(n)
		}})
	return nil
}

func (r *rowUpdate) call() call {
	c := call{kind: KindWrite, sql: r.text, args: r.Args, done: r.found}
	if r.returned != nil {
		c.scan = func(row wire.Row) error { return r.scanInto(row, r.returned, r.draft) }
	}
	return c
}

// found checks the number of rows that the statement has written.
func (r *rowUpdate) found(n int64) error {
	if n == 0 {
		return r.miss
	}
	return nil
}

// change describes r for a merge with others.
func (r *rowUpdate) change() sqlgen.Change {
	if r.given.Leads {
		return sqlgen.Change{}
	}
	return r.table.Change(r.given.Row, r.given.Cols, r.Args)
}

// sendAlone makes an update that was merged with no other.
func (r *rowUpdate) sendAlone(s session) error {
	miss, err := r.write(s, r.call(), r.given.Row, r.guard)
	return cmp.Or(err, miss)
}

func (r *rowUpdate) finish(s session) (err error) {
	defer r.engine.give(r.workspace)
	if g := r.table; r.returned == nil && !r.db.gen.MergesUpdates {
		err = r.readBack(s, g.Computed, g.Keys, r.draft, true)
	}
	if err == nil {
		r.engine.updated(s.ctx, r.table, r.given.Row, r.draft)
		r.given.Made()
	}
	return err
}

func (r *rowUpdate) explain(err error) error { return r.engine.rowError("patch", r.given.Row, err) }
