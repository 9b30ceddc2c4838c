package message_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func TestManySendersAndWorkersKeepEachKeyInOrder(t *testing.T) {
	everywhere(t, func(w *world) {
		const keys, each = 6, 25
		w.handle(mail, w.write)
		message.Subscribe(w.q, news, write)
		w.drain()
		var senders sync.WaitGroup
		for k := range keys {
			q := w.queue(message.WithConcurrency(2))
			w.run(q, w.f)
			senders.Go(func() {
				for n := range each {
					text, key := fmt.Sprint(k, " ", n), message.InOrder(fmt.Sprint(k))
					if n%3 == 2 {
						assert.Is(w, news.Publish(w.ctx, q, text, key), nil)
					} else {
						assert.Is(w, message.Send(w.ctx, q, []facade.Op[string, none]{write, mail}[n%3], text, key), nil)
					}
				}
			})
		}
		senders.Wait()
		w.awaitEmpty()
		next := make(map[string]int)
		for _, text := range w.written() {
			key, n, _ := strings.Cut(text, " ")
			assert.Equal(w, n, fmt.Sprint(next[key]), "key", key)
			next[key]++
		}
		assert.Equal(w, len(w.written()), keys*each)
	})
}

func TestConcurrencyIsBoundedAndAStopIsGraceful(t *testing.T) {
	simulated(t, func(w *world) {
		g := w.gate()
		w.handle(mail, g.pass)
		w.q = w.queue(message.WithConcurrency(3))
		stop := w.run(w.q, w.f)
		synctest.Wait()
		for range 5 {
			w.send(mail, "")
		}
		synctest.Wait() // no time passes, so it was the commits that woke the worker
		assert.Equal(w, len(g.entered), 3)

		time.AfterFunc(9*time.Second, g.open)
		stop()
		assert.Equal(w, []int{len(g.entered), len(w.messages())}, []int{3, 2})
	})
}

func TestAStopCancelsAHandlerThatOutstaysIt(t *testing.T) {
	simulated(t, func(w *world) {
		g := w.gate()
		w.handle(work, g.pass)
		w.send(work, "")
		stop := w.run(w.q, w.f)
		<-g.entered
		start := time.Now()
		stop()
		m := w.messages()[0]
		assert.Equal(w, fmt.Sprint(time.Since(start), " ", m.State, m.Attempts), "10s ready0")
		g.open()
		w.drain()
		assert.Equal(w, len(w.messages()), 0)
	})
}

func TestASlowHandlerKeepsItsMessage(t *testing.T) {
	simulated(t, func(w *world) {
		g := w.gate()
		w.handle(mail, g.pass)
		w.send(mail, "")
		w.run(w.queue(message.WithConcurrency(1)), w.f)
		<-g.entered
		w.run(w.queue(), w.f)
		time.Sleep(5 * time.Minute)
		assert.OK(w, w.tx.InTx(w.ctx, func(context.Context) error {
			time.Sleep(25 * time.Second) // no lease can be renewed meanwhile
			return nil
		}))
		time.Sleep(time.Minute)
		assert.Equal(w, len(g.entered), 0)
		g.open()
		w.awaitEmpty()
	})
}

func TestAHandlersTransactionKeepsItsMessageWithoutALease(t *testing.T) {
	onServers(t, func(w *world) {
		g := w.gate()
		defer g.open()
		w.handle(work, func(ctx context.Context, s string) error { return errors.Join(g.pass(ctx, s), w.write(ctx, s)) })
		w.send(work, "slow")
		w.send(work, "slow", message.InOrder("k"))
		w.run(w.queue(message.WithLease(100*time.Millisecond)), w.f)
		<-g.entered
		<-g.entered
		assert.Eventually(w, "the leases have run out", func() bool {
			m := w.messages()
			return time.Now().After(m[0].NextAt) && time.Now().After(m[1].NextAt)
		})
		w.send(write, "quick")
		w.send(write, "behind", message.InOrder("k"))
		w.drain()
		w.awaitWritten("quick") // either worker may have taken it
		g.open()
		w.awaitEmpty()
		w.wantWritten("quick", "slow", "slow", "behind")
	})
}

func TestAWorkerThatWasTakenForDeadHasNoEffect(t *testing.T) {
	everywhere(t, func(w *world) {
		g := w.gate()
		defer g.open()
		w.send(write, "once")
		stop := w.run(w.queue(message.WithLease(time.Hour)), facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
			return errors.Join(g.pass(ctx, ""), w.f.Call(ctx, op, in, out))
		}))
		<-g.entered
		w.hurry()
		w.drain()
		w.wantWritten("once")
		g.open()
		stop()
		w.wantWritten("once")
	})
}

func TestAHandlerWithNoTransactionHoldsNothing(t *testing.T) {
	t.Parallel()
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			w := onSQL(t, testdb.Open(t, dialect))
			w.db.SQL().SetMaxOpenConns(1)
			g := w.gate()
			defer g.open()
			w.handle(mail, g.pass)
			w.send(mail, "")
			w.run(w.q, w.f)
			<-g.entered
			w.send(write, "meanwhile")
			assert.Eventually(t, "the other message is handled", func() bool { return len(w.written()) == 1 })
		})
	}
}

// A counted table counts its queries and the rows that they return.
type counted struct {
	dao.DAO[message.Row, int64]
	finds, rows atomic.Int64
}

func (c *counted) Find(ctx context.Context, q dao.Query[message.Row]) iter.Seq2[message.Row, error] {
	return func(yield func(message.Row, error) bool) {
		c.finds.Add(1)
		for r, err := range c.DAO.Find(ctx, q) {
			if c.rows.Add(1); !yield(r, err) {
				return
			}
		}
	}
}

func TestAnIdleWorkerAsksOnceASecond(t *testing.T) {
	simulated(t, func(w *world) {
		w.send(write, "later", message.At(time.Now().Add(time.Hour)), message.InOrder("k"))
		w.send(write, "behind", message.InOrder("k"))
		w.send(other, "unknown")
		table := &counted{DAO: w.rows}
		w.rows = table
		w.run(w.ticking("@daily"), w.f)
		time.Sleep(1500 * time.Millisecond)
		table.finds.Store(0)
		table.rows.Store(0)
		time.Sleep(time.Minute)
		assert.Equal(w, []int64{table.finds.Load(), table.rows.Load()}, []int64{60, 0})
	})
}

func TestAWorkerOutlastsAnOutageOfItsDatabase(t *testing.T) {
	t.Parallel()
	for _, dialect := range []string{"postgres", "mysql"} {
		t.Run(dialect, func(t *testing.T) {
			address := testdb.URL(t, dialect)
			proxy := testdb.NewProxy(t, address)
			direct, w := onSQL(t, testdb.Connect(t, address)), onSQL(t, testdb.Connect(t, proxy.URL))
			var calls atomic.Int64
			w.handle(work, func(ctx context.Context, s string) error {
				switch calls.Add(1) {
				case 1:
					proxy.Down()
					time.AfterFunc(100*time.Millisecond, proxy.Up)
				case 2:
					proxy.LoseReplyTo("commit")
				}
				return w.write(ctx, s)
			})
			direct.send(work, "1", message.InOrder("k"))
			direct.send(work, "2", message.InOrder("k"))
			w.run(w.queue(message.WithLease(400*time.Millisecond)), w.f)
			direct.awaitEmpty()
			assert.Equal(t, direct.written(), []string{"1", "2"})
		})
	}
}
