package message

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/internal/tables"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Broker carries messages between services that do not share a database.
// Packages jetstream and rabbitmq each open one for a named service, whose
// processes share its messages and must share one table. Applications give it
// to [WithBroker], and call only Close. It is safe for concurrent use.
type Broker interface {
	// Publish returns nil once the broker has confirmed that it stored e for
	// every service that takes its route. If none does, that is an error. While
	// the broker cannot be reached the error is of kind Unavailable.
	Publish(ctx context.Context, e Envelope) error

	// Consume has the broker keep the envelopes of the given routes for this
	// service from now on, and calls handle with each. It may also pass those
	// of other routes. It acknowledges an envelope when handle returns nil;
	// any other is delivered again.
	//
	// Ordered envelopes are handled one at a time in the whole service, in the
	// order in which they were stored. Up to n others are handled at a time.
	//
	// Consume returns when ctx ends or the connection fails, once every call of
	// handle has returned. It may then be called again.
	Consume(ctx context.Context, routes []string, n int, handle func(Envelope) error) error

	// Close ends the connection. Call it after [Queue.Run] has returned.
	Close() error
}

// An Envelope is a message as a [Broker] sees it. Fields may be added.
type Envelope struct {
	Route       string // "op." and the name of an operation, or "topic." and that of a topic
	ID          string // for a broker that drops repeats; not set by Consume
	Ordered     bool   // the message has a key
	Redelivered bool   // a consumer may have had it before
	Event       []byte // a CloudEvent, of the type application/cloudevents+json
}

const (
	opRoute    = "op."
	topicRoute = "topic."

	// receivedKey begins the key of a message from the broker, which must not
	// stand in line with those on their way there.
	receivedKey = "received:"

	// outageAttempts is the most attempts that an outage of the broker is
	// counted as. It keeps the pause between them to about 8 seconds.
	outageAttempts = 4
)

// WithBroker makes the table an outbox: what is sent through the queue is
// relayed to b when it is due, and leaves the table once b has confirmed it.
// An outage of b kills no message, but one that no service takes fails like any
// other. Senders and handlers do not change. Give the option to every queue on
// the table: a worker without it leaves such messages alone.
//
// [Queue.Run] also takes from b the events that the queue subscribes to, and, if
// its Caller is a [facade.Facade], the messages for all the operations that this
// has at the start. It acknowledges a message after the operation's commit. One
// that fails, is delivered again, or is behind such a one in its key is moved to
// the table instead, to be tried and perhaps die there. Delivery is at least
// once, so declare the operations [facade.Deduplicated].
//
// Whoever can publish to b can write any event. So a message from b has only the
// principal that authenticate returns, or none if that is nil. It is given the
// principal that the event claims, and the whole CloudEvent. An error from it
// that no retry can mend makes the message dead for good; after any other, the
// message stays with b.
func WithBroker(b Broker, authenticate func(ctx context.Context, claimed facade.Principal, event []byte) (facade.Principal, error)) Option {
	return Option{func(q *Queue) { q.broker, q.authenticate = b, authenticate }}
}

// relay publishes m to the broker.
func (w *worker) relay(m *Row) error {
	return w.attempt("relay", m, func(ctx context.Context, h headers) error {
		e := Envelope{Route: opRoute + m.Operation, ID: m.MessageID, Ordered: m.Key != nil}
		if m.Operation == "" {
			e.Route = topicRoute + m.Topic
		}
		var err error
		if e.Event, err = encodeEvent(m, h); err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(ctx, max(w.lease, 10*time.Second))
		defer cancel()
		if err = w.broker.Publish(ctx, e); err != nil && ctx.Err() != nil {
			return fault.New(fault.Unavailable, "", "the broker did not confirm the message in time").Wrap(err)
		}
		return err
	})
}

// consume takes messages from the broker until ctx ends.
func (w *worker) consume(ctx context.Context) {
	for ctx.Err() == nil {
		session, end := context.WithCancel(ctx)
		d := w.declarations()
		unwatch := context.AfterFunc(d.current, end)
		routes, err := w.routes(session, d)
		if err == nil && len(routes) > 0 {
			err = w.broker.Consume(session, routes, w.concurrency, w.receive)
		} else if err == nil {
			<-session.Done()
		}
		if session.Err() == nil {
			w.pause(ctx, "taking messages from the broker failed", err)
		}
		unwatch()
		end()
	}
}

// routes returns what w takes from the broker. It stores each as a subscription,
// by which the service's other workers know not to drop it.
func (w *worker) routes(ctx context.Context, d *declarations) ([]string, error) {
	subscriptions := slices.Clone(d.subscriptions)
	if c, ok := w.caller.(catalog); ok {
		for _, op := range c.Ops() {
			if callable(op) == nil {
				subscriptions = append(subscriptions, subscription("", op))
			}
		}
	}
	var routes []string
	for _, s := range subscriptions {
		if err := w.ensure(ctx, s); err != nil {
			return nil, err
		}
		if s.Topic != "" {
			routes = append(routes, topicRoute+s.Topic)
		} else {
			routes = append(routes, opRoute+s.Operation)
		}
	}
	slices.Sort(routes)
	return slices.Compact(routes), nil
}

// receive handles an envelope. When it returns nil, each operation that the
// envelope is for has either committed or has a message in the table.
func (w *worker) receive(e Envelope) error {
	ctx := w.jobCtx
	m, takers, err := w.takers(ctx, e.Route)
	if err != nil || len(takers) == 0 {
		return err
	}
	h, key, err := decodeEvent(e.Event, &m)
	if err == nil {
		if h.Principal, err = w.identify(ctx, h.Principal, e.Event); err != nil && mendable(err) {
			return err
		}
	}
	if err != nil {
		return w.refuse(ctx, m, takers, e, err)
	}
	messages := copies(m, h, takers)

	// Only the table counts attempts, and only it knows what a key waits for.
	later := e.Redelivered
	if key != "" && !later {
		_, err := w.head(ctx, key)
		if later = err == nil; err != nil && !errors.Is(err, dao.ErrNotFound) {
			return err
		}
	}
	if later {
		if m.Topic == "" {
			m = messages[0]
		} else {
			m.Headers = h.encode()
		}
		m.line(key)
		return w.keep(ctx, m)
	}

	var left []Row
	for _, m := range messages {
		if key != "" {
			m.Key = &key // with the turn, which nothing else in the table has
		}
		if m.State = stateReady; w.lacks(m.Operation) {
			left = append(left, m)
			continue
		}
		m.Attempts = 1
		if err := w.deliver(&m, func(context.Context) error { return nil }); err != nil {
			w.fail(&m, err)
			w.report(ctx, &m)
			left = append(left, m)
		}
	}
	return w.keep(ctx, left...)
}

// takers returns a message for a route, and the subscriptions that want it.
func (w *worker) takers(ctx context.Context, route string) (m Row, takers []Row, err error) {
	now := clock()
	m = Row{Format: rowFormat, DueAt: now, NextAt: now}
	if topic, ok := strings.CutPrefix(route, topicRoute); ok && tables.ValidName(topic) {
		m.Topic = topic
		takers, err = w.subscriptions(ctx, dao.Eq(rowTopic, topic))
	} else if name, ok := strings.CutPrefix(route, opRoute); ok && tables.ValidName(name) {
		if c, ok := w.caller.(catalog); ok {
			if op, ok := c.Lookup(name); ok && callable(op) == nil {
				return m, []Row{subscription("", op)}, nil
			}
		}
		takers, err = w.subscriptions(ctx, dao.Eq(rowID, fixedID(stateSubscription, "", name)))
	}
	return m, takers, err
}

// identify returns the principal of an event. A panic is an error.
func (w *worker) identify(ctx context.Context, claimed facade.Principal, event []byte) (p facade.Principal, err error) {
	if w.authenticate == nil {
		return p, nil
	}
	defer func() {
		if v := recover(); v != nil {
			err = invalid("the authenticator panicked: %v", v)
		}
	}()
	if p, err = w.authenticate(ctx, claimed, event); err != nil {
		return facade.Principal{}, fmt.Errorf("authenticating the event: %w", err)
	}
	return p, nil
}

// refuse stores an envelope that must not run as dead messages, whole if it is
// within the limit. They have no key: it cannot be trusted to hold up others.
func (w *worker) refuse(ctx context.Context, m Row, takers []Row, e Envelope, why error) error {
	m.State, m.Error, m.Body = stateDead, clip(why.Error()), append([]byte{}, e.Event[:min(len(e.Event), maxEventBytes)]...)
	w.report(ctx, &m)
	return w.keep(ctx, copies(m, headers{Refused: m.Error}, takers)...)
}

// keep moves messages from the broker to the table.
func (w *worker) keep(ctx context.Context, messages ...Row) error {
	if len(messages) == 0 {
		return nil
	}
	return w.tx.InTx(ctx, func(ctx context.Context) error {
		w.wakeAfterCommit(ctx, messages[0].Waits)
		return dao.CreateAll(ctx, w.rows, messages)
	})
}
