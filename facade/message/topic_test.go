package message_test

import (
	"context"
	"errors"
	"testing"

	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/internal/testkit/assert"
)

func TestOneSubscribersFailureDoesNotRerunAnother(t *testing.T) {
	everywhere(t, func(w *world) {
		failure := errDown
		w.handle(work, func(ctx context.Context, s string) error { return errors.Join(failure, w.write(ctx, "work "+s)) })
		message.Subscribe(w.q, news, work)
		message.Subscribe(w.q, news, write)
		message.Subscribe(w.q, news, write)
		assert.OK(w, news.Publish(w.ctx, w.q, "1", message.InOrder("k")))
		assert.OK(w, message.NewTopic[int]("unheard").Publish(w.ctx, w.q, 0, message.InOrder("k")))
		w.send(write, "last", message.InOrder("k"))
		w.drain()
		w.wantWritten("1")

		failure = nil
		w.hurry()
		w.drain()
		assert.Equal(w, w.written(), []string{"1", "work 1", "last"})
		assert.Equal(w, len(w.messages()), 0)
	})
}

func TestASubscriptionOutlivesItsProcess(t *testing.T) {
	everywhere(t, func(w *world) {
		far := *w
		far.open().handle(work, w.write)
		message.Subscribe(far.q, news, work)
		far.drain()

		// This process has neither the subscription nor the operation.
		assert.OK(w, news.Publish(w.ctx, w.q, "kept"))
		w.drain()
		w.wantWritten()
		far.drain()
		w.wantWritten("kept")

		assert.OK(w, news.Publish(w.ctx, w.q, "dropped", message.InOrder("k")))
		w.send(write, "freed", message.InOrder("k"))
		w.drain()
		assert.OK(w, news.Unsubscribe(w.ctx, far.q, "work"))
		assert.OK(w, news.Publish(w.ctx, w.q, "unheard"))
		far.drain()
		w.wantWritten("kept", "freed")
		assert.Equal(w, len(w.messages()), 0)
	})
}
