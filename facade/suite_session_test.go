package facade_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
)

func sessionsOf[S any](s store, opts ...facade.SessionOption) *facade.Sessions[S] {
	return assert.Must(facade.NewSessions[S](s.tx, s.sessions, "test", time.Hour, opts...))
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
	assert.Equal(t, assert.Must(c.upsert.call(ctx, 2)), 2, "first")
	handle := session.Handle()
	assert.Equal(t, assert.Must(c.upsert.at(1, ctx, 3)), 5, "second")
	assert.Equal(t, session.Handle(), handle, "handle")

	again, _ := visit(t.Context(), handle)
	assert.Equal(t, assert.Must(c.get.at(1, again, 0)), 5, "after reconnecting")
	assert.Equal(t, strings.Contains(all(w.sessions)[0].ID, handle), false, "the handle can be read")

	assert.Must(c.create.call(ctx, 9))
	assert.Is(t, assert.ErrOf(c.get.call(again, 0)), facade.ErrNoSession)
	assert.Equal(t, len(all(w.sessions)), 1, "sessions")
}

func parallelIncrementsInOneSessionAllCount(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, _ := visit(t.Context(), "")
	assert.Must(c.create.call(ctx, 0))
	parallel(100, func(i int) { assert.Is(t, assert.ErrOf(c.add.at(i, ctx, 1)), nil) })
	assert.Equal(t, assert.Must(c.get.call(ctx, 0)), 100, "total")
}

func removedSessionStaysRemoved(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, session := visit(t.Context(), "")
	assert.Must(c.create.call(ctx, 0))
	handle := session.Handle()
	w.leave(t, time.Minute) // so that reads write too
	parallel(16, func(i int) {
		inFlight, _ := visit(t.Context(), handle)
		if i == 5 {
			assert.Is(t, assert.ErrOf(c.remove.at(i, ctx, 0)), nil)
		} else if _, err := []op[int, int]{c.add, c.get}[i/2%2].at(i, inFlight, 1); err != nil && !errors.Is(err, facade.ErrNoSession) {
			t.Error(err)
		}
	})
	assert.Equal(t, session.Handle(), "", "handle")
	assert.Equal(t, len(all(w.sessions)), 0, "sessions")
	assert.Is(t, assert.ErrOf(c.remove.call(ctx, 0)), nil)

	ctx, session = visit(t.Context(), handle)
	assert.Equal(t, assert.Must(c.upsert.call(ctx, 1)), 1, "a new start")
	assert.Equal(t, session.Handle() == handle, false, "the old handle is back")
}

// leave sets the time that the only session has left.
func (s store) leave(t *testing.T, d time.Duration) {
	row := all(s.sessions)[0]
	row.ExpiresAt = time.Now().Add(d)
	assert.Is(t, s.sessions.Update(t.Context(), &row), nil)
}

func changeOfHandleRetiresTheOldOne(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, session := visit(t.Context(), "")
	assert.Must(c.create.call(ctx, 7))
	planted, _ := visit(t.Context(), session.Handle())
	assert.Must(c.changeHandle.at(1, ctx, 0))
	assert.Is(t, assert.ErrOf(c.get.call(planted, 0)), facade.ErrNoSession)
	assert.Must(c.remove.call(planted, 0))
	assert.Equal(t, assert.Must(c.get.call(ctx, 0)), 7, "state")
}

func rollbackRestoresHandleAndState(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, session := visit(t.Context(), "")
	assert.Is(t, assert.ErrOf(c.upsert.call(ctx, -1)), errSoldOut)
	assert.Equal(t, session.Handle(), "", "handle")

	assert.Must(c.create.call(ctx, 7))
	for _, o := range []op[int, int]{c.create, c.add, c.changeHandle, c.remove} {
		assert.Is(t, assert.ErrOf(o.call(ctx, -1)), errSoldOut)
		assert.Equal(t, assert.Must(c.get.call(ctx, 0)), 7, "state")
	}

	// Outside a transaction the change stands, so its handle comes with the error.
	loose := newCounter(w, facade.Transaction(dao.NotSupported))
	assert.Is(t, assert.ErrOf(loose.create.call(ctx, -1)), errSoldOut)
	assert.Equal(t, assert.Must(c.get.call(ctx, 0)), -1, "state")
}

func expiredOrUnknownHandleIsNoSession(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, session := visit(t.Context(), "")
	assert.Must(c.create.call(ctx, 7))
	check := func(handle string) {
		for _, o := range []op[int, int]{c.get, c.add, c.changeHandle} {
			ctx, _ := visit(t.Context(), handle)
			assert.Is(t, assert.ErrOf(o.call(ctx, 1)), facade.ErrNoSession)
		}
	}
	for _, handle := range []string{"", "none", strings.ToLower(session.Handle()), all(w.sessions)[0].ID, "a\r\n\x00'", strings.Repeat("x", 2<<20)} {
		check(handle)
	}
	w.expire(t)
	check(session.Handle())
	assert.Equal(t, assert.Must(c.upsert.call(ctx, 1)), 1, "a new start")
}

func readPutsOffExpiry(t *testing.T, w *world) {
	c := newCounter(w)
	ctx, _ := visit(t.Context(), "")
	assert.Must(c.create.call(ctx, 7))
	w.leave(t, time.Minute)
	assert.Must(c.get.call(ctx, 0))
	row := all(w.sessions)[0]
	assert.Equal(t, time.Until(row.ExpiresAt).Round(time.Hour), time.Hour, "time left")
	assert.Must(c.get.call(ctx, 0))
	assert.Equal(t, all(w.sessions)[0].Version, row.Version, "version after another read")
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
	assert.Must(grow.call(ctx, most))
	assert.Is(t, assert.ErrOf(grow.call(ctx, 1)), facade.ErrSessionTooLarge)
	assert.Equal(t, assert.Must(grow.call(ctx, 0)), most, "length")
}
