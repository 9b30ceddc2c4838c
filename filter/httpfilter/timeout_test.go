package httpfilter_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/internal/web/httpx"
)

func TestTimeoutAnswersWhileTheHandlerStillRuns(t *testing.T) {
	forEachFilter(t, func(t *testing.T, f httpfilter.Filter) {
		release, wrote := make(chan struct{}), make(chan error, 1)
		pages := httpfilter.ErrorPages(func(w http.ResponseWriter, _ *http.Request, err error) {
			http.Error(w, strings.Repeat(err.Error(), 100), http.StatusGatewayTimeout)
		})
		site := serve(t, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("X-Handler", "1")
			w.WriteHeader(http.StatusEarlyHints)
			<-release
			w.WriteHeader(http.StatusCreated)
			_, err := io.WriteString(w, "late")
			wrote <- err
		}, f, pages, httpfilter.Timeout(10*time.Millisecond))
		site.Get("/", acceptGzip).Want(504, "took too long").WantHeader("X-Handler", "").WantHeader("Content-Encoding", "")
		close(release)
		if err := <-wrote; !errors.Is(err, http.ErrHandlerTimeout) {
			t.Errorf("the late write gave %v", err)
		}
	})
}

// Each order of the handler's first write, the deadline and the timer's answer
// has one outcome.
func TestAfterATimeoutExactlyOneResponseIsSent(t *testing.T) {
	const timedOut = "504 the request took too long\n"
	for name, tt := range map[string]struct {
		before, between time.Duration // the handler's pauses before its header and before its body
		atOnce          bool          // it wakes with the deadline, perhaps ahead of the timer
		want            string
		wantErr         error
	}{
		"all in time":         {before: time.Second - 1, want: "200 done"},
		"begun in time":       {before: time.Second - 1, between: time.Hour, want: "200 done"},
		"begun at the end":    {atOnce: true, want: timedOut, wantErr: http.ErrHandlerTimeout},
		"begun after the 504": {before: time.Second + 1, want: timedOut, wantErr: http.ErrHandlerTimeout},
	} {
		synctest.Test(t, func(t *testing.T) {
			w, panicked := call(t.Context(), func(w http.ResponseWriter, r *http.Request) {
				if time.Sleep(tt.before); tt.atOnce {
					<-r.Context().Done()
				}
				w.Header().Set("Content-Length", "4")
				w.WriteHeader(http.StatusOK)
				time.Sleep(tt.between)
				assert.Is(t, assert.ErrOf(io.WriteString(w, "done")), tt.wantErr)
			})
			assert.Equal(t, fmt.Sprint(w.Code, " ", w.Body), tt.want, name)
			assert.Equal(t, panicked, nil, name)
		})
	}
}

func TestAServerSeesNoSecondResponseAfterATimeout(t *testing.T) {
	h := httpfilter.Timeout(time.Millisecond)(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		<-r.Context().Done()
		w.WriteHeader(http.StatusOK)
		fmt.Fprint(w, "done")
	}))
	for _, site := range []*webtest.Site{webtest.Serve(t, h), webtest.ServeTLS(t, h)} {
		for range 50 { // the handler or the timer may be the first to notice
			site.Get("/").Want(504, "the request took too long").Without("done")
		}
		site.Close()
		assert.Equal(t, site.Errors.String(), "", "the server's log")
	}
}

func TestTimeoutFreesAHandlerThatWaitsForTheBody(t *testing.T) {
	read := make(chan error, 1)
	site := serve(t, func(_ http.ResponseWriter, r *http.Request) {
		_, err := io.ReadAll(r.Body)
		read <- err
	}, httpfilter.Timeout(10*time.Millisecond))
	_, r := site.Send("POST / HTTP/1.1\r\nHost: localhost\r\nContent-Length: 10\r\n\r\nabc")
	all, _ := io.ReadAll(r)
	if err := <-read; err == nil || !strings.HasPrefix(string(all), "HTTP/1.1 504") || strings.Count(string(all), "HTTP/1.1") != 1 {
		t.Errorf("got %q; the handler's read gave %v", all, err)
	}
}

// call runs h inside a timeout of a second, in a bubble's time.
func call(ctx context.Context, h http.HandlerFunc) (w *httptest.ResponseRecorder, panicked any) {
	w = httptest.NewRecorder()
	defer func() { panicked = recover() }()
	httpfilter.Timeout(time.Second)(h).ServeHTTP(w, httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil))
	return w, nil
}

func TestTimeoutAbortsAResponseThatMayBeCutShort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for length, want := range map[string]any{"": http.ErrAbortHandler, "4": nil} {
			w, panicked := call(t.Context(), func(w http.ResponseWriter, r *http.Request) {
				w.Header().Set("Content-Length", length)
				fmt.Fprint(w, "part")
				<-r.Context().Done()
			})
			if panicked != want || w.Body.String() != "part" {
				t.Errorf("length %q: got %q and the panic %v", length, w.Body, panicked)
			}
		}
	})
}

func TestTimeoutEndsTheContextOnTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		var cause error
		w, _ := call(t.Context(), func(w http.ResponseWriter, r *http.Request) {
			<-r.Context().Done()
			cause = context.Cause(r.Context())
			http.Error(w, "the handler's own error", http.StatusInternalServerError)
		})
		if w.Code != 504 || strings.Contains(w.Body.String(), "own") || !errors.Is(cause, context.DeadlineExceeded) || time.Since(start) != time.Second {
			t.Errorf("got %d %q and %v after %v", w.Code, w.Body, cause, time.Since(start))
		}
	})
}

func TestClientLeavingIsNoTimeout(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		w, panicked := call(ctx, func(w http.ResponseWriter, _ *http.Request) {
			cancel()
			time.Sleep(time.Minute)
			w.WriteHeader(499)
		})
		if w.Code != 499 || panicked != nil {
			t.Errorf("got %d and the panic %v", w.Code, panicked)
		}
	})
}

func TestPanicInTheTimeoutPageReachesTheRequestsGoroutine(t *testing.T) {
	var log webtest.Log
	site := serve(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
		httpfilter.Recover(log.Logger()),
		httpfilter.ErrorPages(func(http.ResponseWriter, *http.Request, error) { panic("broken page") }),
		httpfilter.Timeout(time.Millisecond))
	if site.Get("/").Want(500); !strings.Contains(log.String(), "broken page") {
		t.Errorf("logged %q", &log)
	}
}

func TestTimeoutKeepsWhatOuterFiltersAddToAHeldHeader(t *testing.T) {
	addCookie := func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			next.ServeHTTP(&httpx.Writer{ResponseWriter: w, Before: func() { w.Header().Add("Set-Cookie", "session=1") }}, r)
		})
	}
	site := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Add("Set-Cookie", "flash=1")
		w.WriteHeader(http.StatusSeeOther)
	}, httpfilter.Compress(), addCookie, httpfilter.Timeout(time.Hour))
	site.Get("/", acceptGzip).Want(303).WantHeader("Set-Cookie", "flash=1, session=1")
}
