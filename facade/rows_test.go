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
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestSchemaFitsTheRowsAndCheckKnowsIt(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *sqldao.DB) {
		s, ctx := sqlStore(t, db), t.Context()
		wantText(t, s.facade().Check(ctx), "facade.Schema")
		wantText(t, sessionsOf[int](s).Check(ctx), "facade.Schema")
		migrate(t, db)
		migrate(t, db)
		wantErr(t, s.facade().Check(ctx), nil)
		wantErr(t, sessionsOf[int](s).Check(ctx), nil)
		wantErr(t, testdb.Table[facade.SessionRow, string](t, db, "facade_sessions").Check(ctx), nil)
		wantErr(t, testdb.Table[facade.DedupRow, string](t, db, "facade_dedup").Check(ctx), nil)

		s.tx = memStore().tx
		wantText(t, s.facade().Check(ctx), "must belong to the Transactor's store")
		wantText(t, sessionsOf[int](s).Check(ctx), "must belong to the Transactor's store")
	})
	wantErr(t, memStore().facade().Check(t.Context()), nil)
	wantErr(t, errOf(facade.Schema("oracle")), fault.Unsupported)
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
		wantErr(t, dao.CreateAll(t.Context(), s.sessions, sessions), nil)
		wantErr(t, dao.CreateAll(t.Context(), s.keys, keys), nil)
		for _, n := range []int{1100, 0} {
			want(t, "sessions swept", must(facade.Sweep(t.Context(), s.sessions)), n)
			want(t, "keys swept", must(facade.Sweep(t.Context(), s.keys)), n)
		}
		want(t, "rows left", len(all(s.sessions))+len(all(s.keys)), 22)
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
	wantErr(t, sessionsOf[int](s).Create(ctx, 1), nil)
	s.expire(t)
	want(t, "swept", must(facade.Sweep(ctx, renewing{s.sessions, func() { s.leave(t, time.Hour) }})), 0)
	want(t, "state", must(sessionsOf[int](s).Get(ctx)), 1)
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
	must(db.Exec(t.Context(), string(must(os.ReadFile("testdata/format1.sql")))))
	s := sqlStore(t, db)
	f, carts := s.facade(), must(facade.NewSessions[sampleCart](s.tx, s.sessions, "cart", time.Hour))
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
	want(t, "ada's result", must(place.Call(as(ctx, "ada"), f, cart)), 9007199254740993)
	wantErr(t, errOf(place.Call(as(ctx, "ada"), f, sampleCart{})), facade.ErrKeyReused)
	want(t, "the anonymous result", must(start.Call(ctx, f, cart)), 2)
	want(t, "handle", session.Handle(), sampleHandle)
	want(t, "state", fmt.Sprint(must(carts.Get(ctx))), fmt.Sprint(cart))
	// Other services hold derived keys in their own tables.
	want(t, "derived key", must(derive.Call(as(ctx, "ada"), f, none{})), "3228107d1c7844f6fe90b0be87c80b51778cb93a431c1bebad4596fe460898c2")

	testdb.Exec(t, db, "UPDATE facade_sessions SET format = 2", "UPDATE facade_dedup SET format = 2")
	wantText(t, errOf(place.Call(as(ctx, "ada"), f, cart)), "has format 2")
	wantText(t, errOf(carts.Get(ctx)), "has format 2")
	wantText(t, carts.ChangeHandle(ctx), "has format 2")
}
