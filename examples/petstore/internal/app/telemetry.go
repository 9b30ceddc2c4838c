package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/google/uuid"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	"go.opentelemetry.io/otel/sdk/trace"
	semconv "go.opentelemetry.io/otel/semconv/v1.43.0"

	"github.com/tierkit/tierkit/filter/telemetry"
)

// flushTime is how long the last traces and metrics get to leave at the end.
const flushTime = 5 * time.Second

// startTelemetry exports to the collector at c.OTLP until stop is called, which
// sends what is left. Without a collector t is nil, and records nothing.
func (c Config) startTelemetry(ctx context.Context) (t *telemetry.Telemetry, stop func(), err error) {
	if c.OTLP == "" {
		return nil, func() {}, nil
	}
	collector, err := url.Parse(c.OTLP)
	if err != nil || collector.Scheme != "http" && collector.Scheme != "https" || collector.Host == "" {
		return nil, nil, errors.New("OTEL_EXPORTER_OTLP_ENDPOINT must have the form http://host:port or https://host:port")
	}
	name := "petstore"
	if role := cmp.Or(c.Role, RoleAll); role != RoleAll {
		name += "-" + role
	}
	process, err := resource.New(ctx,
		resource.WithAttributes(semconv.ServiceName(name), semconv.ServiceInstanceID(uuid.NewString())),
		resource.WithTelemetrySDK(),
		resource.WithFromEnv(),
	)
	if err != nil {
		return nil, nil, fmt.Errorf("OTEL_RESOURCE_ATTRIBUTES: %w", err)
	}
	spans, err := otlptracehttp.New(ctx, otlptracehttp.WithEndpointURL(collector.JoinPath("v1/traces").String()))
	if err != nil {
		return nil, nil, err
	}
	points, err := otlpmetrichttp.New(ctx, otlpmetrichttp.WithEndpointURL(collector.JoinPath("v1/metrics").String()))
	if err != nil {
		return nil, nil, errors.Join(err, spans.Shutdown(ctx))
	}
	traces := trace.NewTracerProvider(trace.WithResource(process), trace.WithBatcher(spans))
	metrics := metric.NewMeterProvider(metric.WithResource(process), metric.WithReader(metric.NewPeriodicReader(points)))
	stop = func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), flushTime)
		defer cancel()
		// A collector that is down is no failure of the store.
		if err := errors.Join(traces.Shutdown(ctx), metrics.Shutdown(ctx)); err != nil {
			fmt.Fprintln(c.Stderr, "the last telemetry was not exported:", err)
		}
	}
	if t, err = telemetry.New(traces, metrics); err != nil {
		stop()
		return nil, nil, err
	}
	return t, stop, nil
}
