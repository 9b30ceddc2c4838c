package sqldao

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
	"github.com/tierkit/tierkit/internal/data/store"
)

var errOtherRow = dao.ErrDuplicate.Wrap(errors.New("another row has one of its unique values"))

// Upsert implements [dao.Upserter]. The key's columns must be the table's
// primary key, or have a unique index.
func (t *Table[T, ID]) Upsert(ctx context.Context, v *T) error {
	if !mapping.Identifies(query.RowOf(v), t.m.Keys) {
		_, err := t.Create(ctx, v)
		return err
	}
	if err := t.upsert(ctx, 1, func(int) *T { return v }, &t.byKey, &everyRow); err != nil {
		return t.rowError("upsert", t.m.ID(v), err)
	}
	return nil
}

func (e engine[T, ID]) Upsert(ctx context.Context, arg any, u mapping.Upsert, guard query.Cond) error {
	vs := arg.([]T)
	if len(vs) == 0 {
		return nil
	}
	return e.t.errorf("upsert", e.t.upsert(ctx, len(vs), func(i int) *T { return &vs[i] }, &u, &guard))
}

func (t *Table[T, ID]) upsert(ctx context.Context, n int, given func(int) *T, u *mapping.Upsert, guard *query.Cond) error {
	return t.with(ctx, func(g *sqlgen.Table) error {
		if err := t.needUnique(ctx, g, u.Unique, u.ByKey); err != nil {
			return err
		}
		back := u.Back
		if g.Computed != nil {
			back = slices.Concat(back, mapping.Without(g.Computed, back))
		}
		if !g.Upserts(u, guard) {
			return t.upsertEach(ctx, g, n, given, u, guard, back)
		}
		at, rounds, err := t.arrange(ctx, g, n, given, u)
		if err != nil {
			return err
		}
		x := t.insertion(g, n, at)
		defer t.give(x.workspace)
		x.rounds, x.upsert, x.guard = rounds, u, guard
		if err := x.run(ctx); err != nil {
			return err
		}
		t.fill(ctx, g, at, x.rows, back)
		return nil
	})
}

// needUnique fails unless the database keeps two rows from agreeing in cols. What
// is behind a view is not known, and nor is a key that spans inherited tables.
func (t *Table[T, ID]) needUnique(ctx context.Context, g *sqlgen.Table, cols []*mapping.Column, isKey bool) error {
	if g.IsUnique(cols) || g.Live.View || len(g.Live.Columns) == 0 || isKey && g.Diverts() {
		return nil
	}
	// The index may be newer than what is known of the table.
	if k, err := t.learn(ctx, t.known.Load()); err != nil || k.table.IsUnique(cols) {
		return err
	}
	return mapping.Invalidf("%s is not unique; add a unique index on just (%s), for all rows", mapping.Names(cols), g.List(cols))
}

// arrange puts n arguments in the order in which they are written, and returns the
// round of each that may clash with a row. No two of one round are for the same
// row. Those that need the same statement are neighbors, and the rest come last.
func (t *Table[T, ID]) arrange(ctx context.Context, g *sqlgen.Table, n int, given func(int) *T, u *mapping.Upsert) (at func(int) *T, rounds []int, err error) {
	if n == 1 && mapping.Identifies(query.RowOf(given(0)), u.Unique) {
		return given, []int{0}, nil
	}
	type place struct{ index, round, shape int }
	var (
		places, rest []place
		keys         [][]any
		shapes       []*sqlgen.Insert
	)
	for i := range n {
		row := query.RowOf(given(i))
		if !mapping.Identifies(row, u.Unique) {
			rest = append(rest, place{index: i})
			continue
		}
		key, in := make([]any, len(u.Unique)), g.Insert(row, u.Set)
		for j, c := range u.Unique {
			key[j] = c.Get(row).Interface()
		}
		if !slices.Contains(shapes, in) {
			shapes = append(shapes, in)
		}
		places, keys = append(places, place{index: i, shape: slices.Index(shapes, in)}), append(keys, key)
	}
	classes, err := store.Match(ctx, t, u.Unique, keys)
	if err != nil {
		return nil, nil, err
	}
	seen := make(map[string]int, len(classes))
	for i, class := range classes {
		places[i].round = seen[class]
		seen[class]++
	}
	slices.SortStableFunc(places, func(a, b place) int { return cmp.Or(a.round-b.round, a.shape-b.shape) })
	for _, p := range places {
		rounds = append(rounds, p.round)
	}
	places = append(places, rest...)
	return func(i int) *T { return given(places[i].index) }, rounds, nil
}

// byRow returns a writer that uses only the table's plain statements.
func (t *Table[T, ID]) byRow() store.Writer {
	d := dao.FromFuncs(dao.Funcs[T, ID]{Create: t.Create, Read: t.Read, Update: t.Update})
	return d.(store.Plain).Writer(engine[T, ID]{t})
}

// upsertEach is upsert for a table that takes no statement of that sort.
func (t *Table[T, ID]) upsertEach(ctx context.Context, g *sqlgen.Table, n int, at func(int) *T, u *mapping.Upsert, guard *query.Cond, back []*mapping.Column) error {
	x := t.insertion(g, n, at)
	defer t.give(x.workspace)
	each := *u
	each.Back = back
	err := t.db.InTx(ctx, func(ctx context.Context) error { return t.byRow().Upsert(ctx, x.rows, each, *guard) })
	if err == nil {
		t.fill(ctx, g, at, x.rows, back)
	}
	return err
}

// CreateIfAbsent looks first, since on most databases an INSERT that is declined
// still uses up a key, and on MySQL it locks the row that is there.
func (e engine[T, ID]) CreateIfAbsent(ctx context.Context, arg any, unique []*mapping.Column, guard query.Cond) (created bool, err error) {
	t, v := e.t, arg.(*T)
	found := false
	err = t.with(ctx, func(g *sqlgen.Table) (err error) {
		if err := t.needUnique(ctx, g, unique, mapping.SameColumns(unique, g.Keys)); err != nil || !g.DeclinesClashes() {
			return err
		}
		if found, err = t.load(ctx, v, unique, guard); found || err != nil {
			return err
		}
		at := func(int) *T { return v }
		x := t.insertion(g, 1, at)
		defer t.give(x.workspace)
		if x.ifAbsent = true; len(g.Insert(x.row(0), nil).Columns) == 0 {
			return nil // such an INSERT takes no further clause
		}
		if err = x.run(ctx); err == nil && !x.declined {
			t.fill(ctx, g, at, x.rows, g.Back)
			created = true
		}
		return err
	})
	if found || created || err != nil {
		return created, t.errorf("create", err)
	}
	// Another caller has just made the row, or else a plain INSERT will name the
	// constraint that is in the way.
	return t.byRow().CreateIfAbsent(ctx, v, unique, guard)
}

// load sets v to the row inside the guard that agrees with it in unique, if there is one.
func (t *Table[T, ID]) load(ctx context.Context, v *T, unique []*mapping.Column, guard query.Cond) (found bool, err error) {
	row := query.RowOf(v)
	if !mapping.Identifies(row, unique) {
		return false, nil
	}
	same, err := query.Same(row, unique)
	if err != nil {
		return false, err
	}
	var stored T
	err = t.find(ctx, &query.Select{Where: query.Both(same, guard), Order: query.Total(t.m.Row, nil), Limit: 1}, func(r T, _ error) bool {
		stored, found = r, true
		return true
	})
	if found = found && err == nil; found {
		t.m.Assign(row, query.RowOf(&stored), t.m.Columns)
	}
	return found, err
}
