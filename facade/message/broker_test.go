package message_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testbroker"
	"github.com/tierkit/tierkit/transfer/fault"
)

// These tests are the suite that every broker must pass.

type authenticator = func(context.Context, facade.Principal, []byte) (facade.Principal, error)

func onBrokers(t *testing.T, test func(*testing.T, testbroker.System)) {
	t.Parallel()
	testbroker.Each(t, test, "a", "b")
}

// service returns a world of its own that is connected to the others by s. It
// has no operation yet.
func service(t *testing.T, s testbroker.System, name string, authenticate authenticator, opts ...message.Option) *world {
	w := inMemory(t)
	w.f = w.facade(facade.WithDeduplication(assert.Must(memdao.NewTable[facade.DedupRow, string](w.tx.(*memdao.Store), "dedup")), time.Hour))
	w.broker = s.Open(t, name)
	w.q = w.queue(append(opts, message.WithBroker(w.broker, authenticate), message.WithLease(time.Second))...)
	return w
}

// start runs w's worker, and returns once the broker keeps its messages.
func (w *world) start() (stop func()) {
	// Routes are declared in order, so this one is the last.
	probe := fmt.Sprintf("zz%p", w)
	message.Subscribe(w.q, message.NewTopic[string](probe), facade.NewOp[string, none]("probe"))
	if _, ok := w.f.Lookup("probe"); !ok {
		w.handle(facade.NewOp[string, none]("probe"), func(context.Context, string) error { return nil })
	}
	stop = w.run(w.q, w.f)
	assert.Eventually(w, "the service has its routes", func() bool {
		return w.broker.Publish(w.ctx, message.Envelope{Route: "topic." + probe, ID: probe, Event: []byte(event(probe, `"data":""`))}) == nil
	})
	return stop
}

func event(id, more string) string {
	return fmt.Sprintf(`{"specversion":"1.0","source":"/python","type":"any","id":%q,%s}`, id, more)
}

func (w *world) awaitWritten(want ...string) {
	w.Helper()
	assert.Eventually(w, fmt.Sprint(len(want), " effects are made"), func() bool { return len(w.written()) >= len(want) })
	w.wantWritten(want...)
}

var once = facade.NewOp[string, none]("once..", facade.Deduplicated()) // no NATS subject could end so

func TestServicesShareEventsAndKeepTheirOwnMessages(t *testing.T) {
	onBrokers(t, func(t *testing.T, s testbroker.System) {
		sender, a, b := service(t, s, "sender", nil), service(t, s, "a", nil), service(t, s, "b", nil)
		a.handle(once, a.write)
		message.Subscribe(a.q, news, once)
		a.start()
		b.handle(work, b.write)
		b.handle(other, func(ctx context.Context, s string) error { return b.write(ctx, fmt.Sprint(len(s))) })
		message.Subscribe(b.q, news, work)
		message.Subscribe(b.q, news, other)
		b.start()() // it is down while they are sent

		sender.send(once, "for a")
		sender.send(work, "for b", message.InOrder("k"))
		sender.send(other, strings.Repeat("x", 500_000))
		assert.OK(t, news.Publish(sender.ctx, sender.q, "all", message.InOrder("k")))
		sender.drain()
		assert.Equal(t, len(sender.messages()), 0)
		b.start()
		a.awaitWritten("for a", "all")
		b.awaitWritten("for b", "all", "3", "500000")
		assert.Equal(t, len(a.messages()), 0)
	})
}

func TestARowStaysUntilTheBrokerHasStoredItsMessage(t *testing.T) {
	onBrokers(t, func(t *testing.T, s testbroker.System) {
		sender, a, b := service(t, s, "sender", nil, message.WithAttempts(4)), service(t, s, "a", nil), service(t, s, "b", nil)
		fails := func(why string) {
			t.Helper()
			sender.hurry()
			sender.drain()
			if m := sender.messages(); len(m) != 1 || m[0].State != "ready" || !strings.Contains(m[0].Error, why) {
				t.Fatalf("the table holds %+v, want one message with the error %q", m, why)
			}
		}
		sender.send(once, "kept")
		fails("no service takes op.once..")
		b.start()
		fails("no service takes op.once..")

		a.handle(once, a.write)
		a.start()
		s.Proxy.Down()
		for range 5 {
			fails("the broker is not available")
		}
		s.Proxy.Up()
		sender.hurry()
		sender.drain()
		assert.Equal(t, len(sender.messages()), 0)
		a.awaitWritten("kept") // so the consumer has reconnected too
	})
}

func TestALostConfirmationRepeatsNothing(t *testing.T) {
	onBrokers(t, func(t *testing.T, s testbroker.System) {
		sender, a := service(t, s, "sender", nil), service(t, s, "a", nil)
		a.handle(once, a.write)
		a.start()
		s.Proxy.LoseReplyTo("doubtful")
		sender.send(once, "doubtful", message.InOrder("k"))
		sender.send(once, "next", message.InOrder("k"))
		sender.drain()
		assert.Equal(t, len(sender.messages()), 2)
		a.awaitWritten("doubtful")
		sender.hurry()
		sender.drain()
		a.awaitWritten("doubtful", "next")
	})
}

func TestAMessageIsAcknowledgedOnlyAfterItsCommit(t *testing.T) {
	onBrokers(t, func(t *testing.T, s testbroker.System) {
		sender, a := service(t, s, "sender", nil), service(t, s, "a", nil)
		g := a.gate()
		a.handle(once, func(ctx context.Context, s string) error { return errors.Join(a.write(ctx, s), g.pass(ctx, s)) })
		stop := a.start()
		sender.send(once, "1", message.InOrder("k"))
		sender.send(once, "2", message.InOrder("k"))
		sender.drain()
		<-g.entered
		stop() // which cancels the handler
		assert.Equal(t, len(a.messages())+len(a.written()), 0)
		g.open()
		a.start()
		a.awaitWritten("1", "2")
		assert.Equal(t, a.written(), []string{"1", "2"})
	})
}

func TestAFailureBeyondABrokerHoldsUpOnlyItsKey(t *testing.T) {
	onBrokers(t, func(t *testing.T, s testbroker.System) {
		sender, a := service(t, s, "sender", nil), service(t, s, "a", nil)
		var mended atomic.Bool
		a.handle(write, a.write)
		a.handle(work, func(ctx context.Context, s string) error {
			if !mended.Load() {
				return fault.Conflict
			}
			return a.write(ctx, "work "+s)
		})
		message.Subscribe(a.q, news, work)
		message.Subscribe(a.q, news, write)
		a.start()
		assert.OK(t, news.Publish(sender.ctx, sender.q, "k1", message.InOrder("k")))
		sender.send(write, "k2", message.InOrder("k"))
		sender.drain()
		sender.send(write, "j1", message.InOrder("j"))
		sender.drain()
		a.awaitWritten("k1", "j1")

		mended.Store(true)
		assert.OK(t, a.q.Retry(a.ctx, a.dead()[0].ID))
		a.awaitEmpty()
		assert.Equal(t, a.written(), []string{"k1", "j1", "work k1", "k2"})
	})
}

func TestAnOldWorkerKeepsWhatANewOneTakes(t *testing.T) {
	onBrokers(t, func(t *testing.T, s testbroker.System) {
		sender, newer := service(t, s, "sender", nil), service(t, s, "a", nil)
		newer.handle(work, newer.write)
		message.Subscribe(newer.q, news, work)
		newer.start()()
		older := *newer
		older.f, older.q = older.facade(), older.queue(message.WithBroker(older.broker, nil))
		older.start()

		sender.send(work, "sent")
		assert.OK(t, news.Publish(sender.ctx, sender.q, "published"))
		sender.drain()
		assert.Eventually(t, "both are in the table", func() bool {
			return assert.Must(dao.Count(older.ctx, older.rows, dao.And(dao.Eq(operation, "work"), dao.Eq(state, "ready")))) == 2
		})
		newer.drain()
		newer.wantWritten("sent", "published")
	})
}

func TestOnlyTheAuthenticatorGivesAPrincipal(t *testing.T) {
	onBrokers(t, func(t *testing.T, s testbroker.System) {
		var down sync.Once
		sender, wary := service(t, s, "sender", nil), service(t, s, "a", nil)
		trusting := service(t, s, "b", func(_ context.Context, claimed facade.Principal, _ []byte) (_ facade.Principal, err error) {
			if down.Do(func() { err = errDown }); claimed.ID == "eve" {
				return claimed, fault.Forbidden
			}
			return claimed, err
		})
		for _, w := range []*world{wary, trusting} {
			w.handle(work, func(ctx context.Context, _ string) error {
				p, _ := facade.PrincipalFrom(ctx)
				return w.write(ctx, fmt.Sprint(p))
			})
			message.Subscribe(w.q, news, work)
			w.start()
		}
		for _, id := range []string{"ann", "eve"} {
			assert.OK(t, news.Publish(facade.ContextWithPrincipal(sender.ctx, facade.Principal{ID: id, Roles: []string{"a,b", "c"}}), sender.q, ""))
		}
		sender.drain()
		wary.awaitWritten("{ []}", "{ []}")
		trusting.awaitWritten("{ann [a,b c]}")
		assert.Eventually(t, "the refused event is dead", func() bool { return len(trusting.dead()) == 1 })
		assert.OK(t, trusting.q.Retry(trusting.ctx, trusting.dead()[0].ID))
		assert.Eventually(t, "it is dead again", func() bool { return len(trusting.dead()) == 1 })
		trusting.wantWritten("{ann [a,b c]}")
	})
}

func TestEventsFromOtherPrograms(t *testing.T) {
	onBrokers(t, func(t *testing.T, s testbroker.System) {
		a := service(t, s, "a", nil)
		op := facade.NewOp[string, none]("pay", facade.Deduplicated())
		a.handle(op, a.write)
		a.start()
		bad := map[string]string{
			"":                          "malformed",
			"\xff":                      "UTF-8",
			"null":                      "specversion",
			`"bare"`:                    "not a CloudEvent",
			event("", `"data":"no id"`): "an id",
			event("4", strings.Repeat(`"a":1,`, 124)+`"data":""`):    "128 attributes",
			event("5", `"data":5`):                                   "must be text",
			event("6", `"data_base64":"*"`):                          "data_base64",
			event("7", `"authroles":"boss"`):                         "authroles",
			event("8", `"datacontenttype":"text/xml","data":"<a/>"`): "must be JSON",
			event("9", `"data":"`+strings.Repeat("x", 768<<10)+`"`):  "limit",
		}
		var bodies []string
		for body := range bad {
			bodies = append(bodies, body)
		}
		s.Publish(t, "ordered.op.pay", append(bodies,
			event("1", `"data":"plain"`),
			event("1", `"data":"plain"`),
			strings.Replace(event("1", `"data":"same id"`), "python", "java", 1),
			event("犬", `"data_base64":"ImJpbmFyeSI=","datacontenttype":"application/json; charset=utf-8","n":1,"subject":null`),
			event("3", `"data":"long key","partitionkey":"`+strings.Repeat("k", 1000)+`"`))...)
		a.awaitWritten("plain", "same id", "binary", "long key")
		assert.Eventually(t, "the bad ones are dead", func() bool { return len(a.dead()) == len(bad) })
		for i, m := range a.dead() {
			assert.Says(t, errors.New(m.Error), bad[bodies[i]])
		}
	})
}

func TestOpeningABroker(t *testing.T) {
	for _, scheme := range []string{"nats", "amqp"} {
		assert.Says(t, assert.ErrOf(testbroker.Open(scheme+"://localhost", "a.b", "c")), `"a.b"`)
		err := assert.ErrOf(testbroker.Open(scheme+"://ann:secret@localhost:port", "a", "b"))
		if assert.Says(t, err, "must be a URL"); strings.Contains(err.Error(), "secret") {
			t.Errorf("%q shows the password", err)
		}
		b := assert.Must(testbroker.Open(scheme+"://localhost", "a", "b"))
		assert.OK(t, b.Close())
		assert.Is(t, b.Publish(t.Context(), message.Envelope{}), fault.Unavailable, "closed")
	}
}

func TestSlowHandlersBeyondABrokerDoNotHoldUpOtherKeys(t *testing.T) {
	simulated(t, func(w *world) {
		broker := recorder{in: make(chan message.Envelope)}
		w.handle(mail, func(ctx context.Context, s string) error {
			time.Sleep(30 * time.Second)
			return w.write(ctx, s)
		})
		w.run(w.queue(message.WithBroker(broker, nil)), w.f)
		start := time.Now()
		for _, key := range []string{"a", "b", "c", "d", "e"} {
			broker.in <- message.Envelope{Route: "op.mail", Ordered: true, Event: []byte(event(key, fmt.Sprintf(`"data":%q,"partitionkey":%[1]q`, key)))}
		}
		time.Sleep(time.Until(start.Add(61 * time.Second))) // the first alone, and then the rest together
		w.wantWritten("a", "b", "c", "d", "e")
	})
}
