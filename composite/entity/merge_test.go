package entity_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
)

func TestMerge(t *testing.T) {
	checkAll(t,
		behavior{"EditedJSONIsStoredWithMinimalWrites", mergeIsMinimal},
		behavior{"StaleTreeIsRefusedEvenIfUnchanged", mergeIsStale},
		behavior{"DependentWithAnotherRootsKeyIsRefusedNotAdopted", mergeAdoptsNothing},
		behavior{"MissingListIsRefusedAndEmptyListRemoves", mergeOfMissingList},
		behavior{"ViewChangesOnlyItsPart", mergeThroughView},
		behavior{"SnapshotSharesNothingAndLeavesTheEntityAlone", snapshotStandsAlone},
	)
}

func mergeIsMinimal(t *testing.T, s *shop) {
	ctx := t.Context()
	v := roundTrip(t, s.loaded(t, t.Name()).Value)
	_, written := s.cost(func() { s.wantStored(t, assert.Value(s.Merge(ctx, v))(t)) })
	assert.Equal(t, written, 0)

	v.Items[1].Quantity = 20
	v.Items[2] = item{SKU: "d"}
	sent := flatten(v)
	var e *entity.Entity[purchase]
	s.wantCost(t, 5+s.findsToDelete(1), 4, func() { e = assert.Value(s.Merge(ctx, v))(t) })
	assert.Equal(t, flatten(v), sent)
	assert.Equal(t, e.Value.Version, 2)
	assert.Equal(t, s.stored(t, v.ID).Items[1].Cost, 8) // which the client never saw
	assert.Equal(t, len(assert.Value(e.Value.Parts.Get(ctx))(t)), 2)
	s.wantStored(t, e)
}

func mergeIsStale(t *testing.T, s *shop) {
	v := roundTrip(t, s.loaded(t, t.Name()).Value)
	v.Items = v.Items[1:]
	assert.Value(s.Merge(t.Context(), v))(t)
	assert.Is(t, assert.ErrOf(s.Merge(t.Context(), v)), dao.ErrStale)
	v.Version = 0
	assert.Is(t, assert.ErrOf(s.Merge(t.Context(), v)), dao.ErrStale)
	v.ID = 0
	assert.Is(t, assert.ErrOf(s.Merge(t.Context(), v)), dao.ErrNotFound)
}

func mergeAdoptsNothing(t *testing.T, s *shop) {
	ctx := t.Context()
	mine := s.stored(t, s.loaded(t, t.Name()).Value.ID)
	theirs := s.stored(t, s.loaded(t, t.Name()+"2").Value.ID)
	for field, edit := range map[string]func(*purchase){
		"items[3]":                     func(p *purchase) { p.Items = append(p.Items, item{ID: theirs.Items[1].ID, SKU: "x"}) },
		"items[0].options[0]":          func(p *purchase) { p.Items[0].Options[0] = theirs.Items[0].Options[0] },
		"items[0].options[1].marks[0]": func(p *purchase) { p.Items[0].Options[1].Marks = theirs.Items[0].Options[0].Marks },
		"shipping":                     func(p *purchase) { p.Shipping = theirs.Shipping },
		"parts[0].parts[0]":            func(p *purchase) { p.Parts = parts(part{Parts: theirs.Parts}) },
	} {
		v := roundTrip(t, mine)
		edit(&v)
		wantViolation(t, assert.ErrOf(s.Merge(ctx, roundTrip(t, v))), entity.ErrForeignDependent.Code, field)
	}
	v := roundTrip(t, mine)
	v.Receipt = theirs.Receipt
	assert.Is(t, assert.ErrOf(s.Merge(ctx, v)), dao.ErrDuplicate)

	// Nor can a row be handed to another root.
	v = roundTrip(t, mine)
	held(v.Parts)[1].PurchaseID = &theirs.ID
	s.wantStored(t, assert.Value(s.Merge(ctx, v))(t))

	wantSame(t, s.stored(t, mine.ID), mine)
	wantSame(t, s.stored(t, theirs.ID), theirs)
}

func mergeOfMissingList(t *testing.T, s *shop) {
	id := s.loaded(t, t.Name()).Value.ID
	merge := func(members string) error {
		var v purchase
		assert.OK(t, json.Unmarshal(fmt.Appendf(nil, `{"id": %d, "version": 1, %s}`, id, members), &v))
		return assert.ErrOf(s.Merge(t.Context(), v))
	}
	wantViolation(t, merge(`"name": "x"`), "absent_dependents", "items")
	wantViolation(t, merge(`"items": null`), "absent_dependents", "items")
	assert.OK(t, merge(`"items": [], "parts": null, "receipt": null`))
	assert.Equal(t, content(s.stored(t, id)), []string{"", "parts/1", "parts/1/2", "parts/1/2/3", "parts/4"})
}

func mergeThroughView(t *testing.T, s *shop) {
	ctx, e := t.Context(), s.loaded(t, t.Name())
	view := assert.Value(s.Only("items"))(t)
	v := roundTrip(t, assert.Value(view.Snapshot(ctx, e))(t))
	assert.Equal(t, len(flatten(v)), 4)

	v.Shipping = &shipping{City: "Bergen"}
	wantViolation(t, assert.ErrOf(view.Merge(ctx, v)), "not_loaded", "shipping")
	v.Shipping, v.Parts = nil, parts()
	wantViolation(t, assert.ErrOf(view.Merge(ctx, v)), "not_loaded", "parts")
	v.Parts, v.Items[0].Quantity = entity.Lazy[[]part]{}, 10
	s.wantCost(t, 2, 2, func() { e = assert.Value(view.Merge(ctx, v))(t) })
	s.wantStored(t, e)
	assert.Equal(t, len(flatten(s.stored(t, v.ID))), sampleRows)
}

func snapshotStandsAlone(t *testing.T, s *shop) {
	ctx, e := t.Context(), s.loaded(t, t.Name())
	assert.Value(e.Value.Receipt.Get(ctx))(t)
	e.Value.Name = "pending"
	before := flatten(e.Value)

	var v purchase
	s.wantCost(t, 5, 0, func() { v = assert.Value(s.Snapshot(ctx, e))(t) }) // four levels of parts, and the version
	assert.Equal(t, v.Name, "pending")
	assert.Equal(t, len(flatten(v)), sampleRows)

	v.Items[0].Options[0].Marks[0].N, v.Shipping.City, held(v.Receipt).Number = 5, "Bergen", "x"
	assert.Equal(t, flatten(e.Value), before)

	root := assert.Value(assert.Value(s.Only())(t).Snapshot(ctx, e))(t)
	assert.Equal(t, len(flatten(root)), 1)
	assert.Is(t, assert.ErrOf(root.Parts.Get(ctx)), entity.ErrNotLoaded)
}

func TestMergeKeepsDependentsThatJSONHides(t *testing.T) {
	ctx := t.Context()
	f := newFolders(t, "memory")
	e := assert.Value(f.Create(ctx, folder{Grants: []grant{{User: "a"}}, Folders: []folder{{Grants: []grant{{User: "b"}}}}}))(t)
	v := roundTrip(t, e.Value)
	v.Folders[0].Name = "edited"
	e = assert.Value(f.Merge(ctx, v))(t)
	assert.OK(t, f.Store(ctx, e))
	assert.Equal(t, count(t, f.grants), 2)
}

func TestMergeKnowsASingleDependentWhoseKeyJSONHides(t *testing.T) {
	type badge struct {
		ID       int64  `db:"id,key,auto" json:"-"`
		MemberID int64  `json:"-"`
		PIN      string `json:"-"`
		Color    string
	}
	type member struct {
		ID    int64  `db:"id,key,auto"`
		Badge *badge `db:"-"`
	}
	ctx, s := t.Context(), newStore(t, "memory")
	repo := assert.Value(entity.New(s, tableOf[member, int64](t, s, "members"), entity.One(
		attr.Of(func(m *member) **badge { return &m.Badge }), tableOf[badge, int64](t, s, "badges"),
		attr.Of(func(b *badge) *int64 { return &b.MemberID }))))(t)
	v := roundTrip(t, assert.Value(repo.Create(ctx, member{Badge: &badge{PIN: "1234", Color: "red"}}))(t).Value)
	s.wantCost(t, 2, 0, func() { assert.Value(repo.Merge(ctx, v))(t) })
	v.Badge.Color = "blue"
	s.wantCost(t, 2, 1, func() { assert.Value(repo.Merge(ctx, v))(t) })
	assert.Equal(t, *assert.Value(repo.Load(ctx, v.ID))(t).Value.Badge, badge{ID: 1, MemberID: 1, PIN: "1234", Color: "blue"})
}
