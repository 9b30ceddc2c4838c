package locator_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A client stands for the client of an address. It connects to nothing.
type client struct{ addr string }

func newClient(addr string) (*client, error) {
	if strings.HasPrefix(addr, "bad") {
		return nil, errors.New("malformed address " + addr)
	}
	return &client{addr}, nil
}

func wantAddrs(ctx context.Context, t *testing.T, l locator.Locator, want ...string) []locator.Endpoint[*client] {
	t.Helper()
	list, err := locator.Endpoints[*client](ctx, l, "s")
	var got []string
	for _, e := range list {
		got = append(got, e.Addr)
		if e.Service.addr != e.Addr {
			t.Errorf("%s has the client of %s", e.Addr, e.Service.addr)
		}
	}
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %q, %v; want %q", got, err, want)
	}
	return list
}

func TestFixedListSpreadsClients(t *testing.T) {
	l := locator.Discover("s", locator.Fixed("a", "b", "c"), newClient)
	firsts := map[*client]bool{}
	for range 200 {
		c, err := locator.Get[*client](t.Context(), l, "s")
		assert.OK(t, err)
		firsts[c] = true
	}
	if len(firsts) != 3 {
		t.Errorf("%d different clients came first", len(firsts))
	}
	wantErr(t, assert.ErrOf(l.Lookup(t.Context(), "other")), locator.ErrNotBound)
}

func TestClientLastsWhileItsAddressIsListed(t *testing.T) {
	addrs := []string{"a", "bad", "b", "a"}
	l := locator.Discover("s", func(context.Context) ([]string, error) { return addrs, nil }, newClient)
	first := wantAddrs(t.Context(), t, l, "a", "b")
	addrs = []string{"c", "b"}
	if wantAddrs(t.Context(), t, l, "c", "b")[1] != first[1] {
		t.Error("an address that stayed got a new client")
	}
	addrs = []string{"a"}
	if wantAddrs(t.Context(), t, l, "a")[0] == first[0] {
		t.Error("the client of an address that left was kept")
	}
}

func TestNoUsableEndpointIsUnavailable(t *testing.T) {
	empty := locator.Func(func(context.Context, string) (any, error) { return []locator.Endpoint[any]{}, nil })
	for _, l := range []locator.Locator{empty, locator.Discover("s", locator.Fixed(), newClient)} {
		wantErr(t, assert.ErrOf(locator.Get[*client](t.Context(), l, "s")), locator.ErrNoEndpoints, `"s"`)
		wantErr(t, assert.ErrOf(locator.Endpoints[*client](t.Context(), l, "s")), fault.Unavailable, `"s"`)
	}
	l := locator.Discover("s", locator.Fixed("bad1", "bad2"), newClient)
	wantErr(t, assert.ErrOf(l.Lookup(t.Context(), "s")), locator.ErrNoEndpoints, "address bad1", "address bad2")
}

func TestOrdinaryServiceIsOneEndpoint(t *testing.T) {
	r := locator.NewRegistry()
	r.Bind("s", &client{})
	wantAddrs(t.Context(), t, r, "")
}

func TestHangingSourceLeavesTimeToUseItsLastAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		delay := 9 * time.Second
		l := locator.Discover("s", func(ctx context.Context) ([]string, error) { return []string{"a"}, sleep(ctx, delay) }, newClient)
		within := func(d time.Duration) context.Context {
			ctx, cancel := context.WithTimeout(t.Context(), d)
			t.Cleanup(cancel)
			return ctx
		}
		wantErr(t, assert.ErrOf(l.Lookup(within(time.Second), "s")), context.DeadlineExceeded)
		wantAddrs(within(10*time.Second), t, l, "a") // with nothing to fall back on, it has all the time

		delay = time.Hour
		began := time.Now()
		wantAddrs(within(10*time.Second), t, l, "a")
		if took := time.Since(began); took != 5*time.Second {
			t.Errorf("took %v", took)
		}
	})
}
