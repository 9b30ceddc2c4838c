package valuelist_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/valuelist"
)

// A counted source counts its fetches, and fails while it has an error.
type counted struct {
	valuelist.Source[row]
	fetches int
	err     error
}

func (c *counted) Fetch(ctx context.Context, r valuelist.Request) (valuelist.Page[row], error) {
	if c.fetches++; c.err != nil {
		return valuelist.Page[row]{}, c.err
	}
	return c.Source.Fetch(ctx, r)
}

func countedRows(n int) *counted {
	return &counted{Source: assert.Must(valuelist.Slice(awkwardRows(n)))}
}

func expect(t *testing.T, want ...int64) func(valuelist.Page[row], error) {
	return func(page valuelist.Page[row], err error) {
		t.Helper()
		if err != nil || !slices.Equal(ids(page), want) {
			t.Fatalf("got %v, %v; want %v", ids(page), err, want)
		}
	}
}

func TestHandlerStepsBothWaysAndJumps(t *testing.T) {
	d, ctx := memoryTable(), t.Context()
	fill(t, d, plainRows(7))
	for _, source := range sources(d, dao.Query[row]{}) {
		h := valuelist.NewHandler(source, valuelist.Request{Count: 3})
		expect(t, 1, 2, 3)(h.Next(ctx))
		if _, err := h.Prev(ctx); !errors.Is(err, valuelist.ErrNoPage) || h.HasPrev() {
			t.Errorf("before the first page: %v", err)
		}
		expect(t, 4, 5, 6)(h.Next(ctx))
		expect(t, 7)(h.Next(ctx))
		if _, err := h.Next(ctx); !errors.Is(err, valuelist.ErrNoPage) || h.HasNext() {
			t.Errorf("after the last page: %v", err)
		}
		h.SetCount(2)
		expect(t, 5, 6)(h.Prev(ctx))
		expect(t, 5, 6)(h.Current(ctx))
		expect(t, 2, 3)(h.Jump(ctx, 1))
		expect(t, 4, 5)(h.Next(ctx))
		expect(t)(h.Jump(ctx, 99))
		expect(t, 6, 7)(h.Prev(ctx))
	}
}

func TestHandlerStaysPutWhenAFetchFails(t *testing.T) {
	source, ctx := countedRows(6), t.Context()
	h := valuelist.NewHandler(source, valuelist.Request{Count: 2})
	expect(t, 1, 2)(h.Next(ctx))
	if _, err := h.Jump(ctx, -1); violated(err) != "start" {
		t.Errorf("jumping to -1: %v", err)
	}
	source.err = errors.New("down")
	if _, err := h.Next(ctx); !errors.Is(err, source.err) {
		t.Errorf("got %v", err)
	}
	if _, err := dao.Collect(h.All(ctx)); !errors.Is(err, source.err) {
		t.Errorf("All: got %v", err)
	}
	source.err = nil
	expect(t, 3, 4)(h.Next(ctx))
}

func TestHandlerRangesLazilyAndDoesNotMove(t *testing.T) {
	source, ctx := countedRows(9), t.Context()
	h := valuelist.NewHandler(source, valuelist.Request{Start: 5, Count: 2})
	all := h.All(ctx)
	for r, err := range all {
		if assert.Must(r, err).ID == 4 {
			break
		}
	}
	if source.fetches != 2 {
		t.Errorf("four items took %d fetches", source.fetches)
	}
	if rows := assert.Must(dao.Collect(all)); len(rows) != 9 {
		t.Errorf("a second range gave %d items", len(rows))
	}
	expect(t, 6, 7)(h.Next(ctx))

	stuck := valuelist.SourceFunc[row](func(context.Context, valuelist.Request) (valuelist.Page[row], error) {
		return valuelist.Page[row]{Next: "again"}, nil
	})
	if _, err := dao.Collect(valuelist.NewHandler(stuck, valuelist.Request{}).All(ctx)); err == nil {
		t.Error("a source that never advances gave no error")
	}
}

func TestRestoredHandlerGoesOnFromTheSameRow(t *testing.T) {
	d, ctx := memoryTable(), t.Context()
	fill(t, d, plainRows(9))
	open := func(r valuelist.Request) *valuelist.Handler[row] {
		return valuelist.NewHandler(assert.Must(valuelist.Keyset(d, dao.Query[row]{}, valuelist.WithSortable("id"))), r)
	}
	h := open(valuelist.Request{Count: 2, Sort: "-id"})
	expect(t, 9, 8)(h.Next(ctx))
	saved := h.Position()
	assert.OK(t, d.Delete(ctx, 9))

	h = open(valuelist.Request{})
	assert.OK(t, h.Restore(saved))
	for _, bad := range []string{"", "null", "{}", `{"version":2}`, saved[:len(saved)-1]} {
		if err := h.Restore(bad); !errors.Is(err, valuelist.ErrCursor) {
			t.Errorf("restoring %q: %v", bad, err)
		}
	}
	expect(t, 7, 6)(h.Next(ctx))
}

func TestCacheServesPagesUntilInvalidatedOrOld(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cache, source := assert.Must(valuelist.NewCache[row](8, time.Minute)), countedRows(5)
		fetch := func(key string, start, wantFetches int) {
			t.Helper()
			expect(t, int64(start+1))(cache.Source(key, source).Fetch(t.Context(), valuelist.Request{Start: start, Count: 1}))
			if source.fetches != wantFetches {
				t.Fatalf("%d fetches, want %d", source.fetches, wantFetches)
			}
		}
		fetch("ann", 0, 1)
		fetch("ann", 0, 1)
		fetch("ann", 1, 2)
		fetch("bob", 0, 3)
		cache.Invalidate("ann")
		fetch("bob", 0, 3)
		fetch("ann", 1, 4)
		time.Sleep(61 * time.Second)
		fetch("ann", 1, 5)
		cache.Clear()
		source.err = errors.New("down")
		if _, err := cache.Source("ann", source).Fetch(t.Context(), valuelist.Request{Start: 1, Count: 1}); !errors.Is(err, source.err) {
			t.Fatalf("got %v", err)
		}
		source.err = nil
		fetch("ann", 1, 7)
	})
}

func TestCachedPagesShareNoMemory(t *testing.T) {
	source := assert.Must(valuelist.NewCache[row](8, time.Hour)).Source("all", countedRows(3))
	first := assert.Must(source.Fetch(t.Context(), valuelist.Request{Total: true}))
	*first.Total, *first.Items.At(1).Rank = 99, 99
	if again := assert.Must(source.Fetch(t.Context(), valuelist.Request{Total: true})); *again.Total != 3 || *again.Items.At(1).Rank == 99 {
		t.Errorf("a caller's changes reached the cache: %+v", again)
	}
}

func TestCacheNeverHoldsWhatATransactionHasNotCommitted(t *testing.T) {
	store := memdao.New()
	d := assert.Must(memdao.NewTable[row, int64](store, "rows"))
	fill(t, d, plainRows(1))
	source := assert.Must(valuelist.NewCache[row](8, time.Hour)).Source("all", assert.Must(valuelist.Keyset(d, dao.Query[row]{})))
	undo := errors.New("undo")
	for range 2 { // with the cache cold, and then warm
		err := store.InTx(t.Context(), func(ctx context.Context) error {
			assert.Must(d.Create(ctx, &row{ID: 2}))
			expect(t, 1, 2)(source.Fetch(ctx, valuelist.Request{}))
			return undo
		})
		if !errors.Is(err, undo) {
			t.Fatal(err)
		}
		expect(t, 1)(source.Fetch(t.Context(), valuelist.Request{}))
	}
}
