package facade_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

var writeOnce = facade.NewOp[string, int64]("write", facade.Deduplicated())

func TestKeyExpiresAfterMaxAge(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := memStore()
		f := s.facade()
		writeOnce.Handle(f, s.write)
		for _, step := range []struct {
			wait time.Duration
			id   int64
		}{{0, 1}, {time.Hour - time.Second, 1}, {time.Second, 2}, {time.Minute, 2}} {
			time.Sleep(step.wait)
			assert.Equal(t, assert.Must(writeOnce.Call(keyed(t.Context(), "k"), f, "x")), step.id, "result")
		}
	})
}

func TestConcurrentRepeatsAtStrictIsolation(t *testing.T) {
	eachStore(t, func(t *testing.T, a, b store) {
		for _, level := range []sql.IsolationLevel{sql.LevelRepeatableRead, sql.LevelSerializable} {
			w := newWorld(t, a, b, directly)
			w.ops = int(level)
			empty(a.entries)
			repeatAtOnce(t, define(w, w.heldWrite, facade.Deduplicated(), facade.Transaction(dao.Isolation(level))), "x")
			assert.Equal(t, len(all(a.entries)), 1, level.String())
		}
	})
}

// tracing is a table of keys that notes what it is asked to do.
type tracing struct {
	dao.DAO[facade.DedupRow, string]
	log *[]string
}

func (d tracing) Read(ctx context.Context, id string) (facade.DedupRow, error) {
	*d.log = append(*d.log, "read")
	return d.DAO.Read(ctx, id)
}

func (d tracing) Create(ctx context.Context, row *facade.DedupRow) (string, error) {
	*d.log = append(*d.log, "create")
	return d.DAO.Create(ctx, row)
}

func (d tracing) Update(ctx context.Context, row *facade.DedupRow) error {
	*d.log = append(*d.log, "update")
	return d.DAO.Update(ctx, row)
}

func TestDeduplicationCostsACallTwoStatements(t *testing.T) {
	var log []string
	s := memStore()
	s.keys = tracing{s.keys, &log}
	f := s.facade()
	writeOnce.Handle(f, s.write)
	for _, statements := range []string{"[create update]", "[create read]"} {
		log = nil
		assert.Equal(t, assert.Must(writeOnce.Call(keyed(t.Context(), "k"), f, "x")), 1, "result")
		assert.Equal(t, fmt.Sprint(log), statements, "statements")
	}
}

// colliding is a table in which every new key meets a deadlock.
type colliding struct {
	dao.DAO[facade.DedupRow, string]
}

func (colliding) Create(context.Context, *facade.DedupRow) (string, error) {
	return "", dao.ErrSerialization
}

func TestKeyThatCannotBeClaimedIsUnavailableAndRunsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := memStore()
		s.keys = colliding{s.keys}
		f, ctx, start := s.facade(), keyed(t.Context(), "k"), time.Now()
		writeOnce.Handle(f, s.write)
		err := assert.ErrOf(writeOnce.Call(ctx, f, "x"))
		assert.Is(t, err, fault.New(fault.Unavailable, "idempotency_key_busy", ""))
		assert.Equal(t, fault.KindOf(err), fault.Unavailable, "kind")
		if waited := time.Since(start); waited <= 0 || waited > 1100*time.Millisecond {
			t.Errorf("the call waited for %v", waited)
		}

		ctx, cancel := context.WithTimeout(ctx, time.Microsecond)
		defer cancel()
		assert.Is(t, assert.ErrOf(writeOnce.Call(ctx, f, "x")), context.DeadlineExceeded)
		assert.Equal(t, len(all(s.entries)), 0, "entries")
	})
}

func TestKeyIsRolledBackWithTheCallersTransaction(t *testing.T) {
	eachStore(t, func(t *testing.T, s, _ store) {
		f, ctx := s.facade(), keyed(t.Context(), "k")
		writeOnce.Handle(f, s.write)
		assert.Is(t, s.tx.InTx(ctx, func(ctx context.Context) error {
			assert.Equal(t, assert.Must(writeOnce.Call(ctx, f, "x")), assert.Must(writeOnce.Call(ctx, f, "x")), "a repeat in the transaction")
			return errSoldOut
		}), errSoldOut)
		assert.Must(writeOnce.Call(ctx, f, "other input"))
		assert.Equal(t, len(all(s.entries)), 1, "entries")
	})
}

// forgetful is a store that commits, and then loses its answer.
type forgetful struct {
	dao.Transactor
	times *int
}

func (f forgetful) InTx(ctx context.Context, fn func(context.Context) error, opts ...dao.TxOption) error {
	err := f.Transactor.InTx(ctx, fn, opts...)
	if err == nil && !dao.InTransaction(ctx) && *f.times > 0 {
		*f.times--
		return dao.ErrCommitUnknown
	}
	return err
}

func TestCommitInDoubtIsSettledByARepeat(t *testing.T) {
	s := memStore()
	s.tx = forgetful{s.tx, new(1)}
	f, sessions := s.facade(), sessionsOf[int](s)
	start := facade.NewOp[int, none]("start", facade.Deduplicated(), facade.Stateful())
	start.Handle(f, func(ctx context.Context, n int) (none, error) { return none{}, sessions.Create(ctx, n) })

	ctx, session := visit(keyed(t.Context(), "k"), "")
	assert.Is(t, assert.ErrOf(start.Call(ctx, remote.InProcess(f), 7)), facade.ErrOutcomeUnknown)
	assert.Equal(t, session.Handle(), "", "handle")
	assert.Must(start.Call(ctx, remote.InProcess(f), 7))
	assert.Equal(t, assert.Must(sessions.Get(ctx)), 7, "state")
	assert.Equal(t, len(all(s.sessions)), 1, "sessions")
}

func TestOperationsOwnCallsDoNotInheritItsKey(t *testing.T) {
	s := memStore()
	f, outer := s.facade(), facade.NewOp[string, int64]("outer", facade.Deduplicated())
	writeOnce.Handle(f, s.write)
	outer.Handle(f, func(ctx context.Context, text string) (int64, error) { return writeOnce.Call(ctx, f, text) })
	assert.Is(t, assert.ErrOf(outer.Call(keyed(t.Context(), "k"), f, "x")), facade.ErrKeyRequired)
}

func TestDerivedKeysMakeAnotherServicesWorkHappenOnce(t *testing.T) {
	far := memStore()
	other := far.facade()
	writeOnce.Handle(other, far.write)

	f, outer, failures := memStore().facade(), facade.NewOp[none, none]("outer", facade.Deduplicated()), 2
	outer.Handle(f, func(ctx context.Context, _ none) (none, error) {
		for _, step := range []string{"debit", "credit"} {
			assert.Must(writeOnce.Call(as(facade.ContextWithDerivedKey(ctx, step), "service"), remote.InProcess(other), "x"))
		}
		if failures--; failures >= 0 {
			return none{}, errSoldOut
		}
		return none{}, nil
	})
	for _, who := range []string{"ada", "bob"} {
		for errors.Is(assert.ErrOf(outer.Call(as(keyed(t.Context(), "k"), who), f, none{})), errSoldOut) {
			assert.Equal(t, len(all(far.entries)), 2, "entries so far")
		}
	}
	assert.Equal(t, len(all(far.entries)), 4, "entries")

	_, ok := facade.IdempotencyKeyFrom(facade.ContextWithDerivedKey(keyed(t.Context(), "k"), "step"))
	assert.Equal(t, ok, false, "a key outside an operation")
}

func TestResultThatCannotBeStoredRollsBack(t *testing.T) {
	s := memStore()
	f, ctx := s.facade(), keyed(t.Context(), "k")
	nan := facade.NewOp[float64, float64]("nan", facade.Deduplicated())
	nan.Handle(f, func(ctx context.Context, _ float64) (float64, error) {
		return math.NaN(), assert.ErrOf(s.write(ctx, "x"))
	})
	assert.Says(t, assert.ErrOf(nan.Call(ctx, f, math.Inf(1))), "encoding its input")
	assert.Says(t, assert.ErrOf(nan.Call(ctx, f, 0)), "encoding its result")

	oneWay := facade.NewOp[none, fmt.Stringer]("one-way", facade.Deduplicated())
	oneWay.Handle(f, func(ctx context.Context, _ none) (fmt.Stringer, error) {
		return time.May, assert.ErrOf(s.write(ctx, "x"))
	})
	assert.Says(t, assert.ErrOf(oneWay.Call(ctx, f, none{})), "cannot be read back")
	assert.Equal(t, len(all(s.entries))+len(all(s.keys)), 0, "rows")
}

func TestKeysInAnotherStoreNeverPassAFailureForASuccess(t *testing.T) {
	s := memStore()
	s.keys = memStore().keys
	f, ctx := s.facade(), keyed(t.Context(), "k")
	writeOnce.Handle(f, func(ctx context.Context, how string) (int64, error) { return writeThen(s, ctx, how) })
	assert.Is(t, assert.ErrOf(writeOnce.Call(ctx, f, "fail")), errSoldOut)
	assert.Says(t, assert.ErrOf(writeOnce.Call(ctx, f, "fail")), "must belong to the Transactor's store")
}
