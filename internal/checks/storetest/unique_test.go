package storetest

import (
	"context"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestCreateIfAbsentCreatesTheRowOrGetsItAndNeverRuinsATransaction(t *testing.T) {
	eachMembers(t, func(t *testing.T, s store, d dao.DAO[member, int64]) {
		ann, bob := member{Email: "ann", Nick: new("A"), Club: "go"}, member{Email: "bob"}
		assert.OK(t, s.InTx(t.Context(), func(ctx context.Context) error {
			assert.Equal(t, assert.Value(dao.CreateIfAbsent(ctx, d, &ann, memberEmail))(t), true)
			for _, again := range []*member{{Email: "ann", Club: "chess"}, {Email: "ann", Nick: new("A")}} {
				assert.Equal(t, assert.Value(dao.CreateIfAbsent(ctx, d, again, memberEmail))(t), false)
				assert.Equal(t, *again, ann)
			}
			byKey := member{ID: ann.ID, Email: "other"}
			assert.Equal(t, assert.Value(dao.CreateIfAbsent(ctx, d, &byKey))(t), false)
			assert.Equal(t, byKey, ann)

			clash := member{Email: "bob", Nick: new("A")}
			assert.Is(t, assert.ErrOf(dao.CreateIfAbsent(ctx, d, &clash, memberEmail)), dao.ErrDuplicate, "nick")
			assert.Equal(t, clash, member{Email: "bob", Nick: new("A")})
			assert.Equal(t, assert.Value(dao.CreateIfAbsent(ctx, d, &bob, memberNick))(t), true, "with NULL")
			return nil
		}))
		assert.Equal(t, ann.Version, 1)
		holds(t, d, ann, bob)
		assert.Is(t, s.InTx(t.Context(), func(ctx context.Context) error {
			return assert.ErrOf(dao.CreateIfAbsent(ctx, d, &member{Email: "cy"}, memberEmail))
		}, dao.ReadOnly()), dao.ErrReadOnly)
	})
}

func TestOfRacingCallsOfCreateIfAbsentOneCreates(t *testing.T) {
	eachMembers(t, func(t *testing.T, s store, d dao.DAO[member, int64]) {
		for round := range 4 {
			var (
				created atomic.Int32
				ids     [10]int64
				email   = strconv.Itoa(round)
			)
			atOnce(t, len(ids), func(i int) error {
				return s.InTx(t.Context(), func(ctx context.Context) error {
					v := member{Email: email, Nick: &email}
					made, err := dao.CreateIfAbsent(ctx, d, &v, memberEmail)
					if ids[i] = v.ID; made {
						created.Add(1)
					}
					return err
				}, []dao.Propagation{dao.Required, dao.Supports}[round%2])
			})
			if created.Load() != 1 || ids[0] == 0 || len(slices.Compact(ids[:])) != 1 {
				t.Errorf("%d calls created the row, and they got the keys %v", created.Load(), ids)
			}
		}
	})
}

func TestUpsertAllReplacesOrCreatesByAnyUniqueAttribute(t *testing.T) {
	eachMembers(t, func(t *testing.T, _ store, d dao.DAO[member, int64]) {
		ctx := t.Context()
		old := stored(t, d, member{Email: "a", Nick: new("A")}, member{Email: "b", Club: "go"})
		assert.Value(d.Read(ctx, old[1].ID))(t) // for a cache to remember

		vs := []member{{Email: "b", Visits: 1, Version: 9}, {Email: "c", Visits: 2}, {Email: "c", Visits: 3}}
		assert.OK(t, dao.UpsertAll(ctx, d, vs, memberEmail))
		assert.Equal(t, vs, []member{
			{ID: old[1].ID, Email: "b", Visits: 1, Version: 2}, {ID: vs[1].ID, Email: "c", Visits: 2, Version: 1}, {ID: vs[1].ID, Email: "c", Visits: 3, Version: 2},
		})
		holds(t, d, old[0], vs[0], vs[2])
		assert.Equal(t, assert.Value(d.Read(ctx, old[1].ID))(t), vs[0])

		byNick := []member{{ID: old[1].ID + 900, Email: "a2", Nick: new("A")}, {Email: "d"}}
		assert.OK(t, dao.UpsertAll(ctx, d, byNick, memberNick))
		assert.Equal(t, byNick[0].ID, old[0].ID, "the key of a replaced row")

		byKey := []member{{ID: old[1].ID, Email: "b2"}, {ID: old[1].ID + 5000, Email: "e"}, {Email: "f"}}
		assert.OK(t, dao.UpsertAll(ctx, d, byKey))
		holds(t, d, byNick[0], byKey[0], vs[2], byNick[1], byKey[1], byKey[2])
		assert.OK(t, dao.UpsertAll(ctx, d, nil))
	})
}

func TestUpsertAllTakesAnyNumberOfRowsAndWritesAllOrNone(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		ctx, d := t.Context(), makeMembers(t, s)
		rows := func(n, step int) []member {
			vs := make([]member, n)
			for i := range vs {
				vs[i] = member{Email: strconv.Itoa(i * step), Visits: int64(step)}
			}
			return vs
		}
		first := stored(t, d, rows(700, 3)...)
		vs := rows(2113, 1)
		vs[0].Nick, vs[2112].Nick = new("same"), new("same")
		before := slices.Clone(vs)
		assert.Is(t, dao.UpsertAll(ctx, d, vs, memberEmail), dao.ErrDuplicate)
		assert.Equal(t, vs, before)
		holds(t, d, first...)

		vs[0].Nick = nil
		assert.OK(t, dao.UpsertAll(ctx, d, vs, memberEmail))
		for i, old := range first {
			if v := vs[3*i]; v.ID != old.ID || v.Version != 2 {
				t.Fatalf("%+v replaced %+v", v, old)
			}
		}
		slices.SortFunc(vs, func(a, b member) int { return int(a.ID - b.ID) })
		holds(t, d, vs...)
	})
}

func TestAttributesThatAreNotUniqueAreRefused(t *testing.T) {
	eachMembers(t, func(t *testing.T, _ store, d dao.DAO[member, int64]) {
		ms := stored(t, d, member{Email: "a", Club: "go"}, member{Email: "b", Club: "go"})
		for _, err := range []error{
			dao.UpsertAll(t.Context(), d, []member{{Email: "c", Club: "go"}}, memberClub),
			assert.ErrOf(dao.CreateIfAbsent(t.Context(), d, &member{Email: "c", Club: "go"}, memberClub)),
		} {
			assert.Kind(t, err, fault.Invalid)
			assert.Says(t, err, "(Club) is not unique")
		}
		holds(t, d, ms...)
	})
}

// An audited table counts the writes of its own two methods.
type audited struct {
	*memdao.Table[member, int64]
	writes int
}

func (a *audited) Create(ctx context.Context, v *member) (int64, error) {
	a.writes++
	return a.Table.Create(ctx, v)
}

func (a *audited) Update(ctx context.Context, v *member) error {
	a.writes++
	return a.Table.Update(ctx, v)
}

func TestATypeThatEmbedsATableKeepsBeingCalled(t *testing.T) {
	ctx := t.Context()
	d := &audited{Table: makeMembers(t, newStore(t, "memory")).(*memdao.Table[member, int64])}
	assert.Value(dao.CreateIfAbsent(ctx, d, &member{Email: "a"}, memberEmail))(t)
	assert.OK(t, dao.UpsertAll(ctx, d, []member{{Email: "a"}, {Email: "b"}}, memberEmail))
	assert.Value(dao.UpdateWhere(ctx, cached(t, d), dao.Cond[member]{}, dao.Add(memberVisits, 1)))(t)
	assert.Equal(t, d.writes, 5)
}
