package telemetry_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"go.opentelemetry.io/otel/attribute"
	sdkmetric "go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"

	"github.com/tierkit/tierkit/filter/telemetry"
	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// secret stands for what users type.
const secret = "lovelace"

// A recorder is a Telemetry and what it has recorded. Its test fails if that
// holds the secret anywhere.
type recorder struct {
	*telemetry.Telemetry
	t      *testing.T
	spans  *tracetest.SpanRecorder
	reader *sdkmetric.ManualReader
}

func record(t *testing.T) *recorder {
	r := &recorder{t: t, spans: tracetest.NewSpanRecorder(), reader: sdkmetric.NewManualReader()}
	traces := sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(r.spans))
	r.Telemetry = assert.Value(telemetry.New(traces, sdkmetric.NewMeterProvider(sdkmetric.WithReader(r.reader))))(t)
	t.Cleanup(func() {
		for _, line := range slices.Concat(r.spanLines(), r.metricLines()) {
			if strings.Contains(strings.ToLower(line), secret) {
				t.Errorf("a user's value was recorded: %s", line)
			}
		}
	})
	return r
}

func words(attrs []attribute.KeyValue) string {
	var b strings.Builder
	for _, kv := range attrs {
		fmt.Fprintf(&b, " %s=%v", kv.Key, kv.Value.AsInterface())
	}
	return b.String() + " "
}

// spanLines returns a line for each span, which begins like "child < parent:".
func (r *recorder) spanLines() (lines []string) {
	all := r.spans.Ended()
	for _, s := range all {
		name := s.Name()
		for _, p := range all {
			if p.SpanContext().SpanID() == s.Parent().SpanID() && p.SpanContext().TraceID() == s.SpanContext().TraceID() {
				name += " < " + p.Name()
			}
		}
		line := fmt.Sprintf("%s: %v %v%s links=%d%s", name, s.SpanKind(), s.Status().Code, s.Status().Description, len(s.Links()), words(s.Attributes()))
		for _, e := range s.Events() {
			line += e.Name + words(e.Attributes)
		}
		lines = append(lines, line)
	}
	return lines
}

// metricLines returns a line for each point, which begins like "name:" and has
// "n=" and the value, or the count of a histogram.
func (r *recorder) metricLines() (lines []string) {
	var all metricdata.ResourceMetrics
	assert.OK(r.t, r.reader.Collect(context.Background(), &all))
	for _, scope := range all.ScopeMetrics {
		for _, m := range scope.Metrics {
			add := func(n any, set attribute.Set) {
				lines = append(lines, fmt.Sprintf("%s: n=%v%s", m.Name, n, words(set.ToSlice())))
			}
			var whole []metricdata.DataPoint[int64]
			var fractions []metricdata.DataPoint[float64]
			switch data := m.Data.(type) {
			case metricdata.Histogram[float64]:
				for _, p := range data.DataPoints {
					add(p.Count, p.Attributes)
				}
			case metricdata.Sum[int64]:
				whole = data.DataPoints
			case metricdata.Gauge[int64]:
				whole = data.DataPoints
			case metricdata.Sum[float64]:
				fractions = data.DataPoints
			case metricdata.Gauge[float64]:
				fractions = data.DataPoints
			}
			for _, p := range whole {
				add(p.Value, p.Attributes)
			}
			for _, p := range fractions {
				add(p.Value, p.Attributes)
			}
		}
	}
	return lines
}

// has checks that a span or point has the name and all the parts.
func (r *recorder) has(name string, parts ...string) {
	r.t.Helper()
	if lines, ok := r.find(name, parts); !ok {
		r.t.Errorf("no %q with %q in:\n%s", name, parts, strings.Join(lines, "\n"))
	}
}

func (r *recorder) lacks(name string, parts ...string) {
	r.t.Helper()
	if lines, ok := r.find(name, parts); ok {
		r.t.Errorf("%q with %q is in:\n%s", name, parts, strings.Join(lines, "\n"))
	}
}

func (r *recorder) find(name string, parts []string) (lines []string, found bool) {
	lines = slices.Concat(r.spanLines(), r.metricLines())
	return lines, slices.ContainsFunc(lines, func(line string) bool {
		lacking := func(part string) bool { return !strings.Contains(line, " "+part+" ") }
		return strings.HasPrefix(line, name+":") && !slices.ContainsFunc(parts, lacking)
	})
}
