package message_test

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/sqldao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/proc"
	"github.com/tierkit/tierkit/internal/testkit/testbroker"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

func TestMain(m *testing.M) {
	var err error
	switch args := os.Args[1:]; proc.Role() {
	case "worker":
		err = child(args[0], write).runForParent()
	case "relay and consumer":
		broker := func(service string) message.Option {
			return message.WithBroker(assert.Must(testbroker.Open(args[2], args[3], service)), nil)
		}
		relay := child(args[0], write, broker("sender"))
		go func() { panic(relay.q.Run(context.Background(), facade.New())) }()
		err = child(args[1], once, broker("a")).runForParent()
	case "poisoned":
		err = drainPoison(args[0])
	default:
		os.Exit(m.Run())
	}
	if err != nil {
		panic(err)
	}
}

// child returns the world of a child process, which handles op with world.write.
func child(address string, op facade.Op[string, none], opts ...message.Option) *world {
	db := assert.Must(testdb.Dial(address))
	w := &world{ctx: context.Background(), tx: db,
		rows:    assert.Must(sqldao.NewTable[message.Row, int64](db, "facade_messages")),
		effects: assert.Must(sqldao.NewTable[effect, int64](db, "effects")),
	}
	w.q = w.queue(append([]message.Option{message.WithLease(time.Second), message.WithConcurrency(4), message.WithLogger(slog.Default())}, opts...)...)
	w.f = w.facade(facade.WithDeduplication(assert.Must(sqldao.NewTable[facade.DedupRow, string](db, "facade_dedup")), time.Hour))
	w.handle(op, w.write)
	return w
}

// runForParent works for as long as the parent lives.
func (w *world) runForParent() error {
	go func() { proc.AwaitParent(); os.Exit(0) }()
	return w.q.Run(w.ctx, w.f)
}

// survive sends messages to op through from, kills the processes that work on
// them, and checks that each took effect once in to, in order within its key.
func survive(from, to *world, op facade.Op[string, none], churn proc.Churn) {
	const keys, batch = 40, 50
	t, total := from.T, proc.Scale(from, 400)/batch*batch
	var sender sync.WaitGroup
	defer sender.Wait()
	send := func(first int) {
		assert.Is(t, from.tx.InTx(from.ctx, func(ctx context.Context) (err error) {
			for n := first; n < first+batch && err == nil; n++ {
				var order message.SendOption
				if n%batch < keys {
					order = message.InOrder(fmt.Sprint(n % batch))
				}
				err = message.Send(ctx, from.q, op, fmt.Sprint(n), order)
			}
			return err
		}), nil)
	}
	sender.Go(func() {
		for first := 0; first < total; first += batch {
			send(first)
		}
	})
	churn.Processes, churn.Total, churn.Kills = 3, total, 4+total/500
	churn.Progress = func() int { return assert.Must(dao.Count(to.ctx, to.effects, dao.Cond[effect]{})) }
	churn.Run(t)
	from.awaitEmpty()
	to.awaitEmpty()

	seen := make(map[int]bool)
	for _, text := range to.written() {
		n := assert.Must(strconv.Atoi(text))
		if seen[n] {
			t.Errorf("message %d took effect twice", n)
		} else if n%batch < keys && n >= batch && !seen[n-batch] {
			t.Errorf("message %d took effect before %d", n, n-batch)
		}
		seen[n] = true
	}
	assert.Equal(t, len(seen), total)
}

func TestKilledWorkers(t *testing.T) {
	t.Parallel()
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			t.Parallel()
			address := testdb.URL(t, dialect)
			w := onSQL(t, testdb.Connect(t, address))
			survive(w, w, write, proc.Churn{Start: func(int) *proc.Process { return proc.Self(t, "worker", address) }})
		})
	}
}

func TestKilledWorkersThroughABroker(t *testing.T) {
	onBrokers(t, func(t *testing.T, s testbroker.System) {
		dialect := "postgres"
		if os.Getenv("TIERKIT_POSTGRES") == "" {
			dialect = "sqlite"
		}
		outbox, inbox := testdb.URL(t, dialect), testdb.URL(t, dialect)
		from, to := onSQL(t, testdb.Connect(t, outbox)), onSQL(t, testdb.Connect(t, inbox))
		testdb.Exec(t, to.db, assert.Must(facade.Schema(dialect))...)
		from.q = from.queue(message.WithBroker(s.Open(t, "sender"), nil))
		survive(from, to, once, proc.Churn{
			Start: func(int) *proc.Process { return proc.Self(t, "relay and consumer", outbox, inbox, s.Proxy.URL, s.Name) },
			AfterKill: func(n int) {
				if n%4 == 1 {
					s.Proxy.Down()
					time.Sleep(300 * time.Millisecond) // the length of the outage
					s.Proxy.Up()
				}
			},
		})
	})
}

const poisonAttempts = 4

// drainPoison dies of the message "poison". The others wait for that if they
// were claimed along with it.
func drainPoison(address string) error {
	w := child(address, write, message.WithAttempts(poisonAttempts))
	w.handle(mail, func(ctx context.Context, s string) error {
		if s == "poison" {
			fmt.Println(s)
			os.Exit(3)
		}
		for _, m := range w.messages() {
			if string(m.Body) == `"poison"` && m.State == "running" {
				select {}
			}
		}
		return w.write(ctx, s)
	})
	return w.q.Drain(w.ctx, w.f)
}

func TestAHandlerThatKillsItsProcessUsesUpItsOwnAttempts(t *testing.T) {
	t.Parallel()
	for _, dialect := range testdb.Dialects {
		t.Run(dialect, func(t *testing.T) {
			address := testdb.URL(t, dialect)
			w := onSQL(t, testdb.Connect(t, address))
			for _, s := range []string{"before", "poison", "after"} {
				w.send(mail, s)
			}
			deaths := 0
			for ; deaths <= poisonAttempts && !proc.Self(t, "poisoned", address).Wait().Success(); deaths++ {
				w.hurry()
			}
			assert.Equal(t, deaths, poisonAttempts)
			w.wantWritten("before", "after")
			if dead := w.dead(); len(dead) != 1 || !strings.Contains(dead[0].Error, "the worker stopped") {
				t.Errorf("the dead are %+v", dead)
			}
		})
	}
}
