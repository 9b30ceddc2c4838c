package remote_test

import (
	"context"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/transfer/fault"
)

func serve(t testing.TB, h http.Handler) *httptest.Server {
	s := httptest.NewServer(h)
	t.Cleanup(s.Close)
	return s
}

func newClient(t testing.TB, url string, opts ...remote.ClientOption) *remote.Client {
	t.Helper()
	c, err := remote.NewClient(url, opts...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	return c
}

type transportFunc func(*http.Request) (*http.Response, error)

func (f transportFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

// wantError checks err's kind, and that it is want and neither of the other
// things that a failure of the network can be.
func wantError(t *testing.T, err error, kind fault.Kind, want error) {
	t.Helper()
	if fault.KindOf(err) != kind || want != nil && !errors.Is(err, want) {
		t.Errorf("got %v (%s), want %v (%s)", err, string(fault.KindOf(err)), want, string(kind))
	}
	for _, other := range []error{facade.ErrNotSent, facade.ErrOutcomeUnknown} {
		if errors.Is(err, other) && !errors.Is(want, other) {
			t.Errorf("%v must not match %q", err, other)
		}
	}
}

func TestNewClientRefusesBadURLs(t *testing.T) {
	for _, url := range []string{"", "orders:8080", "127.0.0.1:8080", "ftp://h", "http://", "http://:80", "http://u:hunter2@h", "http://u:hunter2@h:port", "http://h?a=1", "http://h#f"} {
		if _, err := remote.NewClient(url); !errors.Is(err, fault.Invalid) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: %v", url, err)
		}
	}
	if _, err := remote.NewClient("http://h", remote.WithMaxBytes(0)); !errors.Is(err, fault.Invalid) {
		t.Errorf("no room: %v", err)
	}
}

func TestBaseURLMayHaveAPath(t *testing.T) {
	mux := http.NewServeMux()
	mux.Handle("/api/", http.StripPrefix("/api", remote.NewHandler(newFacade())))
	mux.Handle("/v%202/", http.StripPrefix("/v 2/", remote.NewHandler(newFacade())))
	mux.HandleFunc("/a%2Fb/echo", func(w http.ResponseWriter, r *http.Request) { mux.ServeHTTP(w, request("/api/echo", `{"n":1}`)) })
	s := serve(t, mux)
	for _, path := range []string{"/api", "/api/", "/v%202", "/a%2Fb"} {
		if got, err := echo.Call(t.Context(), newClient(t, s.URL+path), note{N: 1}); err != nil || got.N != 1 {
			t.Errorf("%s: %v, %v", path, got, err)
		}
	}
}

func TestCallThatNeverLeftIsNotSent(t *testing.T) {
	var served atomic.Int32
	count := http.HandlerFunc(func(http.ResponseWriter, *http.Request) { served.Add(1) })
	up := serve(t, count)
	untrusted := httptest.NewUnstartedServer(count)
	untrusted.Config.ErrorLog = log.New(io.Discard, "", 0)
	untrusted.StartTLS()
	defer untrusted.Close()
	down := serve(t, count)
	down.Close()

	for name, c := range map[string]*remote.Client{
		"refused":         newClient(t, down.URL),
		"bad certificate": newClient(t, untrusted.URL),
		"no credentials":  newClient(t, up.URL, remote.WithCredentials(func(*http.Request) error { return io.EOF })),
		"transport's word": newClient(t, up.URL, remote.WithTransport(transportFunc(func(*http.Request) (*http.Response, error) {
			return nil, facade.ErrNotSent
		}))),
	} {
		t.Run(name, func(t *testing.T) {
			_, err := echo.Call(t.Context(), c, note{})
			wantError(t, err, fault.Unavailable, facade.ErrNotSent)
		})
	}

	ctx, cancel := context.WithCancel(t.Context())
	dialing := &http.Transport{DialContext: func(context.Context, string, string) (net.Conn, error) {
		cancel()
		return nil, io.EOF
	}}
	for _, c := range []*remote.Client{newClient(t, up.URL, remote.WithTransport(dialing)), newClient(t, up.URL)} {
		_, err := echo.Call(ctx, c, note{})
		wantError(t, err, fault.Canceled, facade.ErrNotSent)
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%v does not match the context's error", err)
		}
	}
	if n := served.Load(); n != 0 {
		t.Errorf("%d requests arrived", n)
	}
}

// raw answers with exactly the given bytes, and hangs up.
func raw(reply string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			_, _ = io.WriteString(conn, strings.ReplaceAll(reply, "\n", "\r\n"))
			conn.Close()
		}
	})
}

func TestRepliesThatAreNotTheHandlers(t *testing.T) {
	const ok, details = "HTTP/1.1 200 OK\nContent-Type: application/json\n", "Content-Type: application/problem+json\n\n"
	unknown := facade.ErrOutcomeUnknown
	for name, tt := range map[string]struct {
		reply string
		kind  fault.Kind
		want  error
		wait  time.Duration
	}{
		"hang up":          {"", fault.Unavailable, unknown, 0},
		"not HTTP":         {"hello\n", fault.Unavailable, unknown, 0},
		"cut in header":    {"HTTP/1.1 200 OK\nContent-", fault.Unavailable, unknown, 0},
		"cut in body":      {ok + "Content-Length: 9\n\n{}", fault.Unavailable, unknown, 0},
		"cut, no length":   {ok + "\n{\"n\":", fault.Unavailable, unknown, 0},
		"sign-on page":     {"HTTP/1.1 200 OK\nContent-Type: text/html\n\n<p>", fault.Unavailable, unknown, 0},
		"no content":       {"HTTP/1.1 204 No Content\n\n", fault.Unavailable, unknown, 0},
		"500":              {"HTTP/1.1 500 Oops\n\n", fault.Unavailable, unknown, 0},
		"502":              {"HTTP/1.1 502 Bad Gateway\n\n", fault.Unavailable, unknown, 0},
		"503":              {"HTTP/1.1 503 Busy\nRetry-After: 7\n\n", fault.Unavailable, unknown, 7 * time.Second},
		"504":              {"HTTP/1.1 504 Late\n" + details + `{"title":"a gateway's"}`, fault.Unavailable, unknown, 0},
		"another not_sent": {"HTTP/1.1 503 Busy\n" + details + `{"kind":"unavailable","code":"not_sent"}`, fault.Unavailable, unknown, 0},
		"429":              {"HTTP/1.1 429 Slow\nRetry-After: 2\n\n", fault.Unavailable, nil, 2 * time.Second},
		"401":              {"HTTP/1.1 401 Who\n\n", fault.Unauthenticated, nil, 0},
		"404":              {"HTTP/1.1 404 Not Found\n\n", fault.Unsupported, facade.ErrUnknownOp, 0},
		"413":              {"HTTP/1.1 413 Big\n\n", fault.Invalid, remote.ErrTooLarge, 0},
		"redirect":         {"HTTP/1.1 307 Moved\nLocation: /echo\n\n", fault.Internal, nil, 0},
		"newer kind":       {"HTTP/1.1 409 Conflict\n" + details + `{"kind":"novel","code":"c"}`, fault.Conflict, fault.New("", "c", ""), 0},
		"other type":       {ok + "\n[1]", fault.Internal, nil, 0},
		"too large":        {ok + "\n" + strings.Repeat(" ", 200) + "{}", fault.Unsupported, remote.ErrReplyTooLarge, 0},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := echo.Call(t.Context(), newClient(t, serve(t, raw(tt.reply)).URL, remote.WithMaxBytes(200)), note{})
			wantError(t, err, tt.kind, tt.want)
			if e, _ := errors.AsType[*fault.Error](err); e == nil || e.RetryAfter != tt.wait {
				t.Errorf("got %#v, want a wait of %v", e, tt.wait)
			}
			if errors.Is(err, fault.NotFound) {
				t.Errorf("%v passes for the operation's own answer", err)
			}
		})
	}
}

func TestSilentTransportProvesNothing(t *testing.T) {
	c := newClient(t, "http://127.0.0.1", remote.WithTransport(transportFunc(func(*http.Request) (*http.Response, error) {
		return nil, &net.OpError{Op: "dial", Err: io.EOF}
	})))
	_, err := echo.Call(t.Context(), c, note{})
	wantError(t, err, fault.Unavailable, facade.ErrOutcomeUnknown)
}

func TestGivingUpOnARunningCallLeavesItsOutcomeUnknown(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	stopped := make(chan struct{})
	f := facade.New()
	echo.Handle(f, func(ctx context.Context, n note) (note, error) {
		defer close(stopped)
		cancel(io.ErrClosedPipe)
		<-ctx.Done()
		return n, ctx.Err()
	})
	_, err := echo.Call(ctx, newClient(t, serve(t, remote.NewHandler(f)).URL), note{})
	wantError(t, err, fault.Canceled, facade.ErrOutcomeUnknown)
	if !errors.Is(err, context.Canceled) {
		t.Errorf("%v does not match the context's error", err)
	}
	<-stopped
}

func TestOnlySafeCallsAreResentOnADeadConnection(t *testing.T) {
	for _, tt := range []struct {
		name  string
		opts  []facade.OpOption
		sends int32
	}{
		{"unsafe", nil, 1},
		{"repeatable", []facade.OpOption{facade.Repeatable()}, 2},
		{"deduplicated", []facade.OpOption{facade.Deduplicated()}, 2},
	} {
		for _, proto := range []string{"HTTP/1.1", "HTTP/2.0"} {
			t.Run(tt.name+"/"+proto, func(t *testing.T) {
				var arrived atomic.Int32
				s := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					if r.Proto != proto {
						t.Errorf("the protocol is %s", r.Proto)
					}
					if _, _ = io.Copy(io.Discard, r.Body); arrived.Add(1) == 2 {
						panic(http.ErrAbortHandler)
					}
					w.Header().Set("Content-Type", "application/json")
					_, _ = io.WriteString(w, "{}")
				}))
				s.EnableHTTP2 = proto == "HTTP/2.0"
				s.StartTLS()
				defer s.Close()
				// Neither a key in the context nor one in the header makes a call safe.
				c := newClient(t, s.URL, remote.WithTransport(s.Client().Transport), remote.WithCredentials(func(r *http.Request) error {
					if tt.opts == nil {
						r.Header.Set("X-Idempotency-Key", "k")
					}
					return nil
				}))
				ctx := facade.ContextWithIdempotencyKey(t.Context(), "k")
				op := facade.NewOp[note, note]("op", tt.opts...)
				if _, err := op.Call(ctx, c, note{}); err != nil {
					t.Fatal(err)
				}
				_, err := op.Call(ctx, c, note{})
				want := tt.sends
				if s.EnableHTTP2 {
					want = 1 // only the stream has died
				}
				if got := arrived.Load() - 1; got != want {
					t.Errorf("it was sent %d times, want %d", got, want)
				}
				if want == 1 {
					wantError(t, err, fault.Unavailable, facade.ErrOutcomeUnknown)
				} else if err != nil {
					t.Error(err)
				}
			})
		}
	}
}

func TestFailedDialAfterAFirstTryIsNotTakenForNotSent(t *testing.T) {
	var s *httptest.Server
	var arrived atomic.Int32
	h := remote.NewHandler(newFacade())
	s = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if arrived.Add(1) == 2 {
			s.Listener.Close()
			panic(http.ErrAbortHandler)
		}
		h.ServeHTTP(w, r)
	}))
	s.Start()
	defer s.Close()
	c := newClient(t, s.URL)
	if _, err := whoAmI.Call(t.Context(), c, struct{}{}); err != nil {
		t.Fatal(err)
	}
	_, err := whoAmI.Call(t.Context(), c, struct{}{})
	wantError(t, err, fault.Unavailable, facade.ErrOutcomeUnknown)
	if e, ok := errors.AsType[*net.OpError](err); !ok || e.Op != "dial" {
		t.Errorf("the cause is not a failure to dial: %v", err)
	}
}

func TestEachEndLimitsRequestsAndReplies(t *testing.T) {
	var ran atomic.Int32
	double := facade.NewOp[string, string]("double")
	f := facade.New()
	double.Handle(f, func(_ context.Context, s string) (string, error) { ran.Add(1); return s + s, nil })
	for name, c := range map[string]facade.Caller{
		"client":     newClient(t, serve(t, remote.NewHandler(f)).URL, remote.WithMaxBytes(1000)),
		"server":     newClient(t, serve(t, remote.NewHandler(f, remote.WithMaxBytes(1000))).URL),
		"in process": remote.InProcess(f, remote.WithMaxBytes(1000)),
	} {
		ran.Store(0)
		for n, want := range map[int]error{400: nil, 600: remote.ErrReplyTooLarge, 1000: remote.ErrTooLarge} {
			if _, err := double.Call(t.Context(), c, strings.Repeat("x", n)); !errors.Is(err, want) {
				t.Errorf("%s, %d bytes: got %v, want %v", name, n, err, want)
			}
		}
		if n := ran.Load(); n != 2 {
			t.Errorf("%s: it ran %d times, want 2", name, n)
		}
	}
}

func TestInProcessLosesWhatTheWireLoses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		type tenantKey struct{}
		inspect := facade.NewOp[[]int, time.Duration]("inspect")
		f := facade.New()
		inspect.Handle(f, func(ctx context.Context, in []int) (time.Duration, error) {
			if len(in) == 0 {
				return 0, fault.New(fault.Conflict, "c", "m").Wrap(io.EOF)
			}
			if in[0]++; ctx.Value(tenantKey{}) != nil {
				t.Error("a value of the context crossed")
			}
			deadline, _ := ctx.Deadline()
			return time.Until(deadline), nil
		})
		ctx, cancel := context.WithTimeout(context.WithValue(t.Context(), tenantKey{}, 1), 1500*time.Microsecond)
		defer cancel()
		in := []int{1}
		if left, err := inspect.Call(ctx, remote.InProcess(f), in); err != nil || left != 2*time.Millisecond || in[0] != 1 {
			t.Errorf("got %v, %v and input %v", left, err, in)
		}
		if _, err := inspect.Call(ctx, remote.InProcess(f), nil); !errors.Is(err, fault.Conflict) || errors.Is(err, io.EOF) {
			t.Errorf("got %v, want a conflict with no cause", err)
		}
		_, err := facade.NewOp[func(), int]("inspect").Call(ctx, remote.InProcess(f), func() {})
		if wantError(t, err, fault.Internal, nil); !strings.Contains(err.Error(), "encoding the input") {
			t.Error(err)
		}
	})
}
