package facade_test

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
)

func repeatGetsTheFirstResult(t *testing.T, w *world) {
	o, ctx := define(w, store.write, facade.Deduplicated()), keyed(t.Context(), "k")
	first := assert.Must(o.call(ctx, "x"))
	for i := range 2 {
		assert.Equal(t, assert.Must(o.at(i, ctx, "x")), first, "repeat")
	}
	assert.Equal(t, len(all(w.entries)), 1, "entries")
}

// heldWrite writes an entry. Under repeatAtOnce it then keeps its transaction
// open until every repeat has entered its facade and, on a server, until the
// other process is at the database too.
func (w *world) heldWrite(s store, ctx context.Context, text string) (int64, error) {
	id, err := s.write(ctx, text)
	if w.expected.Load() == 0 {
		return id, err
	}
	assert.Eventually(w.t, "every repeat has arrived", func() bool { return w.entered.Load() == w.expected.Load() })
	for _, other := range w.stores {
		if db, ok := other.tx.(*sqldao.DB); ok && other.tx != s.tx && db.Dialect().Name != "sqlite" {
			assert.Eventually(w.t, "the other process uses its database", func() bool { return db.SQL().Stats().InUse > 0 })
		}
	}
	return id, err
}

// repeatAtOnce makes the same call many times, at both processes, and checks that
// all that succeed agree. It returns their result, and how many were sold out.
func repeatAtOnce(t *testing.T, o op[string, int64], text string) (result int64, soldOut int32) {
	var first atomic.Int64
	var failed atomic.Int32
	const repeats = 12
	o.w.expected.Store(o.w.entered.Load() + repeats)
	defer o.w.expected.Store(0)
	parallel(repeats, func(i int) {
		switch id, err := o.at(i, keyed(t.Context(), "k"), text); {
		case errors.Is(err, errSoldOut):
			failed.Add(1)
		case err != nil:
			t.Error(err)
		case !first.CompareAndSwap(0, id):
			assert.Equal(t, id, first.Load(), "result")
		}
	})
	return first.Load(), failed.Load()
}

func concurrentRepeatsTakeEffectOnce(t *testing.T, w *world) {
	id, _ := repeatAtOnce(t, define(w, w.heldWrite, facade.Deduplicated()), "x")
	if got := all(w.entries); len(got) != 1 || got[0].ID != id {
		t.Errorf("the result is %d and the entries are %v", id, got)
	}
}

func waitingRepeatRunsWhenTheFirstFails(t *testing.T, w *world) {
	var runs atomic.Int32
	_, soldOut := repeatAtOnce(t, define(w, func(s store, ctx context.Context, text string) (int64, error) {
		id, err := w.heldWrite(s, ctx, text)
		if runs.Add(1) <= 2 {
			return 0, errSoldOut
		}
		return id, err
	}, facade.Deduplicated()), "x")
	assert.Equal(t, soldOut, 2, "failures")
	assert.Equal(t, runs.Load(), 3, "runs")
	assert.Equal(t, len(all(w.entries)), 1, "entries")
}

func keyWithOtherInputIsAConflict(t *testing.T, w *world) {
	o, ctx := define(w, store.write, facade.Deduplicated()), keyed(t.Context(), "k")
	first := assert.Must(o.call(ctx, "x"))
	assert.Is(t, assert.ErrOf(o.at(1, ctx, "X")), facade.ErrKeyReused)
	assert.Equal(t, assert.Must(o.call(ctx, "x")), first, "a true repeat")
	assert.Equal(t, len(all(w.entries)), 1, "entries")
}

func keysAreScopedToPrincipalAndOperation(t *testing.T, w *world) {
	for range 2 {
		o := define(w, store.write, facade.Deduplicated())
		for _, who := range []string{"", "ada", "Ada", "ada "} {
			assert.Must(o.call(as(keyed(t.Context(), "k"), who), "x"))
		}
	}
	assert.Equal(t, len(all(w.entries)), 8, "entries")
}

func keyMustBeWellFormed(t *testing.T, w *world) {
	o := define(w, store.write, facade.Deduplicated())
	assert.Is(t, assert.ErrOf(o.call(t.Context(), "x")), facade.ErrKeyRequired)
	for _, key := range []string{"", "é", "a\r\nb", strings.Repeat("k", 256)} {
		assert.Is(t, assert.ErrOf(o.call(keyed(t.Context(), key), "x")), facade.ErrKeyRequired)
	}
	distinct := []string{"k", "K", " k", "k ", `"k"`, `\`, strings.Repeat(`"`, 255)}
	for _, key := range distinct {
		assert.Is(t, assert.ErrOf(o.call(keyed(t.Context(), key), "x")), nil)
	}
	assert.Equal(t, len(all(w.entries)), len(distinct), "entries")
}

func expiredKeyRunsAnewOnce(t *testing.T, w *world) {
	o := define(w, w.heldWrite, facade.Deduplicated())
	first := assert.Must(o.call(keyed(t.Context(), "k"), "x"))
	w.expire(t)
	if second, _ := repeatAtOnce(t, o, "other input"); second == first {
		t.Error("the expired result was used")
	}
	assert.Equal(t, len(all(w.entries)), 2, "entries")
}

func repeatGetsTheHandleThatWasLost(t *testing.T, w *world) {
	c := newCounter(w, facade.Deduplicated())
	handle := ""
	for _, o := range []op[int, int]{c.create, c.changeHandle, c.remove} {
		ctx, lost := visit(keyed(t.Context(), "k"), handle)
		assert.Must(o.call(ctx, 1))
		for _, sent := range []string{handle, lost.Handle()} {
			ctx, again := visit(ctx, sent)
			assert.Must(o.at(1, ctx, 1))
			assert.Equal(t, again.Handle(), lost.Handle(), "handle")
		}
		if handle = lost.Handle(); handle == "" {
			continue
		}
		assert.Equal(t, len(all(w.sessions)), 1, "sessions")
		for _, row := range all(w.keys) {
			assert.Equal(t, strings.Contains(row.ID+row.InputHash+row.Handles+string(row.Result), handle), false, "the handle can be read")
		}
	}
	assert.Equal(t, len(all(w.sessions)), 0, "sessions")
}

func oneSessionNeverGetsAnothersResult(t *testing.T, w *world) {
	c := newCounter(w, facade.Deduplicated())
	mine, _ := visit(t.Context(), "")
	theirs, session := visit(t.Context(), "")
	assert.Must(c.create.call(keyed(mine, "a"), 100))
	assert.Must(c.create.call(keyed(theirs, "b"), 0))
	handle := session.Handle()

	assert.Must(c.changeHandle.call(keyed(mine, "k"), 0))
	assert.Is(t, assert.ErrOf(c.changeHandle.call(keyed(theirs, "k"), 0)), facade.ErrKeyReused)

	// One principal may repeat from another session, but gets no handle by it.
	assert.Equal(t, assert.Must(c.add.call(as(keyed(mine, "k"), "ada"), 1)), 101, "first")
	assert.Equal(t, assert.Must(c.add.call(as(keyed(theirs, "k"), "ada"), 1)), 101, "repeat")
	assert.Equal(t, session.Handle(), handle, "their handle")
}
