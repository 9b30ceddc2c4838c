package facade_test

import (
	"context"
	"regexp"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestSessionExpiresWhenIdle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		sessions := sessionsOf[int](memStore())
		ctx, _ := visit(t.Context(), "")
		wantErr(t, sessions.Create(ctx, 1), nil)
		time.Sleep(59 * time.Minute)
		wantErr(t, errOf(sessions.Get(ctx)), nil)
		time.Sleep(59 * time.Minute)
		wantErr(t, sessions.Update(ctx, func(context.Context, *int) error { return nil }), nil)
		time.Sleep(59 * time.Minute)
		wantErr(t, errOf(sessions.Get(ctx)), nil)
		time.Sleep(time.Hour)
		wantErr(t, errOf(sessions.Get(ctx)), facade.ErrNoSession)
	})
}

func TestHandlesAreLongAndNeverRepeat(t *testing.T) {
	sessions, seen, form := sessionsOf[int](memStore()), map[string]bool{}, regexp.MustCompile(`^s1_[A-Z2-7]{26,}$`)
	ctx, session := visit(t.Context(), "chosen by the client")
	for range 100 {
		wantErr(t, sessions.Create(ctx, 0), nil)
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
		dao.AfterCommit(opCtx, func(context.Context) { wantErr(t, sessions.Remove(ctx), nil) })
		return none{}, sessions.ChangeHandle(opCtx)
	})
	for _, c := range []facade.Caller{f, overHTTP(t, f)} {
		wantErr(t, sessions.Create(ctx, 1), nil)
		must(signOn.Call(ctx, c, none{}))
		want(t, "handle", session.Handle(), "")
	}
}

func TestRollbackAroundACallRestoresTheCallersHandle(t *testing.T) {
	s := memStore()
	f, sessions := s.facade(), sessionsOf[int](s)
	signOn := facade.NewOp[none, none]("sign-on", facade.Stateful())
	signOn.Handle(f, func(ctx context.Context, _ none) (none, error) { return none{}, sessions.ChangeHandle(ctx) })
	ctx, _ := visit(t.Context(), "")
	wantErr(t, sessions.Create(ctx, 7), nil)
	wantErr(t, s.tx.InTx(ctx, func(ctx context.Context) error {
		must(signOn.Call(ctx, f, none{}))
		must(signOn.Call(ctx, f, none{}))
		return errSoldOut
	}), errSoldOut)
	want(t, "state", must(sessions.Get(ctx)), 7)
}

func TestNoSessionDoesTheTransactionNoHarm(t *testing.T) {
	s := memStore()
	sessions := sessionsOf[int](s)
	ctx, _ := visit(t.Context(), "s1_GONE")
	wantErr(t, s.tx.InTx(ctx, func(ctx context.Context) error {
		wantErr(t, sessions.ChangeHandle(ctx), facade.ErrNoSession)
		return sessions.Create(ctx, 7)
	}), nil)
	want(t, "state", must(sessions.Get(ctx)), 7)
}

func TestKindsOfSessionAreKeptApart(t *testing.T) {
	s := memStore()
	ctx, _ := visit(t.Context(), "")
	wantErr(t, sessionsOf[int](s).Create(ctx, 1), nil)
	wantErr(t, errOf(must(facade.NewSessions[int](s.tx, s.sessions, "other", time.Hour)).Get(ctx)), facade.ErrNoSession)
}

func TestSessionMistakesAreNamed(t *testing.T) {
	s := memStore()
	f, sessions := s.facade(), sessionsOf[int](s)
	ctx, _ := visit(t.Context(), "")
	wantErr(t, sessions.Create(ctx, 1), nil)

	stateless := facade.NewOp[none, int]("stateless")
	stateless.Handle(f, func(ctx context.Context, _ none) (int, error) { return sessions.Get(ctx) })
	wantText(t, errOf(stateless.Call(ctx, f, none{})), "declare the operation Stateful")
	wantText(t, sessions.Remove(t.Context()), "ContextWithSession")
	wantText(t, errOf(sessionsOf[string](s).Get(ctx)), "does not fit string")
	wantText(t, sessions.Update(ctx, func(ctx context.Context, _ *int) error { return sessions.Remove(ctx) }), "must not change it")
	wantErr(t, sessionsOf[int](s, facade.WithMaxBytes(2)).Create(ctx, 100), facade.ErrSessionTooLarge)
	want(t, "state", must(sessions.Get(ctx)), 1)

	for _, err := range []error{
		errOf(facade.NewSessions[int](nil, s.sessions, "n", time.Hour)),
		errOf(facade.NewSessions[int](s.tx, s.sessions, "", time.Hour)),
		errOf(facade.NewSessions[int](s.tx, s.sessions, "n", 0)),
		errOf(facade.NewSessions[int](s.tx, s.sessions, "n", time.Hour, facade.WithMaxBytes(0))),
	} {
		wantErr(t, err, fault.Invalid)
	}
}
