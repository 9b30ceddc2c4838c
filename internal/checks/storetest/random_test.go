package storetest

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

func keys(rows []Order) []int64 {
	ids := make([]int64, len(rows))
	for i, o := range rows {
		ids[i] = o.ID
	}
	return ids
}

func find(t *testing.T, d dao.DAO[Order, int64], q dao.Query[Order]) []Order {
	t.Helper()
	rows, err := dao.Collect(d.Find(t.Context(), q))
	if err != nil {
		t.Fatalf("%s: %v", describe(q), err)
	}
	return rows
}

// Each store is compared with Query.Apply over all the rows, which uses neither
// SQL nor an index.
func TestRandomQueriesGiveTheSameRowsOnEveryStore(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		g, ctx := newGenerator(), t.Context()
		rows := make([]Order, 90)
		for i := range rows {
			rows[i] = g.order()
			rows[i].ID, rows[i].Code = int64(i*37%101+1), maybe(g, g.text()+"#"+strconv.Itoa(i))
		}
		d, reference := makeOrders(t, s), makeOrders(t, newStore(t, "memory"))
		assert.OK(t, dao.CreateAll(ctx, d, slices.Clone(rows)))
		assert.OK(t, dao.CreateAll(ctx, reference, rows))
		expected := func(q dao.Query[Order]) []Order {
			want, err := dao.Collect(q.Apply(reference.Find(ctx, dao.Query[Order]{})))
			assert.OK(t, err)
			return want
		}

		selective := 0
		for round := range *rounds {
			q := g.query(rows)
			if got, want := find(t, d, q), expected(q); !reflect.DeepEqual(got, want) {
				t.Fatalf("%s:\n got %v\nwant %v", describe(q), keys(got), keys(want))
			}
			q.After, q.Offset, q.Limit = nil, 0, 0
			all := expected(q)
			if n := count(t, d, q.Where); n != len(all) {
				t.Fatalf("%s: Count is %d, want %d", describe(q), n, len(all))
			}
			if 0 < len(all) && len(all) < len(rows) {
				selective++
			}
			if q.Limit = oneOf(g, 3, 8, 13, 50); round%4 == 0 {
				if got := pageThrough(t, d, q); !slices.Equal(got, keys(all)) {
					t.Fatalf("paging %s:\n got %v\nwant %v", describe(q), got, keys(all))
				}
			}
		}
		if selective < *rounds/4 {
			t.Errorf("only %d of %d conditions told rows apart", selective, *rounds)
		}
	})
}

// pageThrough seeks from each page to the next, and returns the keys it meets.
func pageThrough(t *testing.T, d dao.DAO[Order, int64], q dao.Query[Order]) (ids []int64) {
	var fields []attr.Field[Order]
	for _, o := range q.OrderBy {
		fields = append(fields, o.Field)
	}
	if !slices.Contains(fields, of("ID")) {
		fields = append(fields, of("ID"))
	}
	for page := find(t, d, q); len(page) > 0 && len(ids) < 1000; page = find(t, d, q) {
		ids, q.After = append(ids, keys(page)...), nil
		for _, f := range fields {
			q.After = append(q.After, f.Value(&page[len(page)-1]))
		}
	}
	return ids
}

var errUndo = fault.New(fault.Conflict, "undone", "undo the transaction")

// outcome names an error as a caller could tell it from others.
func outcome(err error) string {
	if f, isFault := errors.AsType[*fault.Error](err); isFault {
		return f.Code
	}
	return fmt.Sprint(err)
}

// A player makes random writes, in transactions and out, and notes what it sees.
type player struct {
	generator
	store
	d   dao.DAO[Order, int64]
	log []string
}

func (p *player) note(format string, args ...any) {
	p.log = append(p.log, fmt.Sprintf(format, args...))
}

// row returns one of a few rows, which may clash or refer to a lower one.
func (p *player) row() Order {
	o := p.order()
	o.ID, o.Version, o.Code = 1+p.Int64N(12), 1+p.IntN(2), maybe(p.generator, strconv.Itoa(p.IntN(12)))
	if o.ID > 4 && p.IntN(3) == 0 {
		o.Parent = new(1 + p.Int64N(4))
	}
	return o
}

func (p *player) step(ctx context.Context, depth int) (err error) {
	o := p.row()
	op := oneOf(p.generator, "create", "create", "update", "upsert", "patch", "delete", "read", "read", "create all", "delete where", "tx", "tx")
	n := 0
	switch op {
	case "create":
		_, err = p.d.Create(ctx, &o)
	case "update":
		err = p.d.Update(ctx, &o)
	case "upsert":
		err = dao.Upsert(ctx, p.d, &o)
	case "patch":
		err = dao.Patch(ctx, p.d, &o, of(oneOf(p.generator, "Code", "Parent", "Count")), of("Group"))
	case "delete":
		err = p.d.Delete(ctx, o.ID)
	case "read":
		o, err = p.d.Read(ctx, o.ID)
	case "create all":
		err = dao.CreateAll(ctx, p.d, []Order{{ID: 1 + p.Int64N(12)}, {ID: 1 + p.Int64N(12)}})
	case "delete where":
		// MySQL checks references row by row, so parents and children go apart.
		side := dao.Compare(of("ID"), oneOf(p.generator, dao.OpLe, dao.OpGt), 4)
		n, err = dao.DeleteWhere(ctx, p.d, dao.And(side, p.cond(1, []Order{o})))
	case "tx":
		err = p.transaction(ctx, depth+1)
	}
	result := outcome(err)
	if result == dao.ErrDuplicate.Code || result == dao.ErrReference.Code {
		result = "rejected" // which of two broken constraints it reports is up to the store
	}
	p.note("%*s%s %d: %s; version %d, group %q, %d rows", 2*depth, "", op, o.ID, result, o.Version, o.Group, n)
	return err
}

func (p *player) transaction(ctx context.Context, depth int) error {
	opts := []dao.TxOption{oneOf(p.generator, dao.Required, dao.Nested, dao.Nested)}
	if p.IntN(8) == 0 {
		opts = append(opts, dao.ReadOnly())
	}
	steps, careful, undo := p.IntN(max(6-depth, 1)), p.IntN(3) == 0, p.IntN(4) == 0
	p.note("%*sbegin %#v", 2*depth, "", opts)
	return p.InTx(ctx, func(ctx context.Context) error {
		for range steps {
			if err := p.step(ctx, depth); err != nil && careful {
				return err
			}
		}
		if undo {
			return errUndo
		}
		return nil
	}, opts...)
}

func play(t *testing.T, s store, d dao.DAO[Order, int64]) (log []string, rows []Order) {
	p := &player{generator: newGenerator(), store: s, d: d}
	for range *rounds {
		_ = p.step(t.Context(), 0) // it is in the log
		p.note("keys %v", keys(find(t, d, dao.Query[Order]{})))
	}
	return p.log, find(t, d, dao.Query[Order]{})
}

// The reference is a bare memory store. The others are behind the cache, so it
// too must never give another answer.
func TestRandomWritesAndTransactionsComeOutTheSameOnEveryStore(t *testing.T) {
	reference := newStore(t, "memory")
	wantLog, wantRows := play(t, reference, makeOrders(t, reference))
	for _, result := range []string{"<nil>", "rejected", "not_found", "stale", "read_only", "undone"} {
		if !slices.ContainsFunc(wantLog, func(line string) bool { return strings.Contains(line, ": "+result+";") }) {
			t.Errorf("no step had the outcome %s", result)
		}
	}
	eachStore(t, func(t *testing.T, s store) {
		log, rows := play(t, s, cached(t, makeOrders(t, s)))
		for i := range min(len(log), len(wantLog)) {
			if log[i] != wantLog[i] {
				t.Fatalf("after %q:\n got %s\nwant %s", log[max(i-10, 0):i], log[i], wantLog[i])
			}
		}
		if !reflect.DeepEqual(rows, wantRows) {
			t.Errorf("the rows are\n%+v, want\n%+v", rows, wantRows)
		}
	})
}
