package message

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/internal/tables"
)

// A Topic names events of type E, so that their publisher need not know who
// acts on them. Like a [facade.Op] it is immutable, and is usually a
// package-level variable. It is made by [NewTopic].
type Topic[E any] struct{ name string }

// NewTopic declares a topic. It panics unless name, such as "orders.placed",
// would do for [facade.NewOp].
func NewTopic[E any](name string) Topic[E] {
	if !tables.ValidName(name) {
		panic(fmt.Sprintf("message: bad topic name %q; use %s", name, tables.NameRule))
	}
	return Topic[E]{name}
}

// Publish is like [Send], but calls each operation that subscribes to t, if any.
// Each has a message of its own, so one's failure does not run another again.
func (t Topic[E]) Publish(ctx context.Context, q *Queue, event E, opts ...SendOption) error {
	if t.name == "" {
		return errZeroTopic
	}
	if err := q.send(ctx, Row{Topic: t.name, Relayed: q.broker != nil}, headers{}, &event, opts); err != nil {
		return fmt.Errorf("message: publishing to %q: %w", t.name, err)
	}
	return nil
}

var errZeroTopic = errors.New("message: the Topic must come from NewTopic")

// Subscribe has op called with each event of t. Subscribing again changes
// nothing. It panics if op is [facade.Stateful].
//
// [Queue.Run] stores the subscription. From then on op gets every event, also
// those that other processes publish while this one is down, until
// [Topic.Unsubscribe].
func Subscribe[E, Out any](q *Queue, t Topic[E], op facade.Op[E, Out]) {
	info := op.Info()
	if t.name == "" {
		panic(errZeroTopic)
	}
	if err := callable(info); err != nil {
		panic(fmt.Sprintf("message: subscribing %q: %v", info.Name(), err))
	}
	s := subscription(t.name, info)
	q.ops.Store(info.Name(), info)
	q.declare(func(d *declarations) { d.subscriptions = append(without(d.subscriptions, s.ID), s) })
}

// Unsubscribe ends the subscription of the operation with the given name, if it
// has one, and discards the events that wait for it. Call it once no process
// calls [Subscribe] for the operation any more. Until then its events pile up,
// and hold up their keys.
func (t Topic[E]) Unsubscribe(ctx context.Context, q *Queue, operation string) error {
	if t.name == "" {
		return errZeroTopic
	}
	id := fixedID(stateSubscription, t.name, operation)
	q.declare(func(d *declarations) { d.subscriptions = without(d.subscriptions, id) })
	err := q.tx.InTx(ctx, func(ctx context.Context) error {
		if _, err := dao.DeleteWhere(ctx, q.rows, dao.Eq(rowID, id)); err != nil {
			return err
		}
		_, err := q.discard(ctx, dao.And(dao.In(rowState, stateReady, stateDead), dao.Eq(rowTopic, t.name), dao.Eq(rowOperation, operation)))
		return err
	})
	if err != nil {
		return fmt.Errorf("message: unsubscribing %q from %q: %w", operation, t.name, err)
	}
	return nil
}

func subscription(topic string, op facade.Info) Row {
	s := record(stateSubscription, topic, op.Name())
	s.Topic, s.Operation, s.Headers = topic, op.Name(), headers{Deduplicated: op.Deduplicated()}.encode()
	return s
}

func without(rows []Row, id int64) []Row {
	return slices.DeleteFunc(rows, func(r Row) bool { return r.ID == id })
}

// subscriptions returns the stored subscriptions that meet cs.
func (q *Queue) subscriptions(ctx context.Context, cs ...dao.Cond[Row]) ([]Row, error) {
	return dao.Collect(q.rows.Find(ctx, earliest(stateSubscription, 0, cs...)))
}

// copies returns a message for each subscriber to event, whose headers are h.
func copies(event Row, h headers, subscriptions []Row) []Row {
	var all []Row
	for _, s := range subscriptions {
		if s.Topic == event.Topic {
			declared, _ := s.headers() // at worst, a worker that lacks the operation sends no key
			h.Deduplicated = declared.Deduplicated
			c := event
			c.ID, c.Operation, c.Headers = 0, s.Operation, h.encode()
			all = append(all, c)
		}
	}
	return all
}
