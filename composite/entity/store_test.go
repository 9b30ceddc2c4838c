package entity_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A behavior is checked on every store. Behaviors share a shop, to save making
// its tables again, so each names its purchases after itself.
type behavior struct {
	name  string
	check func(*testing.T, *shop)
}

func checkAll(t *testing.T, behaviors ...behavior) {
	eachShop(t, func(t *testing.T, s *shop) {
		for _, b := range behaviors {
			t.Run(b.name, func(t *testing.T) {
				defer func() { s.onFind = nil }()
				b.check(t, s)
			})
		}
	})
}

func TestStore(t *testing.T) {
	checkAll(t,
		behavior{"CreateFillsInKeysAndLeavesItsArgumentAlone", createFillsInKeys},
		behavior{"RemovedDependentIsDeletedAndOthersKeepTheirKeys", removedDependentIsDeleted},
		behavior{"CleanOrUnloadedDependentsCauseNoWrite", cleanCausesNoWrite},
		behavior{"ChangeToADependentAloneRaisesTheRootsVersion", dependentRaisesVersion},
		behavior{"RemovingAndAddingTheSameUniqueValueWorksInOneStore", sameUniqueValue},
		behavior{"SecondWriterOfADifferentDependentGetsErrStale", secondWriterIsStale},
		behavior{"ConcurrentWritersLoseNothing", concurrentWriters},
		behavior{"RemovalCascadesToUnloadedDependents", removalCascades},
		behavior{"RemovalThatIsRefusedDeletesNothing", removalIsAtomic},
		behavior{"ReferencesAreNeverCascaded", referencesAreNotCascaded},
		behavior{"MovedRowKeepsItsKeyAndItsUnloadedDependents", movedRowIsUpdated},
		behavior{"MalformedTreesAreRefusedWithoutAWrite", malformedTrees},
	)
}

func createFillsInKeys(t *testing.T, s *shop) {
	v := sample(t.Name())
	var e *entity.Entity[purchase]
	s.wantCost(t, 0, sampleRows, func() { e = assert.Value(s.Create(t.Context(), v))(t) })
	wantSame(t, v, sample(t.Name()))
	assert.Equal(t, content(s.stored(t, e.Value.ID)), content(v))
	assert.Equal(t, e.Value.Version, 1)
	s.wantStored(t, e)
}

func removedDependentIsDeleted(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	a, b, c := e.Value.Items[0], e.Value.Items[1], e.Value.Items[2]
	e.Value.Items = []item{a, c}
	s.wantCost(t, s.findsToDelete(1), 2, func() { assert.OK(t, s.Store(t.Context(), e)) })
	assert.Is(t, assert.ErrOf(s.items.Read(t.Context(), b.ID)), dao.ErrNotFound)
	assert.Equal(t, s.stored(t, e.Value.ID).Items, []item{a, c})
}

// findsToDelete returns the queries that n batches of deletes take.
func (s *shop) findsToDelete(n int) int {
	if s.plain {
		return n
	}
	return 0
}

func cleanCausesNoWrite(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	e.Value.Items[0], e.Value.Items[2] = e.Value.Items[2], e.Value.Items[0]
	e.Value.Shipping = &shipping{City: "Oslo"}
	s.wantCost(t, 0, 0, func() { assert.OK(t, s.Store(t.Context(), e)) })
	assert.Equal(t, e.Value.Version, 1)
	assert.Equal(t, e.Value.Shipping.PurchaseID, e.Value.ID)
	assert.Equal(t, len(flatten(s.stored(t, e.Value.ID))), sampleRows)
}

func dependentRaisesVersion(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	e.Value.Items[0].Options[0].Marks[0].N = 0
	s.wantCost(t, 0, 2, func() { assert.OK(t, s.Store(t.Context(), e)) })
	assert.Equal(t, e.Value.Version, 2)
	s.wantStored(t, e)
}

func sameUniqueValue(t *testing.T, s *shop) {
	e := s.loaded(t, t.Name())
	old := e.Value.Items[0].ID
	e.Value.Items[0] = item{SKU: "a", Quantity: 10}
	e.Value.Items[1].SKU = "c"
	e.Value.Items[2] = item{SKU: "b"}
	e.Value.Receipt.Set(&receipt{Number: t.Name() + "2"})
	assert.OK(t, s.Store(t.Context(), e))
	assert.Is(t, assert.ErrOf(s.items.Read(t.Context(), old)), dao.ErrNotFound)
	s.wantStored(t, e)
}

func secondWriterIsStale(t *testing.T, s *shop) {
	first := s.loaded(t, t.Name())
	second := assert.Value(s.Load(t.Context(), first.Value.ID))(t)
	first.Value.Items[0].Quantity = 10
	second.Value.Shipping.City = "Bergen"
	assert.OK(t, s.Store(t.Context(), first))
	assert.Is(t, s.Store(t.Context(), second), dao.ErrStale)
	s.wantStored(t, first)

	assert.OK(t, s.Remove(t.Context(), first.Value.ID))
	assert.Is(t, s.Store(t.Context(), second), dao.ErrNotFound)
}

func concurrentWriters(t *testing.T, s *shop) {
	const writers, each = 3, 5
	id := s.loaded(t, t.Name()).Value.ID
	var wg sync.WaitGroup
	var torn atomic.Bool
	for w := range writers {
		wg.Go(func() {
			for done := 0; done < each; {
				err := s.InTx(t.Context(), func(ctx context.Context) error {
					e, err := s.Load(ctx, id)
					if err != nil {
						return err
					}
					items := e.Value.Items
					if items[0].Quantity+items[1].Quantity+items[2].Quantity != 5+e.Value.Version {
						torn.Store(true)
					}
					items[w].Quantity++
					return s.Store(ctx, e)
				})
				if err == nil {
					done++
				} else if !errors.Is(err, dao.ErrStale) {
					t.Error(err)
					return
				}
			}
		})
	}
	wg.Wait()
	got := s.stored(t, id)
	assert.Equal(t, torn.Load(), false)
	assert.Equal(t, got.Version, 1+writers*each)
	for i, it := range got.Items {
		assert.Equal(t, it.Quantity, i+1+each)
	}
}

func removalCascades(t *testing.T, s *shop) {
	ctx, others := t.Context(), s.rows(t)
	e := s.loaded(t, t.Name())
	top := assert.Value(e.Value.Parts.Get(ctx))(t)
	e.Value.Parts.Set(top[1:]) // two levels below it were never loaded
	assert.OK(t, s.Store(ctx, e))
	assert.Equal(t, s.rows(t), others+sampleRows-3)

	itemsOnly := assert.Value(assert.Value(s.Only("Items"))(t).Load(ctx, e.Value.ID))(t)
	itemsOnly.Value.Items = nil
	assert.OK(t, s.Store(ctx, itemsOnly))
	assert.Equal(t, s.rows(t), others+sampleRows-9)

	assert.OK(t, s.Remove(ctx, e.Value.ID))
	assert.Equal(t, s.rows(t), others)
	assert.Is(t, s.Remove(ctx, e.Value.ID), dao.ErrNotFound)
}

func removalIsAtomic(t *testing.T, s *shop) {
	ctx, e := t.Context(), s.loaded(t, t.Name())
	assert.Value(s.reviews.Create(ctx, &review{ItemID: e.Value.Items[0].ID}))(t)
	before := s.stored(t, e.Value.ID)
	assert.Is(t, s.Remove(ctx, e.Value.ID), dao.ErrReference)
	e.Value.Items = e.Value.Items[1:]
	assert.Is(t, s.Store(ctx, e), dao.ErrReference)
	wantSame(t, s.stored(t, e.Value.ID), before)
}

func referencesAreNotCascaded(t *testing.T, s *shop) {
	ctx, v := t.Context(), sample(t.Name())
	v.Items[0].ProductID = new(int64(7))
	before := s.rows(t)
	assert.Is(t, assert.ErrOf(s.Create(ctx, v)), dao.ErrReference)
	assert.Equal(t, s.rows(t), before)

	assert.Value(s.products.Create(ctx, &product{ID: 7}))(t)
	assert.OK(t, s.Remove(ctx, assert.Value(s.Create(ctx, v))(t).Value.ID))
	assert.Value(s.products.Read(ctx, 7))(t)
}

func movedRowIsUpdated(t *testing.T, s *shop) {
	ctx, e := t.Context(), s.loaded(t, t.Name())
	top := assert.Value(e.Value.Parts.Get(ctx))(t)
	middle := assert.Value(top[0].Parts.Get(ctx))(t)[0]

	// It leaves a parent that is removed, for one that is new.
	e.Value.Parts.Set([]part{top[1], {N: 5, Parts: parts(middle)}})
	_, written := s.cost(func() { assert.OK(t, s.Store(ctx, e)) })
	assert.Equal(t, written, 4)

	// Then it goes to the top, where another column holds its parent's key.
	e.Value.Parts.Set(append(held(e.Value.Parts), held(held(e.Value.Parts)[1].Parts)...))
	held(e.Value.Parts)[1].Parts.Set(nil)
	s.wantCost(t, 0, 2, func() { assert.OK(t, s.Store(ctx, e)) })

	row := assert.Value(s.parts.Read(ctx, middle.ID))(t)
	assert.Equal(t, [2]int64{orZero(row.PurchaseID), orZero(row.ParentID)}, [2]int64{e.Value.ID, 0})
	assert.Equal(t, assert.Value(held(e.Value.Parts)[2].Parts.Get(ctx))(t)[0].N, 3)
	s.wantStored(t, e)
}

func malformedTrees(t *testing.T, s *shop) {
	ctx, id := t.Context(), s.loaded(t, t.Name()).Value.ID
	for _, c := range []struct {
		code, field string
		edit        func(*purchase)
	}{
		{"repeated_dependent", "items[3]", func(p *purchase) { p.Items = append(p.Items, p.Items[1]) }},
		{"foreign_dependent", "items[1]", func(p *purchase) { p.Items[1].ID = 1 << 40 }},
		{"repeated_dependent", "items[2].options[0]", func(p *purchase) {
			shared := []option{{Name: "shared"}}
			p.Items[1].Options, p.Items[2].Options = shared, shared
		}},
		{"repeated_dependent", "parts[0].parts[0]", func(p *purchase) {
			loop := make([]part, 1)
			loop[0].Parts.Set(loop)
			p.Parts.Set(loop)
		}},
		{"not_loaded", "parts[0].parts", func(p *purchase) { assert.Value(p.Parts.Get(ctx))(t)[0].ID = 0 }},
		{"not_loaded", "parts[1].parts", func(p *purchase) {
			top := assert.Value(p.Parts.Get(ctx))(t)
			top[1].Parts = top[0].Parts
		}},
	} {
		e := assert.Value(s.Load(ctx, id))(t)
		c.edit(&e.Value)
		_, written := s.cost(func() { wantViolation(t, s.Store(ctx, e), c.code, c.field) })
		assert.Equal(t, written, 0)
	}

	e := assert.Value(s.Load(ctx, id))(t)
	assert.Is(t, assert.ErrOf(s.Create(ctx, e.Value)), entity.ErrNotLoaded)
	e.Value.Version++
	assert.Is(t, s.Store(ctx, e), dao.ErrStale)
	e.Value.ID++
	assert.Is(t, s.Store(ctx, e), fault.Invalid)
}
