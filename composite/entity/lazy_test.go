package entity_test

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer"
)

func lazyLoadsOnce(t *testing.T, s *shop) {
	ctx, e := t.Context(), s.loaded(t, t.Name())
	assert.Equal(t, e.Value.Parts.Loaded(), false)

	errDown := errors.New("down")
	s.onFind = func(string) error { return errDown }
	assert.Is(t, assert.ErrOf(e.Value.Parts.Get(ctx)), errDown)
	s.onFind = nil

	s.wantCost(t, 4, 0, func() { // the rows and the root's version, for each field
		var wg sync.WaitGroup
		for range 8 {
			wg.Go(func() {
				top, err1 := e.Value.Parts.Get(ctx)
				r, err2 := e.Value.Receipt.Get(ctx)
				if err := errors.Join(err1, err2); err != nil || len(top) != 2 || r.Number != t.Name() {
					t.Errorf("got %v, %v, %v", top, r, err)
				}
			})
		}
		wg.Wait()
		assert.OK(t, s.Store(ctx, e))
	})
	held(e.Value.Parts)[1].N = 40
	s.wantCost(t, 0, 2, func() { assert.OK(t, s.Store(ctx, e)) })
	assert.Value(held(e.Value.Parts)[0].Parts.Get(ctx))(t) // its own store does not make it stale
	s.wantStored(t, e)
}

func lazyIsConsistent(t *testing.T, s *shop) {
	ctx, e := t.Context(), s.loaded(t, t.Name())
	v := s.stored(t, e.Value.ID)
	v.Parts = parts()
	assert.Value(s.Merge(ctx, v))(t)
	assert.Is(t, assert.ErrOf(e.Value.Parts.Get(ctx)), dao.ErrStale)
	assert.Is(t, assert.ErrOf(s.Snapshot(ctx, e)), dao.ErrStale)

	assert.OK(t, s.Reload(ctx, e))
	assert.Equal(t, len(assert.Value(e.Value.Parts.Get(ctx))(t)), 0)
	assert.OK(t, s.Remove(ctx, v.ID))
	assert.Is(t, assert.ErrOf(e.Value.Receipt.Get(ctx)), dao.ErrNotFound)
}

func lazySetReplaces(t *testing.T, s *shop) {
	ctx, e := t.Context(), s.loaded(t, t.Name())
	e.Value.Parts.Set([]part{{N: 5}})
	e.Value.Receipt.Set(&receipt{Number: t.Name()})
	assert.OK(t, s.Store(ctx, e))
	assert.Equal(t, len(flatten(s.stored(t, e.Value.ID))), sampleRows-3)
	s.wantCost(t, 0, 0, func() { assert.Equal(t, len(assert.Value(held(e.Value.Parts)[0].Parts.Get(ctx))(t)), 0) })
}

func TestLazyWaiterGivesUpWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newShop(t, "memory")
		e := s.loaded(t, "a")
		s.onFind = func(string) error { time.Sleep(time.Minute); return nil }
		first := make(chan error)
		go func() { first <- assert.ErrOf(e.Value.Parts.Get(t.Context())) }()
		synctest.Wait()

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		start := time.Now()
		assert.Is(t, assert.ErrOf(e.Value.Parts.Get(ctx)), context.DeadlineExceeded)
		assert.Equal(t, time.Since(start), time.Second)
		assert.OK(t, <-first)
	})
}

func TestLazyJSONTellsUnloadedFromEmpty(t *testing.T) {
	type fields struct {
		Many entity.Lazy[[]int]
		One  entity.Lazy[*int] `json:",omitzero"`
	}
	for text, v := range map[string]fields{
		`{"Many":null}`:          {},
		`{"Many":[],"One":null}`: {entity.NewLazy[[]int](nil), entity.NewLazy[*int](nil)},
		`{"Many":[1],"One":2}`:   {entity.NewLazy([]int{1}), entity.NewLazy(new(2))},
	} {
		assert.Equal(t, string(assert.Value(json.Marshal(v))(t)), text)
		assert.Equal(t, string(assert.Value(json.Marshal(roundTrip(t, v)))(t)), text)
	}
	assert.Is(t, assert.ErrOf(json.Marshal(entity.Lazy[*int]{})), entity.ErrNotLoaded)
	if err := json.Unmarshal([]byte(`{"Many":1}`), new(fields)); err == nil {
		t.Error("a number was taken for a list")
	}
}

func TestMappedCopyOfALazySharesNoRows(t *testing.T) {
	ctx, s := t.Context(), newShop(t, "memory")
	e := s.loaded(t, "a")
	assert.Value(e.Value.Receipt.Get(ctx))(t)
	c := assert.Value(assert.Value(transfer.NewMapper[purchase, purchase]())(t).Map(e.Value))(t)
	held(c.Receipt).Number = "b"
	assert.Value(c.Parts.Get(ctx))(t)[0].N = 10
	assert.Equal(t, assert.Value(e.Value.Parts.Get(ctx))(t)[0].N, 1)
	s.wantStored(t, e)

	e.Value = c
	assert.OK(t, s.Store(ctx, e))
	assert.Equal(t, held(s.stored(t, c.ID).Parts)[0].N, 10)
	s.wantStored(t, e)
}
