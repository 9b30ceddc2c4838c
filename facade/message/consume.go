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
)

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
	later := e.Redelivered || key != "" && time.Since(time.Unix(0, w.lastSlow.Load())) < slowSpell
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
