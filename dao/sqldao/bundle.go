package sqldao

import (
	"context"
	"errors"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
	"github.com/tierkit/tierkit/internal/data/store"
)

// A bundle implements [store.Batch]: it gathers the work of several tables. Through a
// pipe that takes one round trip. Elsewhere only updates are gathered; see merge.go.
type bundle struct {
	db     *DB
	steps  []step
	calls  []call
	writes bool
}

func (e *engine) Batching() store.Batching {
	switch db := e.db; {
	case db.piped.Load():
		return store.Together
	case db.gen.MergesUpdates:
		return store.Merging
	}
	return store.Nothing
}

func (e *engine) NewBatch(size int) store.Batch {
	return &bundle{db: e.db, steps: make([]step, 0, size), calls: make([]call, 0, size)}
}

func (e *engine) ColumnType(ctx context.Context, c *mapping.Column) (name string, err error) {
	err = e.reading(ctx, func(g *sqlgen.Table) error {
		if live := g.Column(c).Live; live != nil && live.Kind == mapping.KindInteger {
			name = "integer"
		} else if live != nil {
			name = live.Base + " " + live.Collation
		}
		return nil
	})
	return name, e.errorf("find", err)
}

// member returns the engine that table is, if it and all that where leads to are of b's database.
func (b *bundle) member(table query.Source, where query.Cond) (*engine, error) {
	if !b.has(table) || where.Linked && !b.hasAll(where) {
		return nil, store.ErrApart
	}
	return table.(*engine), nil
}

// has reports whether table is of b's database.
func (b *bundle) has(table query.Source) bool {
	e, ok := table.(*engine)
	return ok && e.db == b.db
}

// target is member for a write, whose condition it gives the scopes of the DAOs that it leads to.
func (b *bundle) target(ctx context.Context, table query.Source, where *query.Cond) (_ *engine, err error) {
	if where.Linked {
		if _, *where, err = query.Bind(ctx, nil, *where); err != nil {
			return nil, err
		}
	}
	return b.member(table, *where)
}

// hasAll reports whether every table that where leads to is of b's database.
func (b *bundle) hasAll(where query.Cond) bool {
	all := true
	query.ReplaceTables(nil, where, func(src query.Source) query.Source {
		all = all && b.has(src)
		return src
	})
	return all
}

// add adds a step, and the statements that it sends through a pipe.
func (b *bundle) add(st step, writes bool, calls ...call) {
	st.base().calls = len(calls)
	b.steps, b.calls, b.writes = append(b.steps, st), append(b.calls, calls...), b.writes || writes
}

func (b *bundle) Send(ctx context.Context, last bool) (at int, err error) {
	send := func(s session) (err error) {
		if b.writes && b.db.gen.MergesUpdates {
			at, err = b.sendMerged(s)
		} else {
			at, err = b.sendCalls(s, last)
		}
		for i := 0; i < len(b.steps) && err == nil; i++ {
			at, err = i, b.steps[i].finish(s)
		}
		return err
	}
	if b.writes {
		err = b.db.atomically(ctx, send)
	} else {
		err = b.db.use(ctx, 0, send)
	}
	if err == nil {
		return 0, nil
	}
	if _, scanned := errors.AsType[scanError](err); scanned || b.db.blamesSchema(err) {
		for _, st := range b.steps {
			st.base().engine.known.Store(nil) // a table may have been altered
		}
	}
	return at, b.steps[at].explain(err)
}

// sendCalls sends the calls of all steps, and returns the index of the step that failed.
func (b *bundle) sendCalls(s session, last bool) (int, error) {
	at, err := s.exchange(b.calls, last)
	for i, st := range b.steps {
		if at -= st.base().calls; at < 0 {
			return i, err
		}
	}
	return 0, err
}
