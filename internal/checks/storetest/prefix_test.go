package storetest

import (
	"slices"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/daotest"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/valuelist"
)

type address struct {
	City  string
	Floor int
	Note  *string
}

type Pickup struct{ Dock int }

type parcel struct {
	ID   int      `db:"id,key"`
	Bill address  `db:"bill_,prefix"`
	Ship *address `db:"ship_,prefix"`
	*Pickup
}

var (
	billCity  = attr.Of(func(p *parcel) *string { return &p.Bill.City })
	ship      = attr.Of(func(p *parcel) **address { return &p.Ship })
	shipCity  = attr.Of(func(p *parcel) *string { return &p.Ship.City })
	shipFloor = attr.Of(func(p *parcel) *int { return &p.Ship.Floor })
	parcelID  = attr.Of(func(p *parcel) *int { return &p.ID })
)

func makeParcels(t *testing.T, s store) dao.DAO[parcel, int] {
	return makeTable[parcel, int](t, s, "parcels", `id INTEGER PRIMARY KEY, bill_city {text} NOT NULL, bill_floor INTEGER NOT NULL, bill_note {text},
		ship_city {text}, ship_floor INTEGER, ship_note {text}, dock INTEGER`)
}

func parcelSamples() []parcel {
	return []parcel{
		{ID: 1, Bill: address{City: "Oslo"}, Ship: &address{"Bern", 2, new("ring")}},
		{ID: 2, Pickup: &Pickup{}},
		{ID: 3, Bill: address{City: "Oslo", Floor: 1}, Ship: &address{}},
		{ID: 4, Ship: &address{Floor: -1}, Pickup: &Pickup{7}},
		{ID: 5},
	}
}

func TestPrefixedFieldsWorkInQueriesAndANilPointerIsNull(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		ctx, d := t.Context(), makeParcels(t, s)
		conforms(t, "suite", d, daotest.Config[parcel]{Samples: parcelSamples()})
		all := stored(t, d, parcelSamples()...)
		holds(t, d, parcelSamples()...)
		for want, where := range []dao.Cond[parcel]{
			dao.Gt(shipFloor, 2), dao.Eq(shipFloor, 0), dao.And(dao.Eq(billCity, "Oslo"), dao.Ge(shipCity, "")), dao.Le(shipFloor, 2),
			dao.Ne(shipFloor, 0), dao.Or(dao.IsNull(shipCity), dao.Contains(shipCity, "")),
		} {
			assert.Equal(t, count(t, d, where), want)
		}
		for order, want := range map[bool][]int{false: {2, 5, 4, 3, 1}, true: {1, 3, 4, 5, 2}} {
			list := assert.Value(valuelist.Keyset(d, dao.Query[parcel]{OrderBy: []dao.Order[parcel]{{Field: shipFloor, Desc: order}}}))(t)
			var ids []int
			for p, err := range valuelist.NewHandler(list, valuelist.Request{Count: 1}).All(ctx) {
				assert.OK(t, err)
				ids = append(ids, p.ID)
			}
			assert.Equal(t, ids, want)
		}
		if s.db != nil {
			assert.Equal(t, assert.Value(dao.Collect(sqldao.Select[parcel](ctx, s.db, "SELECT * FROM parcels ORDER BY id")))(t), all)
			assert.Value(s.db.Exec(ctx, "UPDATE parcels SET ship_city = :ship_city, bill_city = :bill_city WHERE id = 1", all[1]))(t)
			assert.Says(t, assert.ErrOf(d.Read(ctx, 1)), "ship_city", "NULL does not fit")
		}
	})
}

func TestAWriteOfPartOfAStructLeavesTheRowReadable(t *testing.T) {
	eachStore(t, func(t *testing.T, s store) {
		eachWay(t, makeParcels(t, s), func(t *testing.T, d dao.DAO[parcel, int]) {
			ctx, want := t.Context(), stored(t, d, parcelSamples()...)
			want = slices.Clone(want)
			change := func(id int, changes ...dao.Change[parcel]) {
				assert.Equal(t, assert.Value(dao.UpdateWhere(ctx, d, dao.Eq(parcelID, id), changes...))(t), 1)
			}
			assert.OK(t, dao.Patch(ctx, d, &parcel{ID: 1}, shipFloor))
			assert.OK(t, dao.Patch(ctx, d, &parcel{ID: 2, Ship: &address{City: "Rome", Floor: 9}}, shipCity))
			assert.OK(t, dao.Patch(ctx, d, &parcel{ID: 3}, ship))
			change(4, dao.Set(ship, nil))
			change(5, dao.Add(shipFloor, 1))
			want[0].Ship, want[1].Ship, want[2].Ship, want[3].Ship = &address{"Bern", 0, new("ring")}, &address{City: "Rome"}, nil, nil
			holds(t, d, want...)

			change(3, dao.Set(ship, &address{"Linz", 1, nil}))
			change(5, dao.Add(shipFloor, 1), dao.Set(shipCity, "Graz"))
			want[2].Ship, want[4].Ship, want[0].Ship, want[1].Pickup = &address{"Linz", 1, nil}, &address{"Graz", 1, nil}, nil, nil
			assert.OK(t, d.Update(ctx, &want[0]))
			assert.OK(t, dao.Upsert(ctx, d, &want[1]))
			holds(t, d, want...)
		})
	})
}

func TestANilPointerIsZerosWhereTheColumnsRefuseNull(t *testing.T) {
	type visit struct {
		ID int `db:"id,key"`
		*Pickup
	}
	eachStore(t, func(t *testing.T, s store) {
		d := makeTable[visit, int](t, s, "visits", "id INTEGER PRIMARY KEY, dock INTEGER NOT NULL")
		stored(t, d, visit{ID: 1})
		assert.OK(t, d.Update(t.Context(), &visit{ID: 1}))
		holds(t, d, visit{1, filledBy(s, &Pickup{})})
	})
}
