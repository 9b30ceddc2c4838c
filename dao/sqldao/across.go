package sqldao

import (
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
)

// This file makes an engine a [query.Joiner]: one statement can read all the tables of a DB.

func (e *engine) Home() any { return e.db }

func (e *engine) Computes(x *query.Expr) bool {
	return !e.db.gen.NoDecimals || !x.IsArithmetic() || x.Number != query.Decimal
}

func (e *engine) HoldsNumbers(ctx context.Context, c *mapping.Column) (numbers bool, err error) {
	err = e.use(ctx, true, func(g *sqlgen.Table) error {
		live := g.Column(c).Live
		numbers = live != nil && live.Kind.IsNumber()
		return nil
	})
	return numbers, err
}

func (e *engine) Projected(v *query.View) query.Source { return projected{e.db, v} }

func (e *engine) Across(ctx context.Context, c query.Cond, write func(query.Cond) error) error {
	return across(ctx, false, nil, c, func(_ query.Source, c query.Cond) error { return write(c) })
}

// across calls fn with src, which may be nil, and c, in which each table is a
// *[sqlgen.Learned]. Like [catalog.with], it may call it again.
func across(ctx context.Context, reads bool, src query.Source, c query.Cond, fn func(query.Source, query.Cond) error) error {
	if src == nil && !c.Linked {
		return fn(src, c)
	}
	var tables []*sqlgen.Learned
	src, c = query.ReplaceTables(src, c, func(table query.Source) query.Source {
		i := slices.IndexFunc(tables, func(t *sqlgen.Learned) bool { return t.Source == table })
		if i < 0 {
			i, tables = len(tables), append(tables, &sqlgen.Learned{Source: table})
		}
		return tables[i]
	})
	return learnEach(ctx, reads, tables, func() error { return fn(src, c) })
}

// learnEach sets the Table of each of tables, and calls fn.
func learnEach(ctx context.Context, reads bool, tables []*sqlgen.Learned, fn func() error) error {
	if len(tables) == 0 {
		return fn()
	}
	return tables[0].Source.(*engine).use(ctx, reads, func(g *sqlgen.Table) error {
		tables[0].Table = g
		return learnEach(ctx, reads, tables[1:], fn)
	})
}

// across is [catalog.use] for a statement whose condition may lead to other tables.
func (c *catalog) across(ctx context.Context, reads bool, where query.Cond, fn func(*sqlgen.Table, query.Cond) error) error {
	return across(ctx, reads, nil, where, func(_ query.Source, where query.Cond) error {
		return c.use(ctx, reads, func(g *sqlgen.Table) error { return fn(g, where) })
	})
}

// A projected is a view that the database computes.
type projected struct {
	db   *DB
	view *query.View
}

func (p projected) Row() *mapping.Row { return p.view.Row() }

func (p projected) Scan(ctx context.Context, s *query.Select, yield func(reflect.Value) bool) error {
	return p.wrap(across(ctx, true, p.view, s.Where, func(view query.Source, where query.Cond) (err error) {
		b, sel := p.db.builder(), *s
		sel.Where = where
		columns := b.SelectView(view.(*query.View), &sel)
		c := &cursor{st: Statement{Kind: KindRead}, scanner: newScanner(p.db, p.Row().Type, p.Row().Columns), short: isShort(s), from: &b}
		for i, column := range columns {
			c.scanner.pair(i, column)
		}
		if c.st.SQL, c.st.Args, err = b.Done(); err != nil {
			return err
		}
		if c.scanner.handsOver = true; c.short {
			c.scanner.room = s.Limit
		}
		return c.stream(ctx, p.db, yield)
	}))
}

func (p projected) Count(ctx context.Context, where *query.Cond) (n int, err error) {
	err = across(ctx, true, p.view, *where, func(view query.Source, where query.Cond) error {
		b := p.db.builder()
		b.CountView(view.(*query.View), &where)
		n, err = p.db.count(ctx, &b)
		return err
	})
	return n, p.wrap(err)
}

// stateSeveralRows is the SQLSTATE for a subquery that gives more than the one row it may.
const stateSeveralRows = "21000"

func (p projected) wrap(err error) error {
	if err == nil {
		return nil
	} else if p.db.hasState(err, stateSeveralRows) {
		err = query.ErrSeveralRows.Wrap(err)
	}
	return fmt.Errorf("sqldao: the projection %s: %w", p.Row().Type, err)
}
