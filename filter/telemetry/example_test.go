package telemetry_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	sdktrace "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
	"go.opentelemetry.io/otel/trace"

	"github.com/tierkit/tierkit/dao/sqlite"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/filter/telemetry"
)

var Adopt = facade.NewOp[string, int64]("pets.adopt")

// One trace runs from a page through a remote call to its SQL.
func Example() {
	ctx := context.Background()
	spans := tracetest.NewSpanRecorder() // a program would use an OTLP exporter
	t := must(telemetry.New(sdktrace.NewTracerProvider(sdktrace.WithSpanProcessor(spans)), nil))

	// The service.
	db := must(sqlite.Open(ctx, ":memory:", t.Database("shelter")))
	defer db.Close()
	must(db.Exec(ctx, "CREATE TABLE adoptions (pet TEXT)"))
	f := facade.New(facade.WithInterceptors(t.Operations))
	Adopt.Handle(f, func(ctx context.Context, pet string) (int64, error) {
		return db.Exec(ctx, "INSERT INTO adoptions VALUES (?)", pet)
	})
	service := httptest.NewServer(t.HTTP(remote.NewHandler(f)))

	// The site.
	shelter := must(remote.NewClient(service.URL, t.Remote()))
	mux := http.NewServeMux()
	mux.HandleFunc("POST /pets/{name}", func(_ http.ResponseWriter, r *http.Request) {
		must(Adopt.Call(r.Context(), shelter, r.PathValue("name")))
	})
	t.HTTP(mux).ServeHTTP(httptest.NewRecorder(), httptest.NewRequest(http.MethodPost, "/pets/Rex", nil))
	service.Close()

	printTree(spans.Ended(), trace.SpanID{}, "")
	// Output:
	// POST /pets/{name} (server)
	//   pets.adopt (client)
	//     POST /pets.adopt (server)
	//       pets.adopt (internal)
	//         INSERT adoptions (client)
}

func printTree(spans []sdktrace.ReadOnlySpan, parent trace.SpanID, indent string) {
	for _, s := range spans {
		if s.Parent().SpanID() == parent {
			fmt.Printf("%s%s (%v)\n", indent, s.Name(), s.SpanKind())
			printTree(spans, s.SpanContext().SpanID(), indent+"  ")
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
