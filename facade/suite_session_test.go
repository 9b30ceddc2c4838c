package facade_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
)

func sessionsOf[S any](s store, opts ...facade.SessionOption) *facade.Sessions[S] {
	return must(facade.NewSessions[S](s.tx, s.sessions, "test", time.Hour, opts...))
}

// A counter is a stateful service. Its operations fail, after doing their work,
// if their input is negative.
type counter struct{ create, add, upsert, changeHandle, remove, get op[int, int] }

func newCounter(w *world, opts ...facade.OpOption) counter {
	stateful := func(fn func(context.Context, *facade.Sessions[int], *int) error) op[int, int] {
		return define(w, func(s store, ctx context.Context, in int) (int, error) {
			n := in
			if err := fn(ctx, sessionsOf[int](s), &n); err != nil || in >= 0 {
				return n, err
			}
			return 0, errSoldOut
		}, append(opts, facade.Stateful())...)
	}
	add := func(n *int) func(context.Context, *int) error {
		return func(_ context.Context, total *int) error { *total += *n; *n = *total; return nil }
	}
	return counter{
		create:       stateful(func(ctx context.Context, s *facade.Sessions[int], n *int) error { return s.Create(ctx, *n) }),
		add:          stateful(func(ctx context.Context, s *facade.Sessions[int], n *int) error { return s.Update(ctx, add(n)) }),
		upsert:       stateful(func(ctx context.Context, s *facade.Sessions[int], n *int) error { return s.Upsert(ctx, add(n)) }),
		changeHandle: stateful(func(ctx context.Context, s *facade.Sessions[int], _ *int) error { return s.ChangeHandle(ctx) }),
		remove:       stateful(func(ctx context.Context, s *facade.Sessions[int], _ *int) error { return s.Remove(ctx) }),
		get: define(w, func(s store, ctx context.Context, _ int) (int, error) { return sessionsOf[int](s).Get(ctx) },
			facade.Stateful(), facade.ReadOnly()),
	}
}

func sessionIsServedByAnyProcess(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, session := visit(t.Context(), "")
	want(t, "first", must(c.upsert.call(ctx, 2)), 2)
	handle := session.Handle()
	want(t, "second", must(c.upsert.at(1, ctx, 3)), 5)
	want(t, "handle", session.Handle(), handle)

	again, _ := visit(t.Context(), handle)
	want(t, "after reconnecting", must(c.get.at(1, again, 0)), 5)
	want(t, "the handle can be read", strings.Contains(all(w.sessions)[0].ID, handle), false)

	must(c.create.call(ctx, 9))
	wantErr(t, errOf(c.get.call(again, 0)), facade.ErrNoSession)
	want(t, "sessions", len(all(w.sessions)), 1)
}

func parallelIncrementsInOneSessionAllCount(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, _ := visit(t.Context(), "")
	must(c.create.call(ctx, 0))
	parallel(100, func(i int) { wantErr(t, errOf(c.add.at(i, ctx, 1)), nil) })
	want(t, "total", must(c.get.call(ctx, 0)), 100)
}

func removedSessionStaysRemoved(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, session := visit(t.Context(), "")
	must(c.create.call(ctx, 0))
	handle := session.Handle()
	w.leave(t, time.Minute) // so that reads write too
	parallel(16, func(i int) {
		inFlight, _ := visit(t.Context(), handle)
		if i == 5 {
			wantErr(t, errOf(c.remove.at(i, ctx, 0)), nil)
		} else if _, err := []op[int, int]{c.add, c.get}[i/2%2].at(i, inFlight, 1); err != nil && !errors.Is(err, facade.ErrNoSession) {
			t.Error(err)
		}
	})
	want(t, "handle", session.Handle(), "")
	want(t, "sessions", len(all(w.sessions)), 0)
	wantErr(t, errOf(c.remove.call(ctx, 0)), nil)

	ctx, session = visit(t.Context(), handle)
	want(t, "a new start", must(c.upsert.call(ctx, 1)), 1)
	want(t, "the old handle is back", session.Handle() == handle, false)
}

// leave sets the time that the only session has left.
func (s store) leave(t *testing.T, d time.Duration) {
	row := all(s.sessions)[0]
	row.ExpiresAt = time.Now().Add(d)
	wantErr(t, s.sessions.Update(t.Context(), &row), nil)
}

func changeOfHandleRetiresTheOldOne(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, session := visit(t.Context(), "")
	must(c.create.call(ctx, 7))
	planted, _ := visit(t.Context(), session.Handle())
	must(c.changeHandle.at(1, ctx, 0))
	wantErr(t, errOf(c.get.call(planted, 0)), facade.ErrNoSession)
	must(c.remove.call(planted, 0))
	want(t, "state", must(c.get.call(ctx, 0)), 7)
}

func rollbackRestoresHandleAndState(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, session := visit(t.Context(), "")
	wantErr(t, errOf(c.upsert.call(ctx, -1)), errSoldOut)
	want(t, "handle", session.Handle(), "")

	must(c.create.call(ctx, 7))
	for _, o := range []op[int, int]{c.create, c.add, c.changeHandle, c.remove} {
		wantErr(t, errOf(o.call(ctx, -1)), errSoldOut)
		want(t, "state", must(c.get.call(ctx, 0)), 7)
	}

	// Outside a transaction the change stands, so its handle comes with the error.
	loose := newCounter(w, facade.Transaction(dao.NotSupported))
	wantErr(t, errOf(loose.create.call(ctx, -1)), errSoldOut)
	want(t, "state", must(c.get.call(ctx, 0)), -1)
}

func expiredOrUnknownHandleIsNoSession(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, session := visit(t.Context(), "")
	must(c.create.call(ctx, 7))
	check := func(handle string) {
		for _, o := range []op[int, int]{c.get, c.add, c.changeHandle} {
			ctx, _ := visit(t.Context(), handle)
			wantErr(t, errOf(o.call(ctx, 1)), facade.ErrNoSession)
		}
	}
	for _, handle := range []string{"", "none", strings.ToLower(session.Handle()), all(w.sessions)[0].ID, "a\r\n\x00'", strings.Repeat("x", 2<<20)} {
		check(handle)
	}
	w.expire(t)
	check(session.Handle())
	want(t, "a new start", must(c.upsert.call(ctx, 1)), 1)
}

func readPutsOffExpiry(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, _ := visit(t.Context(), "")
	must(c.create.call(ctx, 7))
	w.leave(t, time.Minute)
	must(c.get.call(ctx, 0))
	row := all(w.sessions)[0]
	want(t, "time left", time.Until(row.ExpiresAt).Round(time.Hour), time.Hour)
	must(c.get.call(ctx, 0))
	want(t, "version after another read", all(w.sessions)[0].Version, row.Version)
}

func oversizeStateIsRefusedAndTheOldKept(t *testing.T, w *world) {
	grow := define(w, func(s store, ctx context.Context, n int) (length int, err error) {
		err = sessionsOf[string](s).Upsert(ctx, func(_ context.Context, text *string) error {
			*text += strings.Repeat("x", n)
			length = len(*text)
			return nil
		})
		return length, err
	}, facade.Stateful())
	ctx, _ := visit(t.Context(), "")
	const most = 1<<20 - len(`""`)
	must(grow.call(ctx, most))
	wantErr(t, errOf(grow.call(ctx, 1)), facade.ErrSessionTooLarge)
	want(t, "length", must(grow.call(ctx, 0)), most)
}
