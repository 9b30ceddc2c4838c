package telemetry

import (
	"context"
	"net"
	"net/url"
	"strconv"
	"strings"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/propagation"
	semconv "go.opentelemetry.io/otel/semconv/v1.43.0"
	"go.opentelemetry.io/otel/trace"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/value/probe"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Operations is a filter for [facade.WithInterceptors]. It records each call as
// a span with the operation's name, and in tierkit.operation.duration. As the
// first interceptor, it sees the calls that the others refuse.
func (t *Telemetry) Operations(next facade.Caller) facade.Caller {
	if t == nil {
		return next
	}
	return facade.CallerFunc(func(ctx context.Context, op facade.Info, in, out any) error {
		a := activity{name: op.Name(), kind: trace.SpanKindInternal, duration: t.operations, attrs: present(operationKey.String(op.Name()))}
		return t.during(ctx, a, func(ctx context.Context) error { return next.Call(ctx, op, in, out) })
	})
}

// Remote returns an option for [remote.NewClient]. It records each call as a
// client span with the operation's name, and in rpc.client.call.duration, and sends
// the trace along. The server continues it with [Telemetry.HTTP].
func (t *Telemetry) Remote() remote.ClientOption {
	var around probe.Around
	if t != nil {
		around = t.remoteCall
	}
	return probe.RemoteOption(around).(remote.ClientOption)
}

func (t *Telemetry) remoteCall(ctx context.Context, op, baseURL string, send func(context.Context, map[string]string) error) error {
	a := activity{
		name: op, kind: trace.SpanKindClient, duration: t.remoteCalls,
		attrs: append(server(baseURL), semconv.RPCSystemNameKey.String(system), semconv.RPCMethodKey.String(op)),
	}
	return t.during(ctx, a, func(ctx context.Context) error {
		headers := make(map[string]string)
		inject(ctx, headers)
		return send(ctx, headers)
	})
}

// maxTraceState is the length of tracestate that W3C Trace Context asks to be
// passed on. A client chooses that header, and a long one must not make a call or
// a message too large.
const maxTraceState = 512

// inject adds the trace of ctx, if it has one, to headers.
func inject(ctx context.Context, headers map[string]string) {
	propagation.TraceContext{}.Inject(ctx, propagation.MapCarrier(headers))
	if len(headers["tracestate"]) > maxTraceState {
		delete(headers, "tracestate")
	}
}

// Delegate returns an observer for [delegate.WithObserver]. It records each
// attempt in tierkit.delegate.attempt.duration, and as a span named like
// "attempt orders", which lies beside the spans of the work that it covers.
//
// From a breaker's first change on, the gauge tierkit.delegate.breaker.state is 1
// for the state that it is in and 0 for the other two.
func (t *Telemetry) Delegate() delegate.Observer {
	if t == nil {
		return delegate.Observer{}
	}
	return delegate.Observer{Attempt: t.attempt, Breaker: t.breakerChange}
}

func (t *Telemetry) attempt(ctx context.Context, at delegate.Attempt) {
	a := activity{
		name: "attempt " + at.Service, kind: trace.SpanKindInternal, duration: t.attempts,
		attrs:   append(server(at.Addr), present(serviceKey.String(at.Service), operationKey.String(at.Op))...),
		details: []attribute.KeyValue{attemptKey.Int(at.Number)},
	}
	start := time.Now().Add(-at.Duration)
	ctx, span := t.begin(ctx, a, start)
	a.end(ctx, span, start, at.Duration, string(fault.KindOf(at.Err)))
}

func (t *Telemetry) breakerChange(c delegate.BreakerChange) {
	for _, state := range []delegate.BreakerState{delegate.BreakerClosed, delegate.BreakerOpen, delegate.BreakerHalfOpen} {
		var is int64
		if state == c.To {
			is = 1
		}
		attrs := append(server(c.Addr), serviceKey.String(c.Service), breakerLookupKey.Bool(c.Lookup), breakerStateKey.String(string(state)))
		t.breakers.Record(context.Background(), is, metric.WithAttributes(attrs...))
	}
}

var defaultPorts = map[string]int{"http": 80, "https": 443}

// server returns the host and port of a URL, a host or a host:port. The rest of
// an address may hold a password, and so may one of any other form.
func server(addr string) []attribute.KeyValue {
	if net.ParseIP(addr) != nil {
		return []attribute.KeyValue{semconv.ServerAddress(addr)}
	}
	if !strings.Contains(addr, "://") {
		addr = "//" + addr
	}
	u, err := url.Parse(addr)
	if err != nil || u.Hostname() == "" || strings.ContainsAny(u.Host, "=;") {
		return nil
	}
	attrs := []attribute.KeyValue{semconv.ServerAddress(u.Hostname())}
	port, err := strconv.Atoi(u.Port())
	if err != nil {
		port = defaultPorts[u.Scheme]
	}
	if port != 0 {
		attrs = append(attrs, semconv.ServerPort(port))
	}
	return attrs
}
