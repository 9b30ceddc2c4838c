package facade_test

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/facade"
)

func repeatGetsTheFirstResult(t *testing.T, w *world) {
	o, ctx := define(w, store.write, facade.Deduplicated()), keyed(t.Context(), "k")
	first := must(o.call(ctx, "x"))
	for i := range 2 {
		want(t, "repeat", must(o.at(i, ctx, "x")), first)
	}
	want(t, "entries", len(all(w.entries)), 1)
}

// slowWrite keeps its transaction open long enough for others to queue behind it.
func slowWrite(s store, ctx context.Context, text string) (int64, error) {
	time.Sleep(10 * time.Millisecond)
	return s.write(ctx, text)
}

// repeatAtOnce makes the same call many times, at both processes, and checks that
// all that succeed agree. It returns their result, and how many were sold out.
func repeatAtOnce(t *testing.T, o op[string, int64], text string) (result int64, soldOut int32) {
	var first atomic.Int64
	var failed atomic.Int32
	parallel(12, func(i int) {
		switch id, err := o.at(i, keyed(t.Context(), "k"), text); {
		case errors.Is(err, errSoldOut):
			failed.Add(1)
		case err != nil:
			t.Error(err)
		case !first.CompareAndSwap(0, id):
			want(t, "result", id, first.Load())
		}
	})
	return first.Load(), failed.Load()
}

func concurrentRepeatsTakeEffectOnce(t *testing.T, w *world) {
	id, _ := repeatAtOnce(t, define(w, slowWrite, facade.Deduplicated()), "x")
	if got := all(w.entries); len(got) != 1 || got[0].ID != id {
		t.Errorf("the result is %d and the entries are %v", id, got)
	}
}

func waitingRepeatRunsWhenTheFirstFails(t *testing.T, w *world) {
	var runs atomic.Int32
	_, soldOut := repeatAtOnce(t, define(w, func(s store, ctx context.Context, text string) (int64, error) {
		id, err := slowWrite(s, ctx, text)
		if runs.Add(1) <= 2 {
			return 0, errSoldOut
		}
		return id, err
	}, facade.Deduplicated()), "x")
	want(t, "failures", soldOut, 2)
	want(t, "runs", runs.Load(), 3)
	want(t, "entries", len(all(w.entries)), 1)
}

func keyWithOtherInputIsAConflict(t *testing.T, w *world) {
	o, ctx := define(w, store.write, facade.Deduplicated()), keyed(t.Context(), "k")
	first := must(o.call(ctx, "x"))
	wantErr(t, errOf(o.at(1, ctx, "X")), facade.ErrKeyReused)
	want(t, "a true repeat", must(o.call(ctx, "x")), first)
	want(t, "entries", len(all(w.entries)), 1)
}

func keysAreScopedToPrincipalAndOperation(t *testing.T, w *world) {
	for range 2 {
		o := define(w, store.write, facade.Deduplicated())
		for _, who := range []string{"", "ada", "Ada", "ada "} {
			must(o.call(as(keyed(t.Context(), "k"), who), "x"))
		}
	}
	want(t, "entries", len(all(w.entries)), 8)
}

func keyMustBeWellFormed(t *testing.T, w *world) {
	o := define(w, store.write, facade.Deduplicated())
	wantErr(t, errOf(o.call(t.Context(), "x")), facade.ErrKeyRequired)
	for _, key := range []string{"", "é", "a\r\nb", strings.Repeat("k", 256)} {
		wantErr(t, errOf(o.call(keyed(t.Context(), key), "x")), facade.ErrKeyRequired)
	}
	distinct := []string{"k", "K", " k", "k ", `"k"`, `\`, strings.Repeat(`"`, 255)}
	for _, key := range distinct {
		wantErr(t, errOf(o.call(keyed(t.Context(), key), "x")), nil)
	}
	want(t, "entries", len(all(w.entries)), len(distinct))
}

func expiredKeyRunsAnewOnce(t *testing.T, w *world) {
	o := define(w, slowWrite, facade.Deduplicated())
	first := must(o.call(keyed(t.Context(), "k"), "x"))
	w.expire(t)
	if second, _ := repeatAtOnce(t, o, "other input"); second == first {
		t.Error("the expired result was used")
	}
	want(t, "entries", len(all(w.entries)), 2)
}

func repeatGetsTheHandleThatWasLost(t *testing.T, w *world) {
	c := newCounter(w, facade.Deduplicated())
	handle := ""
	for _, o := range []op[int, int]{c.create, c.changeHandle, c.remove} {
		ctx, lost := visit(keyed(t.Context(), "k"), handle)
		must(o.call(ctx, 1))
		for _, sent := range []string{handle, lost.Handle()} {
			ctx, again := visit(ctx, sent)
			must(o.at(1, ctx, 1))
			want(t, "handle", again.Handle(), lost.Handle())
		}
		if handle = lost.Handle(); handle == "" {
			continue
		}
		want(t, "sessions", len(all(w.sessions)), 1)
		for _, row := range all(w.keys) {
			want(t, "the handle can be read", strings.Contains(row.ID+row.InputHash+row.Handles+string(row.Result), handle), false)
		}
	}
	want(t, "sessions", len(all(w.sessions)), 0)
}

func oneSessionNeverGetsAnothersResult(t *testing.T, w *world) {
	c := newCounter(w, facade.Deduplicated())
	mine, _ := visit(t.Context(), "")
	theirs, session := visit(t.Context(), "")
	must(c.create.call(keyed(mine, "a"), 100))
	must(c.create.call(keyed(theirs, "b"), 0))
	handle := session.Handle()

	must(c.changeHandle.call(keyed(mine, "k"), 0))
	wantErr(t, errOf(c.changeHandle.call(keyed(theirs, "k"), 0)), facade.ErrKeyReused)

	// One principal may repeat from another session, but gets no handle by it.
	want(t, "first", must(c.add.call(as(keyed(mine, "k"), "ada"), 1)), 101)
	want(t, "repeat", must(c.add.call(as(keyed(theirs, "k"), "ada"), 1)), 101)
	want(t, "their handle", session.Handle(), handle)
}
