package facade_test

import (
	"context"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestSchemaFitsTheRowsAndCheckKnowsIt(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		s, ctx := sqlStore(t, db), t.Context()
		assert.Says(t, s.facade().Check(ctx), "facade.Schema")
		assert.Says(t, sessionsOf[int](s).Check(ctx), "facade.Schema")
		migrate(t, db)
		migrate(t, db)
		assert.Is(t, s.facade().Check(ctx), nil)
		assert.Is(t, sessionsOf[int](s).Check(ctx), nil)
		assert.Is(t, testdb.Table[facade.SessionRow, string](t, db, "facade_sessions").Check(ctx), nil)
		assert.Is(t, testdb.Table[facade.DedupRow, string](t, db, "facade_dedup").Check(ctx), nil)

		s.tx = memStore().tx
		assert.Says(t, s.facade().Check(ctx), "must belong to the Transactor's store")
		assert.Says(t, sessionsOf[int](s).Check(ctx), "must belong to the Transactor's store")
	})
	assert.Is(t, memStore().facade().Check(t.Context()), nil)
	assert.Kind(t, assert.ErrOf(facade.Schema("oracle")), fault.Unsupported)
}

func TestSweepDeletesOnlyExpiredRows(t *testing.T) {
	eachStore(t, func(t *testing.T, s, _ store) {
		var sessions []facade.SessionRow
		var keys []facade.DedupRow
		for i := range 1111 {
			expiry := time.Now().In(time.FixedZone("", (i%25-12)*3600)).Add(-time.Minute)
			if i%101 == 0 {
				expiry = expiry.Add(time.Hour)
			}
			sessions = append(sessions, facade.SessionRow{ID: fmt.Sprint(i), State: []byte("0"), ExpiresAt: expiry})
			keys = append(keys, facade.DedupRow{ID: fmt.Sprint(i), Result: []byte("0"), ExpiresAt: expiry})
		}
		assert.Is(t, dao.CreateAll(t.Context(), s.sessions, sessions), nil)
		assert.Is(t, dao.CreateAll(t.Context(), s.keys, keys), nil)
		for _, n := range []int{1100, 0} {
			assert.Equal(t, assert.Must(facade.Sweep(t.Context(), s.sessions)), n, "sessions swept")
			assert.Equal(t, assert.Must(facade.Sweep(t.Context(), s.keys)), n, "keys swept")
		}
		assert.Equal(t, len(all(s.sessions))+len(all(s.keys)), 22, "rows left")
	})
}

// renewing is a table whose rows are all renewed just before a deletion.
type renewing struct {
	dao.DAO[facade.SessionRow, string]
	renew func()
}

func (r renewing) DeleteWhere(ctx context.Context, where dao.Cond[facade.SessionRow]) (int, error) {
	r.renew()
	return dao.DeleteWhere(ctx, r.DAO, where)
}

func TestSweepSparesARowRenewedMeanwhile(t *testing.T) {
	s := memStore()
	ctx, _ := visit(t.Context(), "")
	assert.Is(t, sessionsOf[int](s).Create(ctx, 1), nil)
	s.expire(t)
	assert.Equal(t, assert.Must(facade.Sweep(ctx, renewing{s.sessions, func() { s.leave(t, time.Hour) }})), 0, "swept")
	assert.Equal(t, assert.Must(sessionsOf[int](s).Get(ctx)), 1, "state")
}

// The stored sample was left by two calls: ada's of "orders.place", and an
// anonymous one of "cart.start", which began a session. It must never be changed.
const (
	sampleHandle = "s1_Y52SGM43ANTYIQ42RKS75NOQUN"
	sampleKey    = "0f8fad5b-d9cb-469f-a165-70867728950e"
)

type sampleCart struct {
	Items []string `json:"items"`
}

func TestRowsOfFormatOneStillOpen(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	assert.Must(db.Exec(t.Context(), string(assert.Must(os.ReadFile("testdata/format1.sql")))))
	s := sqlStore(t, db)
	f, carts := s.facade(), assert.Must(facade.NewSessions[sampleCart](s.tx, s.sessions, "cart", time.Hour))
	place := facade.NewOp[sampleCart, int64]("orders.place", facade.Deduplicated())
	start := facade.NewOp[sampleCart, int64]("cart.start", facade.Deduplicated(), facade.Stateful())
	derive := facade.NewOp[none, string]("derive", facade.Deduplicated())
	for _, o := range []facade.Op[sampleCart, int64]{place, start} {
		o.Handle(f, func(context.Context, sampleCart) (int64, error) { return 0, errSoldOut })
	}
	derive.Handle(f, func(ctx context.Context, _ none) (string, error) {
		key, _ := facade.IdempotencyKeyFrom(facade.ContextWithDerivedKey(ctx, "step"))
		return key, nil
	})

	cart := sampleCart{[]string{"EST-1", "金魚"}}
	ctx, session := visit(keyed(t.Context(), sampleKey), "")
	assert.Equal(t, assert.Must(place.Call(as(ctx, "ada"), f, cart)), 9007199254740993, "ada's result")
	assert.Is(t, assert.ErrOf(place.Call(as(ctx, "ada"), f, sampleCart{})), facade.ErrKeyReused)
	assert.Equal(t, assert.Must(start.Call(ctx, f, cart)), 2, "the anonymous result")
	assert.Equal(t, session.Handle(), sampleHandle, "handle")
	assert.Equal(t, fmt.Sprint(assert.Must(carts.Get(ctx))), fmt.Sprint(cart), "state")
	// Other services hold derived keys in their own tables.
	assert.Equal(t, assert.Must(derive.Call(as(ctx, "ada"), f, none{})), "3228107d1c7844f6fe90b0be87c80b51778cb93a431c1bebad4596fe460898c2", "derived key")

	testdb.Exec(t, db, "UPDATE facade_sessions SET format = 2", "UPDATE facade_dedup SET format = 2")
	assert.Says(t, assert.ErrOf(place.Call(as(ctx, "ada"), f, cart)), "has format 2")
	assert.Says(t, assert.ErrOf(carts.Get(ctx)), "has format 2")
	assert.Says(t, carts.ChangeHandle(ctx), "has format 2")
}
