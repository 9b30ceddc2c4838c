package delegate_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http/httptest"
	"os"
	"os/exec"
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
	"github.com/tierkit/tierkit/locator"
	"github.com/tierkit/tierkit/transfer/fault"
)

// roleVariable makes the test binary a server or a client of one.
const roleVariable = "TIERKIT_DELEGATE_TEST_ROLE"

// patience bounds the life of a process, in case a test goes wrong.
const patience = time.Minute

func TestMain(m *testing.M) {
	switch os.Getenv(roleVariable) {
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

// serve prints its URL, and serves until its input ends.
func serve(f *facade.Facade) {
	fmt.Println(httptest.NewServer(remote.NewHandler(f)).URL)
	_, _ = io.Copy(io.Discard, os.Stdin)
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

// A process is this binary, running in a role.
type process struct {
	*exec.Cmd
	lines *bufio.Scanner
}

func startProcess(t *testing.T, role string, args ...string) process {
	t.Helper()
	binary, err := os.Executable()
	assert.OK(t, err)
	cmd := exec.CommandContext(within(t, patience), binary, args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), roleVariable+"="+role), os.Stderr
	_, err = cmd.StdinPipe() // so that a server ends even if the test crashes
	assert.OK(t, err)
	out, err := cmd.StdoutPipe()
	assert.OK(t, err)
	assert.OK(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the context has killed it
	return process{cmd, bufio.NewScanner(out)}
}

func (p process) line(t *testing.T) string {
	t.Helper()
	if !p.lines.Scan() {
		t.Fatal("the process has ended")
	}
	return p.lines.Text()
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
	victim, survivor := startProcess(t, "squares"), startProcess(t, "squares")
	urls := map[process]string{victim: victim.line(t), survivor: survivor.line(t)}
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
	if first.Process != victim.Process.Pid {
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
				if calls.Add(1); err != nil || got.Square != n*n || late && got.Process != survivor.Process.Pid {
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
		if got, err := square(ctx, job{3, first.Process}); err != nil || got != (answer{9, survivor.Process.Pid}) {
			t.Errorf("the repeatable call in flight got %+v, %v", got, err)
		}
	})
	running.Go(func() {
		_, err := unsafe(ctx, job{3, first.Process})
		assert.Kind(t, err, fault.Unavailable, facade.ErrOutcomeUnknown)
	})
	victim.line(t)
	victim.line(t)
	warm.Wait()

	assert.OK(t, victim.Process.Kill()) // SIGKILL
	if err := victim.Wait(); err == nil || victim.ProcessState.Success() {
		t.Errorf("the server ended with %v", err)
	}
	killed.Store(true)
	running.Wait()
	if retries.Load() == 0 {
		t.Error("no call was retried")
	}

	// A dead server refuses connections, so even an unsafe call moves on from it.
	inOrder := func(context.Context) ([]string, error) { return []string{urls[victim], urls[survivor]}, nil }
	if got, err := delegate.Op(remoteShop(t, inOrder), unsafeOp)(ctx, job{N: 3}); err != nil || got != (answer{9, survivor.Process.Pid}) {
		t.Errorf("a new delegate got %+v, %v", got, err)
	}
	t.Logf("%d calls and %d retries; the server's end: %v", calls.Load(), retries.Load(), victim.ProcessState)
}

func TestIDReconnectsDelegateInAnotherProcess(t *testing.T) {
	url := startProcess(t, "carts").line(t)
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
	if got := startProcess(t, "client", url, mine.ID()).line(t); got != "[finch iguana]" {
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
