package message_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/fault"
)

func TestBackOff(t *testing.T) {
	simulated(t, func(w *world) {
		var calls []time.Time
		w.handle(work, func(context.Context, string) error {
			if calls = append(calls, time.Now()); len(calls) == 3 {
				return &fault.Error{Kind: fault.Conflict, RetryAfter: time.Minute}
			}
			return errDown
		})
		var log bytes.Buffer
		stop := w.run(w.queue(message.WithAttempts(5), message.WithLogger(slog.New(slog.NewTextHandler(&log, nil)))), w.f)
		w.send(work, "secret")
		time.Sleep(5 * time.Minute)
		stop()

		assert.Equal(w, len(calls), 5)
		for i, want := range []time.Duration{time.Second, 2 * time.Second, time.Minute, 8 * time.Second} {
			if got := calls[i+1].Sub(calls[i]); got < want*4/5 || got > want*6/5 || want == time.Minute && got < want {
				w.Errorf("pause %d was %v, want about %v", i+1, got, want)
			}
		}
		assert.Equal(w, w.dead()[0].Error, "down")
		text := log.String()
		assert.Equal(w, []int{strings.Count(text, "WARN"), strings.Count(text, "ERROR"), strings.Count(text, "secret")}, []int{4, 1, 0})
	})
}

func TestWhichFailuresAreFinal(t *testing.T) {
	try := func(final bool, fn func() error) {
		t.Helper()
		w := inMemory(t)
		w.handle(work, func(context.Context, string) error { return fn() })
		w.send(work, "")
		w.drain()
		if m := w.messages()[0]; m.Attempts != 1 || m.Error == "" || (len(w.dead()) == 1) != final {
			t.Errorf("final is %v, but the message is %+v", final, m)
		}
	}
	for _, err := range []error{fault.Invalid, dao.ErrNotFound, dao.ErrDuplicate, fault.Forbidden, fault.Unauthenticated, errors.ErrUnsupported} {
		try(true, func() error { return err })
	}
	for _, err := range []error{errDown, fault.Unavailable, context.DeadlineExceeded, context.Canceled,
		dao.ErrStale, dao.ErrSerialization, dao.ErrReadOnly, dao.ErrCommitUnknown, facade.ErrUnknownOp} {
		try(false, func() error { return err })
	}
	try(false, func() error { panic("bug") })
	try(false, func() error { runtime.Goexit(); return nil })
}

func TestAFailureHoldsUpOnlyItsKey(t *testing.T) {
	everywhere(t, func(w *world) {
		failure := error(fault.New(fault.Invalid, "", "refused \x00\xff"+strings.Repeat("犬", 30000)))
		w.handle(work, func(ctx context.Context, s string) error { return errors.Join(failure, w.write(ctx, s)) })
		w.handle(other, func(context.Context, string) error { return errDown })
		w.send(work, "a1", message.InOrder("a"))
		assert.OK(w, message.Send(w.ctx, w.q, facade.NewOp[int, none]("write"), 1, message.InOrder("b"))) // undecodable
		w.send(other, "c1", message.InOrder("c"))
		for _, key := range []string{"a", "b", "c", "A", "a "} {
			w.send(write, key+"2", message.InOrder(key))
		}
		w.send(write, "free")
		w.drain()
		w.wantWritten("A2", "a 2", "free")

		dead := w.dead()
		if len(dead) != 2 || !strings.HasPrefix(dead[0].Error, "refused") || !strings.Contains(dead[1].Error, "must be text") {
			w.Fatalf("the dead are %+v", dead)
		}
		assert.Equal(w, assert.Must(w.q.Dead(w.ctx, dead[0].ID, 1)), dead[1:])
		stats := assert.Must(w.q.Stats(w.ctx))
		assert.Equal(w, []int{stats.Depth, stats.Dead}, []int{4, 2})

		failure = nil
		assert.OK(w, w.q.Retry(w.ctx, dead[0].ID))
		assert.OK(w, w.q.Discard(w.ctx, dead[1].ID))
		assert.Is(w, w.q.Discard(w.ctx, dead[0].ID), dao.ErrNotFound)
		assert.Is(w, w.q.Retry(w.ctx, dead[1].ID), dao.ErrNotFound)
		w.drain()
		w.wantWritten("A2", "a 2", "free", "a1", "a2", "b2")
	})
}

func TestTheAgeOfTheOldest(t *testing.T) {
	simulated(t, func(w *world) {
		w.handle(work, func(context.Context, string) error { return errDown })
		w.send(write, "", message.At(time.Now().Add(time.Hour)))
		assert.Equal(w, assert.Must(w.q.Stats(w.ctx)), message.Stats{Depth: 1})
		w.send(work, "")
		time.Sleep(time.Minute)
		w.drain() // a failure does not make it younger
		assert.Equal(w, assert.Must(w.q.Stats(w.ctx)), message.Stats{Depth: 2, Oldest: time.Minute})
	})
}

func TestWhatAWorkerDoesNotKnowIsLeftToAnother(t *testing.T) {
	everywhere(t, func(w *world) {
		w.send(write, "of a later format")
		w.edit(func(r *message.Row) { r.Format++ })
		for range 25 {
			w.send(work, "new")
		}
		w.send(write, "old")
		w.drain()
		w.wantWritten("old")
		for _, m := range w.messages() {
			assert.Equal(w, fmt.Sprint(m.State, m.Attempts), "ready0")
		}
		w.handle(work, w.write)
		w.drain()
		assert.Equal(w, []int{len(w.written()), len(w.messages())}, []int{26, 1})
	})
}
