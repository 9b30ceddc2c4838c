package facade_test

import (
	"context"
	"regexp"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestSessionExpiresWhenIdle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sessions := sessionsOf[int](memStore())
		ctx, _ := visit(t.Context(), "")
		assert.Is(t, sessions.Create(ctx, 1), nil)
		time.Sleep(59 * time.Minute)
		assert.Is(t, assert.ErrOf(sessions.Get(ctx)), nil)
		time.Sleep(59 * time.Minute)
		assert.Is(t, sessions.Update(ctx, func(context.Context, *int) error { return nil }), nil)
		time.Sleep(59 * time.Minute)
		assert.Is(t, assert.ErrOf(sessions.Get(ctx)), nil)
		time.Sleep(time.Hour)
		assert.Is(t, assert.ErrOf(sessions.Get(ctx)), facade.ErrNoSession)
	})
}

func TestHandlesAreLongAndNeverRepeat(t *testing.T) {
	sessions, seen, form := sessionsOf[int](memStore()), map[string]bool{}, regexp.MustCompile(`^s1_[A-Z2-7]{26,}$`)
	ctx, session := visit(t.Context(), "chosen by the client")
	for range 100 {
		assert.Is(t, sessions.Create(ctx, 0), nil)
		if h := session.Handle(); seen[h] || !form.MatchString(h) {
			t.Fatalf("handle %q", h)
		}
		seen[session.Handle()] = true
	}
}

func TestLateReplyDoesNotUndoARemoval(t *testing.T) {
	s := memStore()
	f, sessions := s.facade(), sessionsOf[int](s)
	ctx, session := visit(t.Context(), "")
	signOn := facade.NewOp[none, none]("sign-on", facade.Stateful())
	signOn.Handle(f, func(opCtx context.Context, _ none) (none, error) {
		// The removal comes after the commit, and before the reply.
		dao.AfterCommit(opCtx, func(context.Context) { assert.Is(t, sessions.Remove(ctx), nil) })
		return none{}, sessions.ChangeHandle(opCtx)
	})
	for _, c := range []facade.Caller{f, overHTTP(t, f)} {
		assert.Is(t, sessions.Create(ctx, 1), nil)
		assert.Must(signOn.Call(ctx, c, none{}))
		assert.Equal(t, session.Handle(), "", "handle")
	}
}

func TestRollbackAroundACallRestoresTheCallersHandle(t *testing.T) {
	s := memStore()
	f, sessions := s.facade(), sessionsOf[int](s)
	signOn := facade.NewOp[none, none]("sign-on", facade.Stateful())
	signOn.Handle(f, func(ctx context.Context, _ none) (none, error) { return none{}, sessions.ChangeHandle(ctx) })
	ctx, _ := visit(t.Context(), "")
	assert.Is(t, sessions.Create(ctx, 7), nil)
	assert.Is(t, s.tx.InTx(ctx, func(ctx context.Context) error {
		assert.Must(signOn.Call(ctx, f, none{}))
		assert.Must(signOn.Call(ctx, f, none{}))
		return errSoldOut
	}), errSoldOut)
	assert.Equal(t, assert.Must(sessions.Get(ctx)), 7, "state")
}

func TestNoSessionDoesTheTransactionNoHarm(t *testing.T) {
	s := memStore()
	sessions := sessionsOf[int](s)
	ctx, _ := visit(t.Context(), "s1_GONE")
	assert.Is(t, s.tx.InTx(ctx, func(ctx context.Context) error {
		assert.Is(t, sessions.ChangeHandle(ctx), facade.ErrNoSession)
		return sessions.Create(ctx, 7)
	}), nil)
	assert.Equal(t, assert.Must(sessions.Get(ctx)), 7, "state")
}

func TestKindsOfSessionAreKeptApart(t *testing.T) {
	s := memStore()
	ctx, _ := visit(t.Context(), "")
	assert.Is(t, sessionsOf[int](s).Create(ctx, 1), nil)
	assert.Is(t, assert.ErrOf(assert.Must(facade.NewSessions[int](s.tx, s.sessions, "other", time.Hour)).Get(ctx)), facade.ErrNoSession)
}

func TestSessionMistakesAreNamed(t *testing.T) {
	s := memStore()
	f, sessions := s.facade(), sessionsOf[int](s)
	ctx, _ := visit(t.Context(), "")
	assert.Is(t, sessions.Create(ctx, 1), nil)

	stateless := facade.NewOp[none, int]("stateless")
	stateless.Handle(f, func(ctx context.Context, _ none) (int, error) { return sessions.Get(ctx) })
	assert.Says(t, assert.ErrOf(stateless.Call(ctx, f, none{})), "declare the operation Stateful")
	assert.Says(t, sessions.Remove(t.Context()), "ContextWithSession")
	assert.Says(t, assert.ErrOf(sessionsOf[string](s).Get(ctx)), "does not fit string")
	assert.Says(t, sessions.Update(ctx, func(ctx context.Context, _ *int) error { return sessions.Remove(ctx) }), "must not change it")
	assert.Is(t, sessionsOf[int](s, facade.WithMaxBytes(2)).Create(ctx, 100), facade.ErrSessionTooLarge)
	assert.Equal(t, assert.Must(sessions.Get(ctx)), 1, "state")

	for _, err := range []error{
		assert.ErrOf(facade.NewSessions[int](nil, s.sessions, "n", time.Hour)),
		assert.ErrOf(facade.NewSessions[int](s.tx, s.sessions, "", time.Hour)),
		assert.ErrOf(facade.NewSessions[int](s.tx, s.sessions, "n", 0)),
		assert.ErrOf(facade.NewSessions[int](s.tx, s.sessions, "n", time.Hour, facade.WithMaxBytes(0))),
	} {
		assert.Kind(t, err, fault.Invalid)
	}
}
