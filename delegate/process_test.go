package delegate_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/tierkit/tierkit/delegate"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/proc"
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

// patience bounds the calls of a test, in case it goes wrong.
const patience = time.Minute

func TestMain(m *testing.M) {
	switch proc.Role() {
	case "squares":
		serve(newSquareFacade())
	case "carts":
		serve(newCartFacade())
	case "stored carts":
		serve(newStoredCartFacade(os.Args[1], os.Args[2], os.Args[3]))
	case "client":
		runClient(os.Args[1], os.Args[2])
	default:
		goleak.VerifyTestMain(m)
	}
}

// A job asks for a square. The server whose process is Stall never answers it.
type (
	job    struct{ N, Stall int }
	answer struct{ Square, Process int }
)

var (
	squareOp = facade.NewOp[job, answer]("square", facade.Repeatable())
	unsafeOp = facade.NewOp[job, answer]("square.unsafe")
)

func newSquareFacade() *facade.Facade {
	f := facade.New()
	square := func(ctx context.Context, j job) (answer, error) {
		if j.Stall == os.Getpid() {
			fmt.Println("stalled")
			<-ctx.Done()
		}
		return answer{j.N * j.N, os.Getpid()}, nil
	}
	squareOp.Handle(f, square)
	unsafeOp.Handle(f, square)
	return f
}

// serve prints its URL, and serves until the test ends.
func serve(f *facade.Facade) {
	fmt.Println(httptest.NewServer(remote.NewHandler(f)).URL)
	proc.AwaitParent()
}

// runClient adds to the cart of a session that it knows only by its ID.
func runClient(url, id string) {
	services := locator.Discover("shop", locator.Fixed(url), func(url string) (facade.Caller, error) { return remote.NewClient(url) })
	session := delegate.NewSession(delegate.New[facade.Caller](services, "shop"), id)
	items, err := delegate.Op(session, addToCart)(context.Background(), "iguana")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(items)
}

func remoteShop(t *testing.T, source locator.Source, opts ...delegate.Option) *delegate.Proxy[facade.Caller] {
	services := locator.Discover("shop", source, func(url string) (facade.Caller, error) {
		client, err := remote.NewClient(url)
		if err == nil {
			t.Cleanup(func() { _ = client.Close() })
		}
		return client, err
	})
	return delegate.New[facade.Caller](services, "shop", opts...)
}

func TestTwoServersAndOneKilledUnderLoad(t *testing.T) {
	const callers, callsEach = 16, 100 // both before the kill and after it
	victim, survivor := proc.Self(t, "squares"), proc.Self(t, "squares")
	urls := map[*proc.Process]string{victim: victim.Line(t), survivor: survivor.Line(t)}
	var retries atomic.Int32
	shop := remoteShop(t, locator.Fixed(urls[victim], urls[survivor]), delegate.WithObserver(delegate.Observer{
		Attempt: func(_ context.Context, a delegate.Attempt) {
			if a.Op == "square" && a.Number > 1 {
				retries.Add(1)
			}
		},
	}))
	ctx, square, unsafe := within(t, patience), delegate.Op(shop, squareOp), delegate.Op(shop, unsafeOp)

	first, err := square(ctx, job{})
	assert.OK(t, err)
	if first.Process != victim.Pid {
		victim, survivor = survivor, victim
	}

	var running, warm sync.WaitGroup
	var killed atomic.Bool
	var calls atomic.Int32
	defer running.Wait()
	warm.Add(callers)
	for range callers {
		running.Go(func() {
			ready := sync.OnceFunc(warm.Done)
			defer ready()
			for n, left := 0, callsEach; left > 0 && n < 100*callsEach; n++ {
				late := killed.Load()
				got, err := square(ctx, job{N: n})
				if calls.Add(1); err != nil || got.Square != n*n || late && got.Process != survivor.Pid {
					t.Errorf("call %d: got %+v, %v", n, got, err)
					return
				}
				if n == callsEach {
					ready()
				}
				if late {
					left--
				}
			}
		})
	}
	// These two are sure to be inside the server when it dies.
	running.Go(func() {
		if got, err := square(ctx, job{3, first.Process}); err != nil || got != (answer{9, survivor.Pid}) {
			t.Errorf("the repeatable call in flight got %+v, %v", got, err)
		}
	})
	running.Go(func() {
		_, err := unsafe(ctx, job{3, first.Process})
		assert.Kind(t, err, fault.Unavailable, facade.ErrOutcomeUnknown)
	})
	victim.Line(t)
	victim.Line(t)
	warm.Wait()

	victim.Kill() // SIGKILL
	if state := victim.Wait(); state.Exited() {
		t.Errorf("the victim ended with %v, not by the signal", state)
	}
	killed.Store(true)
	running.Wait()
	if retries.Load() == 0 {
		t.Error("no call was retried")
	}

	// A dead server refuses connections, so even an unsafe call moves on from it.
	inOrder := func(context.Context) ([]string, error) { return []string{urls[victim], urls[survivor]}, nil }
	if got, err := delegate.Op(remoteShop(t, inOrder), unsafeOp)(ctx, job{N: 3}); err != nil || got != (answer{9, survivor.Pid}) {
		t.Errorf("a new delegate got %+v, %v", got, err)
	}
	t.Logf("%d calls and %d retries; the server's end: %v", calls.Load(), retries.Load(), victim.Wait())
}

func TestIDReconnectsDelegateInAnotherProcess(t *testing.T) {
	url := proc.Self(t, "carts").Line(t)
	shop := remoteShop(t, locator.Fixed(url))
	mine, other := delegate.NewSession(shop, ""), delegate.NewSession(shop, "")
	add := func(s *delegate.Session[facade.Caller], item, want string) {
		t.Helper()
		if got, err := delegate.Op(s, addToCart)(t.Context(), item); err != nil || strings.Join(got, " ") != want {
			t.Errorf("got %q, %v; want %s", got, err, want)
		}
	}
	add(mine, "finch", "finch")
	add(other, "manx", "manx")
	if got := proc.Self(t, "client", url, mine.ID()).Line(t); got != "[finch iguana]" {
		t.Errorf("the other process got %s", got)
	}
	add(mine, "koi", "finch iguana koi")

	stale := delegate.NewSession(shop, mine.ID())
	_, err := delegate.Op(mine, checkOut)(t.Context(), struct{}{})
	if err != nil || mine.ID() != "" {
		t.Errorf("after checking out: ID %q, %v", mine.ID(), err)
	}
	if _, err := delegate.Op(stale, checkOut)(t.Context(), struct{}{}); !errors.Is(err, facade.ErrNoSession) {
		t.Errorf("the ID of a session that has ended gives %v", err)
	}
}
