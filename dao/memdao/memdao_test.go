package memdao_test

import (
	"context"
	"database/sql/driver"
	"errors"
	"math"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

func newTable[T any, ID comparable](t testing.TB, s *memdao.Store, name string, opts ...memdao.TableOption[T]) *memdao.Table[T, ID] {
	t.Helper()
	table, err := memdao.NewTable[T, ID](s, name, opts...)
	assert.OK(t, err)
	return table
}

func create[T any, ID comparable](ctx context.Context, d dao.DAO[T, ID], v T) error {
	_, err := d.Create(ctx, &v)
	return err
}

func TestNewTableNamesMistakes(t *testing.T) {
	s := memdao.New()
	newTable[Customer, int64](t, s, "customers")
	newTable[cell, cellKey](t, s, "cells")
	for want, opt := range map[string]memdao.TableOption[Order]{
		"at least one attribute":    memdao.WithUnique[Order](),
		"none may be nil":           memdao.WithIndex[Order](nil),
		"names Status twice":        memdao.WithUnique(status, status),
		`has ["cells" "customers"]`: memdao.WithReference("users", customer),
		"its key has, 2, not 1":     memdao.WithReference("cells", customer),
		"Status of type string":     memdao.WithReference("customers", status),
	} {
		// A table that fails leaves no trace, of its name or of its first option.
		_, err := memdao.NewTable[Order, int64](s, "orders", memdao.WithReference("customers", customer), opt)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), `memdao: table "orders": `) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	_, errTaken := memdao.NewTable[Order, int64](s, "customers")
	_, errName := memdao.NewTable[Order, int64](s, "")
	_, errID := memdao.NewTable[Order, string](s, "orders")
	_, errNil := memdao.NewTable[Order, int64](nil, "orders")
	_, errZero := memdao.NewTable[Order, int64](new(memdao.Store), "orders")
	for _, c := range []struct {
		err  error
		want string
	}{{errTaken, "already has"}, {errName, "needs a name"}, {errID, "the ID type is string"}, {errNil, "memdao.New"}, {errZero, "memdao.New"}} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want %q", c.err, c.want)
		}
	}
}

func TestUniqueIgnoresNullAndNamesItsColumns(t *testing.T) {
	ctx := t.Context()
	cells := newTable[cell, cellKey](t, memdao.New(), "cells", memdao.WithUnique(cellA, cellB))
	assert.OK(t, cells.CreateAll(ctx, []cell{{X: 1}, {X: 2}, {X: 3, A: new(0)}, {X: 4, A: new(0), B: 1}}))
	for want, err := range map[string]error{
		"cells.a, cells.b": cells.Patch(ctx, &cell{X: 4}, cellB),
		"cells.x, cells.y": create(ctx, cells, cell{X: 1}),
	} {
		if c, found := errors.AsType[*dao.ConstraintError](err); !errors.Is(err, dao.ErrDuplicate) || !found || c.Constraint != want {
			t.Errorf("got %v, want a duplicate in %s", err, want)
		}
	}
	assert.OK(t, cells.Delete(ctx, cellKey{3, 0}))
	assert.OK(t, cells.Patch(ctx, &cell{X: 4}, cellB))
}

func TestReferenceToACompositeKeyOfOtherTypes(t *testing.T) {
	type mark struct {
		ID  int `db:"id,key,auto"`
		Col *int8
		Row uint16
	}
	col, row := attr.Of(func(m *mark) **int8 { return &m.Col }), attr.Of(func(m *mark) *uint16 { return &m.Row })
	s, ctx := memdao.New(), t.Context()
	cells := newTable[cell, cellKey](t, s, "cells")
	marks := newTable[mark, int](t, s, "marks", memdao.WithReference("cells", col, row))
	assert.OK(t, cells.CreateAll(ctx, []cell{{X: 1, Y: 2}, {X: 257, Y: 2}}))
	assert.OK(t, marks.CreateAll(ctx, []mark{{Col: new(int8(1)), Row: 2}, {Row: 99}}))
	assert.Is(t, create(ctx, marks, mark{Col: new(int8(2)), Row: 1}), dao.ErrReference)
	assert.Is(t, marks.Patch(ctx, &mark{ID: 1, Row: 3}, row), dao.ErrReference)

	_, err := cells.DeleteWhere(ctx, dao.Cond[cell]{})
	assert.Is(t, err, dao.ErrReference)
	assert.OK(t, cells.Update(ctx, &cell{X: 1, Y: 2, B: 5}))
	assert.OK(t, cells.Delete(ctx, cellKey{257, 2})) // still there, and no int8 can refer to it
	assert.OK(t, marks.Delete(ctx, 1))
	assert.OK(t, cells.Delete(ctx, cellKey{1, 2}))
}

func TestReferencesAreCheckedWhenTheStatementEnds(t *testing.T) {
	ctx := t.Context()
	ring := newTable[Order, int64](t, memdao.New(), "ring", memdao.WithReference("ring", customer))
	assert.OK(t, ring.CreateAll(ctx, []Order{{ID: 1, Customer: 2}, {ID: 2, Customer: 1}, {ID: 3, Customer: 3}}))
	assert.Is(t, ring.Delete(ctx, 1), dao.ErrReference)
	assert.OK(t, ring.Delete(ctx, 3))
	if n, err := ring.DeleteWhere(ctx, dao.Cond[Order]{}); n != 2 || err != nil {
		t.Errorf("deleted %d, %v", n, err)
	}
}

func TestIntegerKeysAreNeverUsedTwice(t *testing.T) {
	ctx := t.Context()
	orders := newTable[Order, int64](t, memdao.New(), "orders")
	batch := []Order{{}, {ID: 1}, {ID: 10}, {ID: -4}}
	assert.OK(t, orders.CreateAll(ctx, batch))
	assert.OK(t, orders.Delete(ctx, batch[0].ID))
	if next, err := orders.Create(ctx, &Order{}); batch[0].ID != 11 || next != 12 || err != nil {
		t.Errorf("generated %d and %d, %v; want 11 and 12", batch[0].ID, next, err)
	}
}

func TestKeysAndVersionsDoNotWrapAround(t *testing.T) {
	type tiny struct {
		ID      int8 `db:"id,key,auto"`
		Version int8 `db:"version,version"`
	}
	s, ctx := memdao.New(), t.Context()
	tinies, orders := newTable[tiny, int8](t, s, "tinies"), newTable[Order, int64](t, s, "orders")
	v := tiny{ID: math.MaxInt8}
	for range math.MaxInt8 {
		assert.OK(t, tinies.Upsert(ctx, &v))
	}
	assert.OK(t, create(ctx, orders, Order{ID: math.MaxInt64}))
	for i, err := range []error{tinies.Update(ctx, &v), create(ctx, tinies, tiny{}), create(ctx, orders, Order{})} {
		if err == nil || v.Version != math.MaxInt8 {
			t.Errorf("write %d gave %v, and the version is %d", i, err, v.Version)
		}
	}
}

func TestOtherKeysAreUUIDs(t *testing.T) {
	type token struct {
		ID string `db:"id,key,auto"`
	}
	tokens := make([]token, 50)
	assert.OK(t, newTable[token, string](t, memdao.New(), "tokens").CreateAll(t.Context(), tokens))
	uuid := regexp.MustCompile(`^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$`)
	for _, v := range tokens {
		if !uuid.MatchString(v.ID) {
			t.Errorf("generated %q", v.ID)
		}
	}
}

func TestATransactionSpansTablesEvenNewOnes(t *testing.T) {
	s, ctx := memdao.New(), t.Context()
	customers := newTable[Customer, int64](t, s, "customers")
	var orders *memdao.Table[Order, int64]
	assert.Is(t, s.InTx(ctx, func(tx context.Context) error {
		assert.OK(t, create(tx, customers, Customer{ID: 1}))
		orders = newTable[Order, int64](t, s, "orders", memdao.WithReference("customers", customer))
		assert.OK(t, create(tx, orders, Order{ID: 1, Customer: 1}))
		return customers.Delete(tx, 1)
	}), dao.ErrReference)
	_, err := customers.Read(ctx, 1)
	assert.Is(t, err, dao.ErrNotFound)
	_, err = orders.Read(ctx, 1)
	assert.Is(t, err, dao.ErrNotFound)
}

func TestAWriterWaitsUntilItsDeadlineOrTheLimit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, ctx := memdao.New(), t.Context()
		orders := newTable[Order, int64](t, s, "orders")
		assert.OK(t, s.InTx(ctx, func(context.Context) error {
			start := time.Now()
			hasty, cancel := context.WithTimeout(ctx, time.Second)
			defer cancel()
			assert.Is(t, s.InTx(hasty, func(context.Context) error { return nil }), fault.Timeout)
			assert.Is(t, create(ctx, orders, Order{}), fault.Unavailable) // with the wrong context
			if waited := time.Since(start); waited != 31*time.Second {
				t.Errorf("waited %v", waited)
			}
			return nil
		}))
		assert.OK(t, create(ctx, orders, Order{}))
	})
}

func TestFiftyReadThenWriteTransactionsAllLandHoweverLongTheQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, ctx := memdao.New(), t.Context()
		orders := newTable[Order, int64](t, s, "orders")
		assert.OK(t, create(ctx, orders, Order{}))
		var wg sync.WaitGroup
		for range 50 {
			wg.Go(func() {
				assert.Is(t, s.InTx(ctx, func(tx context.Context) error {
					v, err := orders.Read(tx, 1)
					time.Sleep(time.Second)
					return errors.Join(err, orders.Update(tx, &v))
				}), nil)
			})
		}
		wg.Wait()
		if v, err := orders.Read(ctx, 1); v.Version != 51 || err != nil {
			t.Errorf("got %v, %v", v, err)
		}
	})
}

func TestALoopSeesItsOwnSnapshotAndItsContextsEnd(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	orders := newTable[Order, int64](t, memdao.New(), "orders")
	assert.OK(t, orders.CreateAll(ctx, make([]Order, 100)))
	seen := 0
	for _, err := range orders.Find(ctx, dao.Query[Order]{}) {
		if assert.OK(t, errors.Join(err, create(ctx, orders, Order{}))); seen == 100 {
			t.Fatal("the loop sees the rows that it creates")
		}
		seen++
	}
	var errs []error
	for _, err := range orders.Find(ctx, dao.Query[Order]{}) {
		errs = append(errs, err)
		cancel()
	}
	if len(errs) != 2 || !errors.Is(errs[1], fault.Canceled) {
		t.Errorf("after a cancellation got %v", errs)
	}
}

// A fragile cannot be stored if it is negative, and panics at 13.
type fragile int64

func (f fragile) Value() (driver.Value, error) {
	if f == 13 {
		panic("unlucky")
	} else if f < 0 {
		return nil, errors.New("negative")
	}
	return int64(f), nil
}

func TestAValueThatCannotBeStoredHarmsNothing(t *testing.T) {
	type box struct {
		ID    int `db:"id,key,auto"`
		Value fragile
	}
	value := attr.Of(func(b *box) *fragile { return &b.Value })
	s, ctx := memdao.New(), t.Context()
	boxes := newTable[box, int](t, s, "boxes")
	assert.OK(t, s.InTx(ctx, func(tx context.Context) error {
		assert.OK(t, create(tx, boxes, box{Value: 1}))
		assert.Is(t, create(tx, boxes, box{Value: -1}), fault.Invalid)
		assert.Is(t, boxes.CreateAll(tx, []box{{}, {Value: -1}}), fault.Invalid)
		assert.Is(t, boxes.Update(tx, &box{1, -1}), fault.Invalid)
		assert.Is(t, boxes.Patch(tx, &box{1, -1}, value), fault.Invalid)
		return nil
	}))
	func() {
		defer func() { _ = recover() }()
		t.Errorf("Patch returned %v", boxes.Patch(ctx, &box{1, 13}, value))
	}()
	if n, err := boxes.DeleteWhere(ctx, dao.Eq(value, 1)); n != 1 || err != nil {
		t.Errorf("deleted %d, %v", n, err)
	}
}
