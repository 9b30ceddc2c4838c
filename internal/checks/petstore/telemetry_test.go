//go:build unix

package petstore_test

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/resource"
	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	metricspb "go.opentelemetry.io/proto/otlp/metrics/v1"
	resourcepb "go.opentelemetry.io/proto/otlp/resource/v1"
	tracepb "go.opentelemetry.io/proto/otlp/trace/v1"
	"google.golang.org/protobuf/proto"

	"github.com/tierkit/tierkit/examples/orders"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/message"
	"github.com/tierkit/tierkit/filter/telemetry"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
	"github.com/tierkit/tierkit/internal/testkit/testdb"
)

// A collector receives OTLP over HTTP.
type collector struct {
	mu      sync.Mutex
	raw     []byte
	spans   map[string]span // by trace ID and span ID
	metrics map[string]bool // by service and name
}

type span struct {
	*tracepb.Span
	service string
}

func serviceOf(r *resourcepb.Resource) string {
	for _, kv := range r.GetAttributes() {
		if kv.GetKey() == "service.name" {
			return strings.TrimPrefix(kv.GetValue().GetStringValue(), "petstore-")
		}
	}
	return ""
}

func (c *collector) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// These have the encoding of the requests to export them.
	traces, metrics := new(tracepb.TracesData), new(metricspb.MetricsData)
	into := map[string]proto.Message{"/v1/traces": traces, "/v1/metrics": metrics}[r.URL.Path]
	body, err := io.ReadAll(r.Body)
	if into == nil || err != nil || proto.Unmarshal(body, into) != nil {
		http.Error(w, "not OTLP", http.StatusBadRequest)
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.raw = append(c.raw, body...)
	for _, process := range traces.GetResourceSpans() {
		for _, scope := range process.GetScopeSpans() {
			for _, s := range scope.GetSpans() {
				c.spans[string(s.GetTraceId())+string(s.GetSpanId())] = span{s, serviceOf(process.GetResource())}
			}
		}
	}
	for _, process := range metrics.GetResourceMetrics() {
		for _, scope := range process.GetScopeMetrics() {
			for _, m := range scope.GetMetrics() {
				c.metrics[serviceOf(process.GetResource())+": "+m.GetName()] = true
			}
		}
	}
}

func (c *collector) hasMetric(name string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.metrics[name]
}

// paths returns, for each span below a root, the spans that lead to it.
func (c *collector) paths(root string) (paths [][]string) {
	for _, s := range c.spans {
		var path []string
		for ok := true; ok; s, ok = c.spans[string(s.GetTraceId())+string(s.GetParentSpanId())] {
			path = slices.Insert(path, 0, s.service+": "+s.GetName())
		}
		if path[0] == root {
			paths = append(paths, path)
		}
	}
	slices.SortFunc(paths, slices.Compare)
	return paths
}

// passes reports whether path has the steps, in order.
func passes(path, steps []string) bool {
	for _, step := range path {
		if len(steps) > 0 && step == steps[0] {
			steps = steps[1:]
		}
	}
	return len(steps) == 0
}

// subscribeLedger makes the test a third service, which writes a row for each order,
// since the store's own subscribers only send mail. It works when drain is called.
func subscribeLedger(t *testing.T, address, collectorURL string) (drain func()) {
	exporter := assert.Value(otlptracehttp.New(t.Context(), otlptracehttp.WithEndpointURL(collectorURL+"/v1/traces")))(t)
	traces := sdktrace.NewTracerProvider(sdktrace.WithBatcher(exporter), sdktrace.WithResource(resource.NewSchemaless(attribute.String("service.name", "ledger"))))
	t.Cleanup(func() { assert.OK(t, traces.Shutdown(context.Background())) })
	tel := assert.Value(telemetry.New(traces, nil))(t)

	db := testdb.Connect(t, address, tel.Database("store"))
	testdb.Exec(t, db, "CREATE TABLE ledger (email TEXT)")
	q := assert.Value(message.NewQueue(db, testdb.Table[message.Row, int64](t, db, "facade_messages"), message.WithInterceptor(tel.Messages)))(t)
	f := facade.New(facade.WithTransactor(db), facade.WithInterceptors(tel.Operations))
	book := facade.NewOp[orders.Order, int64]("ledger.book")
	book.Handle(f, func(ctx context.Context, o orders.Order) (int64, error) {
		return db.Exec(ctx, "INSERT INTO ledger VALUES (?)", o.ShipTo.Email)
	})
	message.Subscribe(q, orders.TopicPlaced, book)
	assert.OK(t, q.Drain(t.Context(), f)) // which stores the subscription
	return func() {
		assert.Eventually(t, "the order is booked", func() bool {
			var n int
			return q.Drain(t.Context(), f) == nil && db.SQL().QueryRowContext(t.Context(), "SELECT count(*) FROM ledger").Scan(&n) == nil && n == 1
		})
		assert.OK(t, traces.ForceFlush(t.Context()))
	}
}

func TestOneTraceRunsFromThePageThroughARemoteCallAndAMessageToItsSQL(t *testing.T) {
	c := &collector{spans: map[string]span{}, metrics: map[string]bool{}}
	receiver := httptest.NewServer(c)
	t.Cleanup(receiver.Close)
	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", receiver.URL)
	t.Setenv("OTEL_METRIC_EXPORT_INTERVAL", "500")
	t.Setenv("PETSTORE_SECRET", strings.Repeat("s", 32))

	db := testdb.URL(t, "sqlite")
	center := launch(t, "-db", db, "-role", "orders")
	front := launch(t, "-db", db, "-role", "storefront", "-orders", string(pagetest.Await(t, center.Out)))
	store := pagetest.Await(t, front.Out)
	assert.Equal(t, store.Get(t, "/").Status, http.StatusOK) // its menu is cached
	drain := subscribeLedger(t, db, receiver.URL)
	fronts := []*node{{url: string(store)}}
	ada := &shopper{cookie: signUp(t, store), cart: map[string]int{"PET-101": 1}}
	assert.OK(t, ada.fillCart(t.Context(), fronts[0]))
	assert.OK(t, ada.checkOut(t.Context(), fronts))
	drain()
	center.AwaitLog(t, "msg=mail")
	for _, name := range []string{
		"storefront: http.server.request.duration", "storefront: tierkit.delegate.attempt.duration", "storefront: rpc.client.call.duration",
		"storefront: tierkit.cache.lookups", "orders: tierkit.operation.duration", "orders: messaging.process.duration",
		"orders: tierkit.queue.depth", "orders: db.client.operation.duration", "orders: db.client.connection.count",
	} {
		assert.Eventually(t, name, func() bool { return c.hasMetric(name) })
	}
	for _, p := range []process{front, center} {
		p.Signal(t, syscall.SIGTERM) // it exports what is left
		p.ends(t, 0)
	}
	receiver.Close()

	paths := c.paths("storefront: POST /checkout")
	for _, rest := range [][]string{
		{"orders: INSERT orders_orders"},
		{"orders: send orders.placed", "orders: INSERT facade_messages"},
		{"orders: send orders.placed", "orders: process orders.placed", "orders: mail.placed"},
		{"orders: send orders.placed", "ledger: process orders.placed", "ledger: ledger.book", "ledger: INSERT ledger"},
	} {
		steps := append([]string{"storefront: orders.place", "orders: POST /orders.place", "orders: orders.place"}, rest...)
		if !slices.ContainsFunc(paths, func(path []string) bool { return passes(path, steps) }) {
			t.Errorf("the trace of the checkout does not pass %q", steps)
		}
	}
	if t.Failed() {
		for _, path := range paths {
			t.Log(strings.Join(path, " > "))
		}
	}
	for _, personal := range []string{"Lovelace", "ada@example.com", "analytical engine", "High Street", "PET-101", ada.cookie.Value, ada.token} {
		assert.Equal(t, bytes.Contains(c.raw, []byte(personal)), false, "exported "+personal)
	}
}

func TestAMalformedCollectorIsNamed(t *testing.T) {
	t.Setenv("OTEL_EXPORTER_OTLP_ENDPOINT", "127.0.0.1")
	launch(t).ends(t, 1, "OTEL_EXPORTER_OTLP_ENDPOINT must have the form")
}
