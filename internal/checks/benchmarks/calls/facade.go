package calls

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
)

var priceOp = facade.NewOp[order, receipt]("orders.price")

func newFacade(service *till) *facade.Facade {
	f := facade.New()
	priceOp.Handle(f, service.Price)
	return f
}

func localCall(tb testing.TB) []bench.Contender[receipt] {
	ctx, service := tb.Context(), new(till)
	f := newFacade(service)
	return []bench.Contender[receipt]{
		{Name: bench.Tierkit, Run: func() (receipt, error) { return priceOp.Call(ctx, f, sample) }},
		{Name: "plain call", Run: func() (receipt, error) { return service.Price(ctx, sample) }},
	}
}

func remoteCall(tb testing.TB) []bench.Contender[receipt] { return remoteCalls(tb.Context(), tb) }

// remoteCallWithDeadline gives both clients a deadline, which only tierkit's
// carries to its server.
func remoteCallWithDeadline(tb testing.TB) []bench.Contender[receipt] {
	ctx, cancel := context.WithTimeout(tb.Context(), time.Hour)
	tb.Cleanup(cancel)
	return remoteCalls(ctx, tb)
}

func remoteCalls(ctx context.Context, tb testing.TB) []bench.Contender[receipt] {
	service := new(till)
	ours, theirs := httptest.NewServer(remote.NewHandler(newFacade(service))), httptest.NewServer(priceHandler(service))
	tb.Cleanup(ours.Close)
	tb.Cleanup(theirs.Close)
	client, plain, url := bench.Must(remote.NewClient(ours.URL)), theirs.Client(), theirs.URL+"/orders.price"
	return []bench.Contender[receipt]{
		{Name: bench.Tierkit, Run: func() (receipt, error) { return priceOp.Call(ctx, client, sample) }},
		{Name: bench.Hand, Run: func() (receipt, error) { return postOrder(ctx, plain, url, sample) }},
	}
}

func priceHandler(service *till) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var o order
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 4<<20)).Decode(&o); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		result, err := service.Price(r.Context(), o)
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(result) // it fails only if the client has gone
	}
}

func postOrder(ctx context.Context, client *http.Client, url string, o order) (result receipt, err error) {
	body, err := json.Marshal(o)
	if err != nil {
		return result, err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return result, err
	}
	req.Header.Set("Content-Type", "application/json")
	resp, err := client.Do(req)
	if err != nil {
		return result, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return result, fmt.Errorf("status %d", resp.StatusCode)
	}
	err = json.NewDecoder(resp.Body).Decode(&result)
	_, _ = io.Copy(io.Discard, resp.Body) // so that the connection is reused
	return result, err
}
