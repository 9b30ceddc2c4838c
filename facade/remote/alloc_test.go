package remote_test

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"testing"

	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/testkit/race"
)

type echoFunc func(context.Context, note) (note, error)

// rivals returns the same call on loopback, through this package and by hand.
func rivals(tb testing.TB) (ours, byHand echoFunc) {
	c := newClient(tb, serve(tb, remote.NewHandler(newFacade())).URL)
	s := serve(tb, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var n note
		if err := json.NewDecoder(http.MaxBytesReader(w, r.Body, 4<<20)).Decode(&n); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(n)
	}))
	url, client := s.URL+"/echo", s.Client()
	ours = func(ctx context.Context, in note) (note, error) { return echo.Call(ctx, c, in) }
	return ours, func(ctx context.Context, in note) (out note, err error) {
		body, err := json.Marshal(in)
		if err != nil {
			return out, err
		}
		req, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
		if err != nil {
			return out, err
		}
		req.Header.Set("Content-Type", "application/json")
		resp, err := client.Do(req)
		if err != nil {
			return out, err
		}
		defer resp.Body.Close()
		if resp.StatusCode != http.StatusOK {
			return out, fmt.Errorf("status %d", resp.StatusCode)
		}
		err = json.NewDecoder(resp.Body).Decode(&out)
		_, _ = io.Copy(io.Discard, resp.Body)
		return out, err
	}
}

func (f echoFunc) run(ctx context.Context, tb testing.TB) {
	in := note{Text: "two angelfish and a goldfish", N: 3}
	if out, err := f(ctx, in); err != nil || out != in {
		tb.Fatalf("got %v, %v", out, err)
	}
}

func TestCallAllocatesNoMoreThanByHand(t *testing.T) {
	if race.Enabled {
		t.Skip("the race detector changes allocation counts")
	}
	ours, byHand := rivals(t)
	got := testing.AllocsPerRun(200, func() { ours.run(t.Context(), t) })
	base := testing.AllocsPerRun(200, func() { byHand.run(t.Context(), t) })
	if t.Logf("%v allocations, and %v by hand", got, base); got > base {
		t.Error("that is more than by hand")
	}
}
