package dao_test

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

type tariff struct {
	Code    string `db:"code,key"`
	Cents   int
	Version int `db:"version,version"`
}

// A cacheRig is a cache of the tariffs a, b and c, each at 1 cent.
type cacheRig struct {
	*dao.Cache[tariff, string]
	t      *testing.T
	store  *memdao.Store
	table  *memdao.Table[tariff, string]
	reads  atomic.Int32
	onRead func(context.Context) error // called once the table has answered
}

func newCacheRig(t *testing.T, size int) *cacheRig {
	r := &cacheRig{t: t, store: memdao.New(), onRead: func(context.Context) error { return nil }}
	var err error
	r.table, err = memdao.NewTable[tariff, string](r.store, "tariffs")
	r.ok(err)
	r.ok(r.table.CreateAll(t.Context(), []tariff{{"a", 1, 0}, {"b", 1, 0}, {"c", 1, 0}}))
	r.Cache, err = dao.NewCache(dao.FromFuncs(dao.Funcs[tariff, string]{
		Create: r.table.Create, Update: r.table.Update, Delete: r.table.Delete,
		Read: func(ctx context.Context, code string) (tariff, error) {
			r.reads.Add(1)
			v, err := r.table.Read(ctx, strings.ToLower(code)) // as under a collation that ignores case
			return v, errors.Join(err, r.onRead(ctx))
		},
	}), size, time.Minute)
	r.ok(err)
	return r
}

func (r *cacheRig) ok(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// want reads a tariff, and checks it and how often the table was asked.
func (r *cacheRig) want(ctx context.Context, code string, cents int, reads int32) {
	r.t.Helper()
	r.reads.Store(0)
	if v, err := r.Read(ctx, code); err != nil || v.Cents != cents || r.reads.Load() != reads {
		r.t.Errorf("%s: got %d cents in %d reads, %v; want %d in %d", code, v.Cents, r.reads.Load(), err, cents, reads)
	}
}

func TestCacheIsBoundedInSize(t *testing.T) {
	r, ctx := newCacheRig(t, 2), t.Context()
	r.want(ctx, "a", 1, 1)
	r.want(ctx, "b", 1, 1)
	r.want(ctx, "a", 1, 0)
	r.want(ctx, "c", 1, 1)
	r.want(ctx, "a", 1, 0)
	r.want(ctx, "b", 1, 1)
}

func TestCacheServesABypassedRowUntilItIsOldOrInvalidated(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, ctx := newCacheRig(t, 9), t.Context()
		for i, forget := range []func(){func() { time.Sleep(time.Second) }, func() { r.Invalidate("a") }, r.Clear} {
			r.Clear()
			r.want(ctx, "a", i+1, 1)
			r.ok(r.table.Upsert(ctx, &tariff{Code: "a", Cents: i + 2}))
			time.Sleep(time.Minute - time.Second)
			r.want(ctx, "a", i+1, 0)
			forget()
			r.want(ctx, "a", i+2, 1)
		}
	})
}

func TestCacheDropsARowThatProvesStale(t *testing.T) {
	r, ctx := newCacheRig(t, 9), t.Context()
	v, err := r.Read(ctx, "a")
	r.ok(err)
	r.ok(r.table.Upsert(ctx, &tariff{Code: "a", Cents: 2}))
	if err := r.Update(ctx, &v); !errors.Is(err, dao.ErrStale) {
		t.Errorf("got %v, want ErrStale", err)
	}
	r.want(ctx, "a", 2, 1)
}

func TestCacheDoesNotRememberErrors(t *testing.T) {
	r, ctx := newCacheRig(t, 9), t.Context()
	if _, err := r.Read(ctx, "d"); !errors.Is(err, dao.ErrNotFound) {
		t.Errorf("got %v, want ErrNotFound", err)
	}
	r.ok(r.table.Upsert(ctx, &tariff{Code: "d", Cents: 4}))
	r.want(ctx, "d", 4, 1)
}

func TestCacheNeverHoldsWhatIsNotCommitted(t *testing.T) {
	for _, outcome := range []error{nil, errors.New("undo")} {
		r, ctx := newCacheRig(t, 9), t.Context()
		r.want(ctx, "a", 1, 1)
		err := r.store.InTx(ctx, func(tx context.Context) error {
			r.want(tx, "a", 1, 1)
			dao.AfterCommit(tx, func(ctx context.Context) { r.want(ctx, "a", 2, 1) })
			r.ok(r.store.InTx(tx, func(tx context.Context) error { return r.Update(tx, &tariff{"a", 2, 1}) }, dao.Nested))
			r.want(tx, "a", 2, 1)
			r.want(ctx, "a", 1, 1)
			r.want(tx, "a", 2, 1)
			r.ok(r.store.InTx(tx, func(out context.Context) error { r.want(out, "a", 1, 0); return nil }, dao.NotSupported))
			return outcome
		})
		if !errors.Is(err, outcome) {
			t.Fatal(err)
		}
		if outcome != nil {
			r.want(ctx, "a", 1, 1)
		}
	}
}

func TestCacheWaitsForItsOwnStoreAmongSeveralTransactions(t *testing.T) {
	r, ctx := newCacheRig(t, 9), t.Context()
	r.ok(r.store.InTx(ctx, func(tx context.Context) error {
		r.ok(memdao.New().InTx(tx, func(tx context.Context) error { return r.Update(tx, &tariff{"a", 2, 1}) }))
		r.want(ctx, "a", 1, 1)
		return nil
	}))
	r.want(ctx, "a", 2, 1)
}

func TestCacheLoadThatAWriteOvertakesIsNotRemembered(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, ctx := newCacheRig(t, 9), t.Context()
		release := make(chan struct{})
		r.onRead = func(context.Context) error { <-release; return nil }
		var wg sync.WaitGroup
		for _, code := range []string{"a", "d"} {
			wg.Go(func() { _, _ = r.Read(ctx, code) })
		}
		synctest.Wait()
		r.onRead = func(context.Context) error { return nil }
		r.ok(r.Update(ctx, &tariff{"a", 2, 1}))
		_, err := r.Create(ctx, &tariff{Code: "d", Cents: 4})
		r.ok(err)
		r.want(ctx, "d", 4, 1) // and not the ErrNotFound that is on its way
		close(release)
		wg.Wait()
		r.want(ctx, "a", 2, 1)
	})
}

func TestCacheReadersShareALoadButNotACancellation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newCacheRig(t, 9)
		r.onRead = func(context.Context) error { time.Sleep(time.Second); return nil }
		var wg sync.WaitGroup
		for range 10 {
			wg.Go(func() {
				if v, err := r.Read(t.Context(), "a"); err != nil || v.Cents != 1 {
					t.Errorf("got %v, %v", v, err)
				}
			})
		}
		synctest.Wait()
		hasty, cancel := context.WithTimeout(t.Context(), time.Millisecond)
		defer cancel()
		if _, err := r.Read(hasty, "a"); !errors.Is(err, fault.Timeout) || !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("got %v, want a timeout", err)
		}
		if wg.Wait(); r.reads.Load() != 1 {
			t.Errorf("%d reads, want 1", r.reads.Load())
		}
	})
}

func TestCacheDoesNotKeepARowUnderAnotherSpellingOfItsKey(t *testing.T) {
	r, ctx := newCacheRig(t, 9), t.Context()
	r.want(ctx, "A", 1, 1)
	_, err := r.ReadAll(ctx, []string{"A"})
	r.ok(err)
	r.ok(r.Update(ctx, &tariff{"a", 2, 1}))
	r.want(ctx, "A", 2, 1)
}

func TestCacheReadAllLoadsOnlyWhatItLacks(t *testing.T) {
	r, ctx := newCacheRig(t, 9), t.Context()
	r.want(ctx, "a", 1, 1)
	found, err := dao.ReadAll(ctx, r, []string{"a", "b", "b", "z"})
	if err != nil || len(found) != 2 || r.reads.Load() != 3 {
		t.Errorf("got %v, %v after %d reads in all", found, err, r.reads.Load())
	}
	r.want(ctx, "b", 1, 0)
}

func TestCacheKnowsATimeKeyInAnyZone(t *testing.T) {
	type rate struct {
		Day   time.Time `db:"day,key"`
		Cents int
	}
	table, err := memdao.NewTable[rate, time.Time](memdao.New(), "rates")
	if err != nil {
		t.Fatal(err)
	}
	cache, err := dao.NewCache(table, 9, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	day := time.Date(2021, 2, 1, 0, 0, 0, 0, time.FixedZone("", 3600))
	for cents := range 2 {
		err := cache.Upsert(t.Context(), &rate{day.In(time.FixedZone("", -3600)), cents})
		if v, err2 := cache.Read(t.Context(), day); err != nil || err2 != nil || v.Cents != cents {
			t.Errorf("got %v, %v, %v; want %d cents", v, err, err2, cents)
		}
	}
}

// fasterWays has only the optional methods, and notes which are called.
type fasterWays struct {
	dao.DAO[tariff, string]
	called []string
}

func (f *fasterWays) note(name string) error { f.called = append(f.called, name); return nil }

func (f *fasterWays) Count(context.Context, dao.Cond[tariff]) (int, error) { return 0, f.note("Count") }
func (f *fasterWays) CreateAll(context.Context, []tariff) error            { return f.note("CreateAll") }
func (f *fasterWays) Upsert(context.Context, *tariff) error                { return f.note("Upsert") }
func (f *fasterWays) ReadAll(context.Context, []string) (map[string]tariff, error) {
	return nil, f.note("ReadAll")
}
func (f *fasterWays) Patch(context.Context, *tariff, ...attr.Field[tariff]) error {
	return f.note("Patch")
}
func (f *fasterWays) DeleteWhere(context.Context, dao.Cond[tariff]) (int, error) {
	return 0, f.note("DeleteWhere")
}
func (f *fasterWays) Find(context.Context, dao.Query[tariff]) iter.Seq2[tariff, error] {
	return func(func(tariff, error) bool) { _ = f.note("Find") }
}

func TestCacheLosesNoFasterWay(t *testing.T) {
	source, ctx := new(fasterWays), t.Context()
	c, err := dao.NewCache(source, 9, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	_, err1 := dao.Count(ctx, c, dao.Cond[tariff]{})
	_, err2 := dao.ReadAll(ctx, c, []string{"a"})
	_, err3 := dao.DeleteWhere(ctx, c, dao.Cond[tariff]{})
	err = errors.Join(err1, err2, err3, dao.CreateAll(ctx, c, []tariff{{}}), dao.Upsert(ctx, c, &tariff{}), dao.Patch(ctx, c, &tariff{}))
	if want := []string{"Count", "ReadAll", "DeleteWhere", "CreateAll", "Upsert", "Patch"}; err != nil || !slices.Equal(source.called, want) {
		t.Errorf("called %v, %v; want %v", source.called, err, want)
	}
}

func TestCacheIsNeverBehindAWriteThatHasReturned(t *testing.T) {
	r, ctx := newCacheRig(t, 9), t.Context()
	var written atomic.Int64
	var wg sync.WaitGroup
	const last = 500
	for range 3 {
		wg.Go(func() {
			for floor := int64(0); floor < last; {
				floor = written.Load()
				if v, err := r.Read(ctx, "a"); err != nil || int64(v.Cents) < floor || v.Cents > last {
					t.Errorf("got %v, %v after %d was written", v, err, floor)
					return
				}
			}
		})
	}
	for cents := 1; cents <= last; cents++ {
		_ = r.store.InTx(ctx, func(tx context.Context) error {
			return errors.Join(r.Upsert(tx, &tariff{Code: "a", Cents: last + 1}), errors.New("undo"))
		})
		if err := r.store.InTx(ctx, func(tx context.Context) error { return r.Upsert(tx, &tariff{Code: "a", Cents: cents}) }); err != nil {
			t.Error(err)
		}
		written.Store(int64(cents))
	}
	wg.Wait()
}

func TestNewCacheNamesMistakes(t *testing.T) {
	type keyless struct{ Name string }
	_, errSize := dao.NewCache(new(fasterWays), 0, time.Hour)
	_, errAge := dao.NewCache(new(fasterWays), 1, 0)
	_, errNil := dao.NewCache[tariff, string](nil, 1, time.Hour)
	_, errKey := dao.NewCache(dao.FromFuncs(dao.Funcs[keyless, int]{}), 1, time.Hour)
	for text, err := range map[string]error{"not 0 and 1h": errSize, "not 1 and 0s": errAge, "is nil": errNil, "no key field": errKey} {
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %q", err, text)
		}
	}
}

func BenchmarkCacheHit(b *testing.B) {
	c, err := dao.NewCache(dao.FromFuncs(dao.Funcs[tariff, string]{
		Read: func(_ context.Context, code string) (tariff, error) { return tariff{Code: code}, nil },
	}), 9, time.Hour)
	for ctx := b.Context(); err == nil && b.Loop(); {
		_, err = c.Read(ctx, "a")
	}
	if err != nil {
		b.Fatal(err)
	}
}

func TestCacheSeesAWriteThatLandsAfterItsCallerGaveUp(t *testing.T) {
	for _, lost := range []error{context.DeadlineExceeded, context.Canceled, dao.ErrCommitUnknown} {
		synctest.Test(t, func(t *testing.T) {
			r, ctx := newCacheRig(t, 9), t.Context()
			var err error
			r.Cache, err = dao.NewCache(dao.FromFuncs(dao.Funcs[tariff, string]{
				Update: func(context.Context, *tariff) error { return lost },
				Read: func(ctx context.Context, code string) (tariff, error) {
					r.reads.Add(1)
					return r.table.Read(ctx, code)
				},
			}), 9, time.Hour)
			r.ok(err)
			if err := r.Update(ctx, &tariff{Code: "a", Cents: 2}); !errors.Is(err, lost) {
				t.Fatalf("got %v, want %v", err, lost)
			}
			r.want(ctx, "a", 1, 1)
			r.want(ctx, "b", 1, 1)
			time.Sleep(time.Minute)
			r.ok(r.table.Upsert(ctx, &tariff{Code: "a", Cents: 2}))
			r.want(ctx, "a", 2, 1)
			r.want(ctx, "b", 1, 0)
			time.Sleep(time.Minute)
			r.want(ctx, "a", 2, 1)
			r.want(ctx, "a", 2, 0)
		})
	}
}

func TestCacheMakesNoOpenTransactionWaitForAnothersLoad(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r, ctx := newCacheRig(t, 9), t.Context()
		ended := make(chan struct{})
		r.onRead = func(context.Context) error {
			if r.reads.Load() == 1 {
				<-ended // as if for the transaction's connection
			}
			return nil
		}
		go r.Read(ctx, "a") //nolint:errcheck // only its load matters
		synctest.Wait()
		r.ok(r.store.InTx(ctx, func(ctx context.Context) error {
			return r.store.InTx(ctx, func(ctx context.Context) error {
				_, err := r.Read(ctx, "a")
				return err
			}, dao.NotSupported)
		}))
		close(ended)
		synctest.Wait()
		r.want(ctx, "a", 1, 0)
	})
}
