package sqldao

import (
	"cmp"
	"context"
	"errors"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
	"github.com/tierkit/tierkit/internal/data/sqlgen"
	"github.com/tierkit/tierkit/internal/data/store"
)

var errOtherRow = dao.ErrDuplicate.Wrap(errors.New("another row has one of its unique values"))

// upsertOne is [Table.Upsert].
func (e *engine) upsertOne(ctx context.Context, row reflect.Value) error {
	if !mapping.Identifies(row, e.m.Keys) {
		return e.create(ctx, row)
	}
	return e.rowError("upsert", row, e.upsert(ctx, []reflect.Value{row}, &e.byKey, &everyRow))
}

func (e *engine) Upsert(ctx context.Context, rows []reflect.Value, u mapping.Upsert, guard query.Cond) error {
	if len(rows) == 0 {
		return nil
	}
	return e.errorf("upsert", e.upsert(ctx, rows, &u, &guard))
}

func (e *engine) upsert(ctx context.Context, given []reflect.Value, u *mapping.Upsert, guard *query.Cond) error {
	return e.with(ctx, func(g *sqlgen.Table) error {
		if err := cmp.Or(e.needUnique(ctx, g, u.Unique, u.ByKey), g.FindsBy(u.Unique)); err != nil {
			return err
		}
		back := u.Back
		if g.Computed != nil {
			back = slices.Concat(back, mapping.Without(g.Computed, back))
		}
		if !g.Upserts(u, guard) {
			return e.upsertEach(ctx, g, given, u, guard, back)
		}
		rows, rounds, err := e.arrange(ctx, g, given, u)
		if err != nil {
			return err
		}
		x := e.insertion(g, rows)
		defer e.give(x.workspace)
		x.rounds, x.upsert, x.guard = rounds, u, guard
		if ambiguous := g.Ambiguous(u.Set, u.Unique); ambiguous != nil && rounds != nil {
			if x.kept, err = x.keep(ctx, ambiguous, u.Unique, x.rows[:len(rounds)]); err != nil {
				return err
			}
		}
		if err := x.run(ctx); err != nil {
			return err
		}
		e.fill(ctx, g, rows, x.rows, back)
		return nil
	})
}

// needUnique fails unless the database keeps two rows from agreeing in cols. What
// is behind a view is not known, and nor is a key that spans inherited tables.
func (e *engine) needUnique(ctx context.Context, g *sqlgen.Table, cols []*mapping.Column, isKey bool) error {
	if g.IsUnique(cols) || g.Live.View || len(g.Live.Columns) == 0 || isKey && g.Diverts() {
		return nil
	}
	// The index may be newer than what is known of the table.
	if k, err := e.learn(ctx, e.known.Load()); err != nil || k.table.IsUnique(cols) {
		return err
	}
	return mapping.Invalidf("%s is not unique; add a unique index on just (%s), for all rows", mapping.Names(cols), g.List(cols))
}

// arrange puts the given rows in the order in which they are written, and returns the
// round of each that may clash with a row. No two of one round are for the same
// row. Those that need the same statement are neighbors, and the rest come last.
func (e *engine) arrange(ctx context.Context, g *sqlgen.Table, given []reflect.Value, u *mapping.Upsert) (rows []reflect.Value, rounds []int, err error) {
	if len(given) == 1 && mapping.Identifies(given[0], u.Unique) {
		return given, []int{0}, nil
	}
	type place struct{ index, round, shape int }
	var (
		places, rest []place
		keys         [][]any
		shapes       []*sqlgen.Insert
	)
	for i, row := range given {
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
	classes, err := store.Match(ctx, e, u.Unique, keys)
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
	for _, p := range append(places, rest...) {
		rows = append(rows, given[p.index])
	}
	return rows, rounds, nil
}

// byRow returns a writer that uses only the table's plain statements.
func (e *engine) byRow() store.Writer {
	return store.ByRow(store.Plain{
		Map:     e.m,
		Rows:    e,
		Create:  func(ctx context.Context, row reflect.Value) error { return e.create(ctx, row) },
		Replace: func(ctx context.Context, row reflect.Value) error { return e.Update(ctx, row, e.m.Data, everyRow) },
	})
}

// upsertEach is upsert for a table that takes no statement of that sort.
func (e *engine) upsertEach(ctx context.Context, g *sqlgen.Table, rows []reflect.Value, u *mapping.Upsert, guard *query.Cond, back []*mapping.Column) error {
	x := e.insertion(g, rows)
	defer e.give(x.workspace)
	each := *u
	each.Back = back
	err := e.db.InTx(ctx, func(ctx context.Context) error { return e.byRow().Upsert(ctx, x.rows, each, *guard) })
	if err == nil {
		e.fill(ctx, g, rows, x.rows, back)
	}
	return err
}

// CreateIfAbsent looks first, since on most databases an INSERT that is declined
// still uses up a key, and on MySQL it locks the row that is there.
func (e *engine) CreateIfAbsent(ctx context.Context, row reflect.Value, unique []*mapping.Column, guard query.Cond) (created bool, err error) {
	found := false
	err = e.with(ctx, func(g *sqlgen.Table) (err error) {
		if err := e.needUnique(ctx, g, unique, mapping.SameColumns(unique, g.Keys)); err != nil || !g.DeclinesClashes() {
			return err
		}
		if found, err = e.load(ctx, row, unique, guard); found || err != nil {
			return err
		}
		rows := []reflect.Value{row}
		x := e.insertion(g, rows)
		defer e.give(x.workspace)
		if x.ifAbsent = true; len(g.Insert(x.rows[0], nil).Columns) == 0 {
			return nil // such an INSERT takes no further clause
		}
		if err = x.run(ctx); err == nil && !x.declined {
			e.fill(ctx, g, rows, x.rows, g.Back)
			created = true
		}
		return err
	})
	if found || created || err != nil {
		return created, e.errorf("create", err)
	}
	// Another caller has just made the row, or else a plain INSERT will name the
	// constraint that is in the way.
	return e.byRow().CreateIfAbsent(ctx, row, unique, guard)
}

// load sets row to the stored one inside the guard that agrees with it in unique, if there is one.
func (e *engine) load(ctx context.Context, row reflect.Value, unique []*mapping.Column, guard query.Cond) (found bool, err error) {
	if !mapping.Identifies(row, unique) {
		return false, nil
	}
	same, err := query.Same(row, unique)
	if err != nil {
		return false, err
	}
	var stored reflect.Value
	err = e.find(ctx, &query.Select{Where: query.Both(same, guard), Order: query.Total(e.m.Row, nil), Limit: 1}, func(r reflect.Value) bool {
		stored = e.m.Draft(r)
		return true
	})
	if found = stored.IsValid() && err == nil; found {
		e.m.Assign(row, stored, e.m.Columns)
	}
	return found, err
}
