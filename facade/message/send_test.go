package message_test

import (
	"context"
	"errors"
	"fmt"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

var errDown = errors.New("down")

func TestAMessageSharesTheFateOfItsTransaction(t *testing.T) {
	everywhere(t, func(w *world) {
		for text, outcome := range map[string]error{"committed": nil, "rolled back": errDown} {
			assert.Is(w, w.tx.InTx(w.ctx, func(ctx context.Context) error {
				return errors.Join(message.Send(ctx, w.q, write, text), message.Send(ctx, w.q, write, text), outcome)
			}), outcome)
		}
		w.drain()
		w.wantWritten("committed", "committed")
		assert.Equal(w, len(w.messages()), 0)
	})
}

func TestALateCommitIsNeitherSkippedNorWaitedFor(t *testing.T) {
	onServers(t, func(w *world) {
		w.handle(mail, w.write)
		assert.OK(w, w.tx.InTx(w.ctx, func(ctx context.Context) error {
			assert.OK(w, message.Send(ctx, w.q, write, "late"))
			assert.OK(w, message.Send(ctx, w.q, write, "late in line", message.InOrder("k")))
			for range 8 {
				w.send(mail, "early")
				w.send(write, "early", message.InOrder("k"))
			}
			w.drain()
			assert.Equal(w, len(w.written()), 16)
			return nil
		}))
		w.drain()
		assert.Equal(w, len(w.written()), 18)
	})
}

func TestEffectsAndCompletionCommitTogether(t *testing.T) {
	everywhere(t, func(w *world) {
		calls := 0
		w.handle(work, func(ctx context.Context, s string) error {
			if calls++; calls == 1 {
				return errors.Join(w.write(ctx, "undone"), errDown)
			}
			return w.write(ctx, s)
		})
		// The caller is not the facade itself, the queue has never seen the
		// operation, and every reply is lost.
		lossy := facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
			return errors.Join(w.f.Call(ctx, op, in, out), errDown)
		})
		w.send(work, "once")
		for range 3 {
			assert.OK(w, w.queue().Drain(w.ctx, lossy))
			w.hurry()
		}
		w.wantWritten("once")
		assert.Equal(w, len(w.messages()), 0)
	})
}

func TestAnOperationIsRunAsDeclared(t *testing.T) {
	everywhere(t, func(w *world) {
		var seen []string
		w.f = w.facade(facade.WithInterceptors(func(next facade.Caller) facade.Caller {
			return facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
				seen = append(seen, fmt.Sprint(op.Name(), " ", dao.InTransaction(ctx)))
				return next.Call(ctx, op, in, out)
			})
		}))
		guarded := facade.NewOp[string, none]("guarded", facade.Roles("clerk"), facade.Transaction(dao.RequiresNew),
			facade.Rules(rule.New("empty", "must not be empty", func(s string) bool { return s != "" })))
		w.handle(guarded, func(ctx context.Context, s string) error {
			p, _ := facade.PrincipalFrom(ctx)
			return w.write(ctx, s+p.ID)
		})
		reading := facade.NewOp[string, none]("reading", facade.ReadOnly())
		w.handle(reading, func(context.Context, string) error { return nil })

		clerk := facade.ContextWithPrincipal(w.ctx, facade.Principal{ID: "ann", Roles: []string{"clerk"}})
		assert.OK(w, message.Send(clerk, w.q, guarded, "by "))
		assert.OK(w, message.Send(clerk, w.q, guarded, ""))
		w.send(guarded, "anonymous")
		w.send(reading, "")
		assert.OK(w, w.queue(message.WithConcurrency(1)).Drain(clerk, w.f)) // the worker's own principal counts for nothing

		w.wantWritten("by ann")
		assert.Equal(w, seen, []string{"guarded false", "guarded false", "guarded false", "reading false"})
		if dead := w.dead(); len(dead) != 2 || len(w.messages()) != 2 ||
			!strings.Contains(dead[0].Error, "must not be empty") || !strings.Contains(dead[1].Error, "signed on") {
			w.Errorf("the dead are %+v", dead)
		}
	})
}

func TestEveryAttemptDerivesTheSameKey(t *testing.T) {
	w := inMemory(t)
	keys := make(map[string]int)
	w.handle(mail, func(ctx context.Context, _ string) error {
		key, _ := facade.IdempotencyKeyFrom(facade.ContextWithDerivedKey(ctx, "mail"))
		keys[key]++
		return errDown
	})
	w.q = w.queue(message.WithConcurrency(1))
	w.send(mail, "same")
	w.send(mail, "same")
	for range 3 {
		w.drain()
		w.hurry()
	}
	assert.Equal(t, len(keys), 2)
	for key, n := range keys {
		if key == "" || n != 3 {
			t.Errorf("%d attempts had the key %q", n, key)
		}
	}
}

func TestARemoteOperationIsDeduplicated(t *testing.T) {
	near, far := inMemory(t), inMemory(t)
	far.f = far.facade(facade.WithDeduplication(assert.Must(memdao.NewTable[facade.DedupRow, string](far.tx.(*memdao.Store), "dedup")), time.Hour))
	pay := facade.NewOp[string, none]("pay", facade.Deduplicated())
	far.handle(pay, far.write)
	server := httptest.NewServer(remote.NewHandler(far.f))
	defer server.Close()
	client := assert.Must(remote.NewClient(server.URL))

	near.send(pay, "paid")
	near.send(other, "for another service")
	assert.OK(t, near.q.Drain(near.ctx, facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
		return errors.Join(client.Call(ctx, op, in, out), facade.ErrOutcomeUnknown)
	})))
	near.hurry()
	assert.OK(t, near.queue().Drain(near.ctx, client)) // as after a restart, when the queue knows no operation

	far.wantWritten("paid")
	if left := near.messages(); len(left) != 1 || left[0].Operation != "other" || left[0].Attempts != 0 {
		t.Errorf("the table holds %+v", left)
	}
}

func TestAt(t *testing.T) {
	simulated(t, func(w *world) {
		start := time.Now()
		w.handle(work, func(ctx context.Context, s string) error { return w.write(ctx, fmt.Sprint(s, time.Since(start))) })
		w.run(w.q, w.f)
		w.send(work, "past ", message.At(time.Time{}))
		w.send(work, "soon ", message.At(start.Add(250*time.Millisecond)))
		w.send(work, "later ", message.At(start.Add(90*time.Second+time.Millisecond)), message.InOrder("k"))
		w.send(work, "behind ", message.InOrder("k"))
		time.Sleep(2 * time.Minute)
		assert.Equal(w, w.written(), []string{"past 0s", "soon 250ms", "later 1m30.001s", "behind 1m30.001s"})
	})
}

func TestHeadersGoAlong(t *testing.T) {
	type tenant struct{}
	w := inMemory(t)
	var steps []string
	w.q = w.queue(message.WithInterceptor(func(ctx context.Context, s message.Step, next func(context.Context) error) error {
		steps = append(steps, fmt.Sprintf("%s %s/%s %d", s.Kind, s.Topic, s.Operation, s.Attempt))
		if s.Kind == "send" {
			s.Headers["tenant"] = ctx.Value(tenant{}).(string)
		}
		return next(context.WithValue(ctx, tenant{}, s.Headers["tenant"]))
	}))
	w.handle(work, func(ctx context.Context, _ string) error { return w.write(ctx, ctx.Value(tenant{}).(string)) })
	message.Subscribe(w.q, news, work)
	assert.OK(t, news.Publish(context.WithValue(w.ctx, tenant{}, "acme"), w.q, ""))
	w.drain()
	w.wantWritten("acme")
	assert.Equal(t, steps, []string{"send news/ 0", "handle news/work 1"})
	assert.Says(t, news.Publish(context.WithValue(w.ctx, tenant{}, "a\nb"), w.q, ""), `header "tenant"`)
}

func TestTheLargestMessage(t *testing.T) {
	everywhere(t, func(w *world) {
		const limit = 512<<10 - len(`""{}`)
		w.handle(work, func(ctx context.Context, s string) error { return w.write(ctx, fmt.Sprint(len(s))) })
		w.send(work, strings.Repeat("x", limit), message.InOrder(strings.Repeat("犬", 85)))
		assert.Is(w, message.Send(w.ctx, w.q, work, strings.Repeat("x", limit+1)), fault.Invalid, "limit is 524288")
		w.drain()
		w.wantWritten(fmt.Sprint(limit))
	})
}

func TestMistakes(t *testing.T) {
	w, elsewhere := inMemory(t), inMemory(t)
	for _, key := range []string{"", "a\x00", "\xff", strings.Repeat("k", 256)} {
		assert.Is(t, message.Send(w.ctx, w.q, write, "", message.InOrder(key)), fault.Invalid, "InOrder")
	}
	assert.Is(t, message.Send(w.ctx, w.q, write, "", message.At(time.Now().AddDate(9000, 0, 0))), fault.Invalid, "9999")
	assert.Says(t, message.Send(w.ctx, w.q, facade.NewOp[func(), none]("f"), func() {}), "encoding")
	assert.Says(t, message.Send(w.ctx, w.q, facade.NewOp[int, none]("s", facade.Stateful()), 1), "Stateful")
	assert.Says(t, message.Topic[int]{}.Publish(w.ctx, w.q, 1), "NewTopic")
	assert.Says(t, elsewhere.tx.InTx(w.ctx, func(ctx context.Context) error { return message.Send(ctx, w.q, write, "") }), "another store")
	assert.Says(t, w.tx.InTx(w.ctx, func(ctx context.Context) error { return w.q.Drain(ctx, w.f) }), "inside a transaction")
	assert.Equal(t, len(w.messages()), 0)
	assert.Panics(t, "bad topic name", func() { message.NewTopic[int]("a b") })

	for name, opt := range map[string]message.Option{"WithConcurrency": message.WithConcurrency(0), "WithAttempts": message.WithAttempts(0),
		"WithLease": message.WithLease(0), "WithInterceptor": message.WithInterceptor(nil)} {
		assert.Says(t, assert.ErrOf(message.NewQueue(w.tx, w.rows, opt)), name)
	}
	assert.Is(t, assert.ErrOf(message.Schema("oracle")), fault.Unsupported)
	assert.Says(t, assert.Must(message.NewQueue(w.tx, elsewhere.rows)).Run(w.ctx, w.f), "Transactor's store")
	db := testdb.Open(t, "sqlite")
	assert.Says(t, assert.Must(message.NewQueue(db, testdb.Table[message.Row, int64](t, db, "facade_messages"))).Run(w.ctx, w.f), "message.Schema")
}
