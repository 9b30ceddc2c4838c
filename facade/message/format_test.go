package message_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// The samples in testdata were left by the first version of this package. They
// must never be changed.

// A recorder is a broker that keeps what is published, and delivers what it is given.
type recorder struct{ in, out chan message.Envelope }

func (r recorder) Close() error { return nil }

func (r recorder) Publish(_ context.Context, e message.Envelope) error {
	r.out <- e
	return nil
}

func (r recorder) Consume(ctx context.Context, _ []string, _ int, handle func(message.Envelope) error) error {
	for {
		select {
		case e := <-r.in:
			if err := handle(e); err != nil {
				return err
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

type traceKey struct{}

// describing has work write all that came with its message.
func (w *world) describing(b message.Broker) {
	w.q = w.queue(message.WithBroker(b, func(_ context.Context, p facade.Principal, _ []byte) (facade.Principal, error) { return p, nil }),
		message.WithInterceptor(func(ctx context.Context, s message.Step, next func(context.Context) error) error {
			return next(context.WithValue(ctx, traceKey{}, s.MessageID+" "+s.Headers["traceparent"]))
		}))
	w.handle(work, func(ctx context.Context, s string) error {
		p, _ := facade.PrincipalFrom(ctx)
		return w.write(ctx, fmt.Sprint(s, " ", p, " ", ctx.Value(traceKey{})))
	})
}

const sampleTrace = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01"

func TestRowsOfFormatOneStillRun(t *testing.T) {
	db := testdb.Open(t, "sqlite")
	assert.Must(db.Exec(t.Context(), string(assert.Must(os.ReadFile("testdata/format1.sql")))))
	w, broker := onSQL(t, db), recorder{out: make(chan message.Envelope, 1)}
	w.describing(broker)
	tick.Handle(w.f, func(ctx context.Context, _ time.Time) (none, error) { return none{}, w.write(ctx, "missed tick") })
	assert.OK(t, message.Schedule(w.q, "@yearly", tick))
	w.drain()
	w.wantWritten("abandoned", "published", "missed tick", "金魚 {ada [clerk]} NL2K5ADRD25GNQVISRUTFLJ72B "+sampleTrace)

	dead := w.dead()
	assert.Equal(t, fmt.Sprint(len(dead), dead[0].Error), "1sold out")
	assert.OK(t, w.q.Discard(w.ctx, dead[0].ID))
	w.drain()
	assert.Equal(t, w.written()[4:], []string{"behind", "new"})

	// The outbox held one message, which must become the sample event.
	e := <-broker.out
	var got, want map[string]any
	assert.OK(t, json.Unmarshal(e.Event, &got))
	assert.OK(t, json.Unmarshal(assert.Must(os.ReadFile("testdata/event1.json")), &want))
	assert.Equal(t, got, want)
	assert.Equal(t, fmt.Sprint(e.Route, e.Ordered), "op.worktrue")

	assert.OK(t, news.Unsubscribe(w.ctx, w.q, "write"))
	assert.Equal(t, assert.Must(dao.Count(w.ctx, w.rows, dao.Eq(operation, "write"))), 0, "subscriptions")
}

func TestEventsOfFormatOneStillRun(t *testing.T) {
	w, broker := inMemory(t), recorder{in: make(chan message.Envelope, 2)}
	w.describing(broker)
	broker.in <- message.Envelope{Route: "op.work", Ordered: true, Event: assert.Must(os.ReadFile("testdata/event1.json"))}
	broker.in <- message.Envelope{Route: "op.work", Event: []byte(event("1", `"data":"foreign"`))}
	w.run(w.q, w.f)
	// Tables for deduplication hold these IDs, so they must not change either.
	w.awaitWritten("relayed {ada [clerk]} HZ7QY2Z6P7KFT2JUFDGR52TXKP "+sampleTrace, "foreign { []} 9c08dcc214a4b3dff95f441241d37ff74c2ddf2d658585a60050274981786c5d ")
}
