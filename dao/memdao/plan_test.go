package memdao_test

import (
	"cmp"
	"database/sql/driver"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
)

type cell struct {
	X int `db:"x,key"`
	Y int `db:"y,key"`
	A *int
	B int
}

type cellKey struct{ X, Y int }

var (
	cellX = attr.Of(func(c *cell) *int { return &c.X })
	cellY = attr.Of(func(c *cell) *int { return &c.Y })
	cellA = attr.Of(func(c *cell) **int { return &c.A })
	cellB = attr.Of(func(c *cell) *int { return &c.B })
)

func TestIndexesChangeNoResult(t *testing.T) {
	random, ctx := rand.New(rand.NewPCG(3, 4)), t.Context()
	table := newTable[cell, cellKey](t, memdao.New(), "cells",
		memdao.WithIndex(cellA), memdao.WithIndex(cellB, cellA), memdao.WithUnique(cellY, cellX, cellA))
	for range 400 {
		c := cell{X: random.IntN(9), Y: random.IntN(9), B: random.IntN(4)}
		if random.IntN(4) > 0 {
			c.A = new(random.IntN(4))
		}
		if assert.OK(t, table.Upsert(ctx, &c)); random.IntN(6) == 0 {
			assert.OK(t, table.Delete(ctx, cellKey{c.X, c.Y}))
		}
	}

	fields := []attr.Field[cell]{cellX, cellY, cellA, cellB}
	value := func() any { return []any{nil, -1, 0, 0, 1, 1, 2, 3, 8}[random.IntN(9)] }
	var cond func(depth int) dao.Cond[cell]
	cond = func(depth int) dao.Cond[cell] {
		switch f := fields[random.IntN(4)]; random.IntN(5 + 4*depth) {
		case 0, 1:
			return dao.Compare(f, dao.OpEq, value())
		case 2:
			return dao.Compare(f, dao.OpIn, []any{value(), value(), value()}[:random.IntN(4)]...)
		case 3:
			return dao.Compare(f, dao.OpNe+dao.Op(random.IntN(5)), value())
		case 4:
			return []dao.Cond[cell]{{}, dao.IsNull(f), dao.Not(dao.IsNull(f))}[random.IntN(3)]
		case 5, 9:
			return dao.Or(cond(depth-1), cond(depth-1))
		}
		return dao.And(cond(depth-1), cond(depth-1))
	}
	for i := range 4000 {
		q := dao.Query[cell]{Where: cond(random.IntN(3)), Offset: random.IntN(3) / 2 * random.IntN(40), Limit: random.IntN(2) * random.IntN(40)}
		desc := random.IntN(2) == 0
		for range random.IntN(3) {
			q.OrderBy = append(q.OrderBy, dao.Order[cell]{Field: fields[random.IntN(4)], Desc: desc != (random.IntN(6) == 0)})
		}
		terms := len(q.OrderBy)
		for _, key := range fields[:2] {
			if !slices.ContainsFunc(q.OrderBy, func(o dao.Order[cell]) bool { return o.Field.Name() == key.Name() }) {
				terms++
			}
		}
		for range random.IntN(terms + 1) {
			q.After = append(q.After, value())
		}
		got, err1 := dao.Collect(table.Find(ctx, q))
		want, err2 := dao.Collect(q.Apply(table.Find(ctx, dao.Query[cell]{})))
		if err1 != nil || err2 != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("query %d, %+v:\n got %v, %v\nwant %v, %v", i, q, got, err1, want, err2)
		}
	}
}

// A counted is a number that counts how often it is compared.
type counted int64

var comparisons int

func (c counted) Value() (driver.Value, error) { return int64(c), nil }
func (c counted) Compare(d counted) int        { comparisons++; return cmp.Compare(c, d) }

func TestLookupsDoNotReadTheWholeTable(t *testing.T) {
	type part struct {
		ID     counted `db:"id,key"`
		Parent counted
		Serial counted
		Bin    counted
	}
	var (
		id     = attr.Of(func(p *part) *counted { return &p.ID })
		parent = attr.Of(func(p *part) *counted { return &p.Parent })
		serial = attr.Of(func(p *part) *counted { return &p.Serial })
		bin    = attr.Of(func(p *part) *counted { return &p.Bin })
	)
	ctx := t.Context()
	table := newTable[part, counted](t, memdao.New(), "parts", memdao.WithReference("parts", parent), memdao.WithUnique(serial), memdao.WithIndex(bin))
	parts := make([]part, 10_000)
	for i := range counted(len(parts)) {
		parts[i] = part{i, i / 4, -i, i % 2}
	}
	assert.OK(t, table.CreateAll(ctx, parts))

	for name, q := range map[string]dao.Query[part]{
		"by reference":          {Where: dao.Eq(parent, 2000)},
		"by unique value":       {Where: dao.And(dao.Eq(bin, 0), dao.In(serial, -2, -9000))},
		"by either":             {Where: dao.Or(dao.Eq(id, 9000), dao.Eq(parent, 5))},
		"a range":               {Where: dao.And(dao.Gt(serial, -5000), dao.Le(serial, -4990))},
		"a late page":           {After: []any{9900}, Limit: 10},
		"a late page of ties":   {OrderBy: []dao.Order[part]{dao.Desc(bin)}, After: []any{0, 100}, Limit: 10},
		"a late page of a part": {Where: dao.Eq(bin, 1), After: []any{9900}, Limit: 10},
	} {
		comparisons = 0
		if rows, err := dao.Collect(table.Find(ctx, q)); err != nil || len(rows) == 0 || comparisons > 500 {
			t.Errorf("%s: %d rows, %v, after %d comparisons", name, len(rows), err, comparisons)
		}
	}
	comparisons = 0
	assert.OK(t, table.Update(ctx, &parts[9000]))
	if assert.OK(t, table.Delete(ctx, 9000)); comparisons > 500 {
		t.Errorf("an update and a delete took %d comparisons", comparisons)
	}
}

func BenchmarkTable(b *testing.B) {
	for _, n := range []int{7_000, 70_000} {
		ctx := b.Context()
		fill := func() *memdao.Table[Order, int64] {
			table := newTable[Order, int64](b, memdao.New(), "orders", memdao.WithIndex(customer))
			orders := make([]Order, n)
			for i := range orders {
				orders[i].Customer = int64(i / 4)
			}
			assert.OK(b, table.CreateAll(ctx, orders))
			return table
		}
		table := fill()
		for _, op := range []struct {
			name string
			run  func() error
		}{
			{"CreateAll", func() error { fill(); return nil }},
			{"Read", func() error { _, err := table.Read(ctx, 5000); return err }},
			{"Upsert", func() error { return table.Upsert(ctx, &Order{ID: 5000}) }},
			{"FindByIndex", func() error {
				_, err := dao.Collect(table.Find(ctx, dao.Query[Order]{Where: dao.Eq(customer, 1000)}))
				return err
			}},
		} {
			b.Run(op.name+"/"+strconv.Itoa(n), func(b *testing.B) {
				for b.Loop() {
					if err := op.run(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
