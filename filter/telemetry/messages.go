package telemetry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.43.0"
	"go.opentelemetry.io/otel/trace"

	"github.com/tierkit/tierkit/facade/message"
)

// Messages is an interceptor for [message.WithInterceptor]. It stores the trace
// with each message, and continues it in whichever process handles the message.
//
// The spans are named "send", "relay" (to a broker) or "process", and then the
// topic or else the operation. The first two are measured in
// messaging.client.operation.duration and messaging.client.sent.messages, and
// each attempt to process in messaging.process.duration and
// messaging.client.consumed.messages. A send that is later rolled back counts too.
func (t *Telemetry) Messages(ctx context.Context, s message.Step, next func(context.Context) error) error {
	if t == nil {
		return next(ctx)
	}
	a := t.describeStep(s)
	if s.Kind == "send" {
		return t.during(ctx, a, func(ctx context.Context) error {
			inject(ctx, s.Headers)
			return next(ctx)
		})
	}
	a.details = append(a.details, attemptKey.Int(s.Attempt))
	sent := propagation.TraceContext{}.Extract(context.Background(), propagation.MapCarrier(s.Headers))
	if sender := trace.SpanContextFromContext(sent); sender.IsValid() {
		// The conventions ask for the link, and allow the parent.
		ctx, a.links = trace.ContextWithRemoteSpanContext(ctx, sender), []trace.Link{{SpanContext: sender}}
	}
	return t.during(ctx, a, next)
}

func (t *Telemetry) describeStep(s message.Step) activity {
	a := activity{kind: trace.SpanKindProducer, duration: t.sending, count: t.sent}
	verb, operationType, subscription := s.Kind, semconv.MessagingOperationTypeSend, ""
	switch s.Kind {
	case "relay":
		a.kind = trace.SpanKindClient // the message keeps the context of the span that sent it
	case "handle":
		a = activity{kind: trace.SpanKindConsumer, duration: t.processing, count: t.consumed}
		verb, operationType = "process", semconv.MessagingOperationTypeProcess
		if s.Topic != "" {
			subscription = s.Operation
		}
	}
	destination := cmp.Or(s.Topic, s.Operation)
	a.name = verb + " " + destination
	a.attrs = present(semconv.MessagingSystemKey.String(system), semconv.MessagingOperationName(verb), operationType,
		semconv.MessagingDestinationName(destination), semconv.MessagingDestinationSubscriptionName(subscription))
	a.details = present(semconv.MessagingMessageID(s.MessageID))
	return a
}

// statsTimeout keeps a slow store from holding up the other metrics.
const statsTimeout = 2 * time.Second

// Queue reports the [message.Stats] of q each time that metrics are collected,
// until stop is called. The gauges are tierkit.queue.depth, tierkit.queue.dead and
// tierkit.queue.oldest, with name as their tierkit.queue.name. They are missing
// while the store fails, or takes over two seconds to count.
func (t *Telemetry) Queue(name string, q *message.Queue) (stop func() error, err error) {
	switch {
	case q == nil:
		return nil, errors.New("telemetry: the queue is nil")
	case t == nil:
		return func() error { return nil }, nil
	}
	named := metric.WithAttributes(queueKey.String(name))
	registered, err := t.meter.RegisterCallback(func(ctx context.Context, o metric.Observer) error {
		ctx, cancel := context.WithTimeout(ctx, statsTimeout)
		defer cancel()
		// The error is not returned: it may quote a value, and could cost the
		// other metrics their export just when they are needed.
		if s, err := q.Stats(ctx); err == nil {
			o.ObserveInt64(t.depth, int64(s.Depth), named)
			o.ObserveInt64(t.dead, int64(s.Dead), named)
			o.ObserveFloat64(t.oldest, s.Oldest.Seconds(), named)
		}
		return nil
	}, t.depth, t.dead, t.oldest)
	if err != nil {
		return nil, fmt.Errorf("telemetry: queue %q: %w", name, err)
	}
	return registered.Unregister, nil
}
