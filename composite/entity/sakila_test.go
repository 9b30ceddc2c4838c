package entity_test

import (
	"testing"
	"time"

	"github.com/tierkit/tierkit/composite/entity"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/sakila"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/attr"
)

func TestSakila(t *testing.T) {
	sakila.Each(t, func(t *testing.T, db *sqldao.DB) {
		t.Run("CustomerHoldsItsAddress", func(t *testing.T) { sakilaCustomers(t, db) })
		t.Run("FilmListsItsActors", func(t *testing.T) { sakilaFilms(t, db) })
	})
}

func sakilaCustomers(t *testing.T, db *sqldao.DB) {
	type address struct {
		ID       int       `db:"address_id,key,auto"`
		Street   string    `db:"address"`
		District string    `db:"district"`
		CityID   int       `db:"city_id"`
		Phone    string    `db:"phone"`
		Updated  time.Time `db:"last_update,readonly"`
	}
	type customer struct {
		ID        int       `db:"customer_id,key,auto"`
		StoreID   int       `db:"store_id"`
		First     string    `db:"first_name"`
		Last      string    `db:"last_name"`
		Created   time.Time `db:"create_date,createonly"`
		AddressID int       `db:"address_id"`
		Address   *address  `db:"-"`
	}
	ctx, addresses := t.Context(), testdb.Table[address, int](t, db, "address")
	repo := assert.Value(entity.New(db, testdb.Table[customer, int](t, db, "customer"), entity.Held(
		attr.Of(func(c *customer) **address { return &c.Address }), addresses, attr.Of(func(c *customer) *int { return &c.AddressID }))))(t)

	all := assert.Value(repo.Find(ctx, dao.Query[customer]{}))(t)
	assert.Equal(t, len(all), 599)
	for _, e := range all {
		assert.Equal(t, e.Value.Address.ID, e.Value.AddressID)
		assert.Equal(t, assert.Value(repo.Changes(ctx, e))(t), nil)
	}

	before, moved := count(t, addresses), all[0]
	moved.Value.Address = &address{Street: "1 Quay", CityID: 1}
	assert.OK(t, repo.Store(ctx, moved))
	assert.Equal(t, moved.Value.Address.Updated.IsZero(), false)
	assert.Equal(t, assert.Value(repo.Load(ctx, moved.Value.ID))(t).Value, moved.Value)

	created := assert.Value(repo.Create(ctx, customer{StoreID: 1, Created: moved.Value.Created, Address: &address{CityID: 2}}))(t)
	assert.Equal(t, count(t, addresses), before+1)
	assert.OK(t, repo.Remove(ctx, created.Value.ID))
	assert.Equal(t, count(t, addresses), before)
}

func sakilaFilms(t *testing.T, db *sqldao.DB) {
	type role struct {
		ActorID int `db:"actor_id,key"`
		FilmID  int `db:"film_id,key"`
	}
	type film struct {
		ID     int   `db:"film_id,key,auto"`
		Actors []int `db:"-"`
	}
	ctx, roles := t.Context(), testdb.Table[role, role](t, db, "film_actor")
	repo := assert.Value(entity.New(db, testdb.Table[film, int](t, db, "film"), entity.Links(
		attr.Of(func(f *film) *[]int { return &f.Actors }), roles,
		attr.Of(func(r *role) *int { return &r.FilmID }), attr.Of(func(r *role) *int { return &r.ActorID }))))(t)

	all, links := assert.Value(repo.Find(ctx, dao.Query[film]{}))(t), 0
	for _, e := range all {
		links += len(e.Value.Actors)
	}
	assert.Equal(t, links, 5462)

	e := all[0]
	e.Value.Actors = append(e.Value.Actors[1:], 200)
	assert.OK(t, repo.Store(ctx, e))
	assert.Equal(t, assert.Value(repo.Load(ctx, e.Value.ID))(t).Value, e.Value)
	e.Value.Actors[0] = 9999
	assert.Is(t, repo.Store(ctx, e), dao.ErrReference)
	assert.Equal(t, count(t, roles), 5462)
}
