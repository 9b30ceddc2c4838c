package httpfilter

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"maps"
	"net"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Timeout returns a filter that ends each request's context after d.
//
// If the response has not begun by then, the client gets status 504 at once,
// even from a handler that ignores its context, and the handler's writes fail
// with [http.ErrHandlerTimeout]. A response that has begun is the handler's to
// finish; if it returns after the deadline, the connection is aborted unless
// the body had a declared length, because the body may have been cut short.
// Either way exactly one response is sent. Over HTTP/2 the stream of a 504 ends
// only when the handler returns.
//
// Unlike [http.TimeoutHandler] the filter buffers nothing, so streaming works,
// and it returns only when the handler has. Use [Map] to keep it from streams
// that should last longer. Timeout panics unless d is positive.
func Timeout(d time.Duration) Filter {
	if d <= 0 {
		panic("httpfilter: Timeout needs a positive duration")
	}
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		ctx, cancel := context.WithTimeoutCause(r.Context(), d, errTimeout)
		defer cancel()
		t := &timed{w: w, r: r, ctx: ctx, header: w.Header().Clone()}
		stop := context.AfterFunc(ctx, func() {
			t.mu.Lock()
			defer t.mu.Unlock()
			t.expire()
		})
		defer t.end(stop)
		next.ServeHTTP(t, r.WithContext(ctx))
		t.finish()
	})
}

// errTimeout is the cause of the context's end, so it is also what code that
// reports context.Cause returns.
var errTimeout = fault.New(fault.Timeout, "timeout", "the request took too long").Wrap(context.DeadlineExceeded)

// A timed decides who answers: the handler or the timer. The handler has a
// header of its own until it has won.
type timed struct {
	w      http.ResponseWriter
	r      *http.Request
	ctx    context.Context
	header http.Header

	mu       sync.Mutex
	owner    owner
	hijacked bool
	panicked any // from the error page, which may run on the timer's goroutine
}

type owner int

const (
	nobody owner = iota
	handler
	timer
)

func (t *timed) late() bool { return errors.Is(context.Cause(t.ctx), errTimeout) }

// expire sends the timeout response if it is due. The caller holds t.mu.
func (t *timed) expire() {
	if t.owner != nobody || !t.late() {
		return
	}
	t.owner = timer
	defer func() { t.panicked = recover() }()

	// The page is sent with its length and uncompressed, so that it is complete
	// for the client while the handler is still running.
	page := &buffered{header: t.w.Header(), status: http.StatusOK}
	refuse(page, t.r, errTimeout)
	page.header.Set("Content-Length", strconv.Itoa(page.Len()))
	disableCompression(t.w)
	rc := http.NewResponseController(t.w)
	if t.r.ProtoMajor == 1 {
		// The connection is of no use until the handler returns.
		page.header.Set("Connection", "close")
	}
	// Errors from here on mean that the client has gone, or that the writer
	// lacks the feature.
	t.w.WriteHeader(page.status)
	_, _ = t.w.Write(page.Bytes())
	_ = rc.Flush()
	_ = rc.SetReadDeadline(time.Now()) // frees a handler that waits for the body
}

// claim reports whether the handler may write. The caller holds t.mu.
func (t *timed) claim() bool {
	if t.expire(); t.owner == nobody {
		t.owner = handler
		t.publish(t.header)
	}
	return t.owner == handler
}

// publish makes header that of the real response.
func (t *timed) publish(header http.Header) {
	h := t.w.Header()
	clear(h)
	maps.Copy(h, header)
}

func (t *timed) begin() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.claim()
}

// finish runs when the handler has returned.
func (t *timed) finish() {
	t.mu.Lock()
	defer t.mu.Unlock()
	begun := t.owner == handler
	if !t.claim() || !begun || t.hijacked {
		return
	}
	if t.late() && t.header.Get("Content-Length") == "" {
		panic(http.ErrAbortHandler)
	}
	t.publishTrailers()
}

// publishTrailers copies nothing else, because the header may still be held
// back further out, with what the filters there have added to it.
func (t *timed) publishTrailers() {
	h := t.w.Header()
	for name, values := range t.header {
		if strings.HasPrefix(name, http.TrailerPrefix) {
			h[name] = values
		}
	}
	for name := range strings.SplitSeq(strings.Join(t.header["Trailer"], ","), ",") {
		if name = http.CanonicalHeaderKey(strings.TrimSpace(name)); t.header[name] != nil {
			h[name] = t.header[name]
		}
	}
}

// end makes sure that the timer is done with the response, also after a panic.
func (t *timed) end(stop func() bool) {
	stop()
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.owner == nobody {
		t.owner = handler
		t.publish(t.header)
	}
	if t.panicked != nil {
		panic(t.panicked)
	}
}

func (t *timed) Header() http.Header { return t.header }

func (t *timed) WriteHeader(status int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.expire(); t.owner == nobody && httpx.Informational(status) {
		// The timer may yet answer, and must not send the handler's header.
		outer := maps.Clone(t.w.Header())
		t.publish(t.header)
		t.w.WriteHeader(status)
		t.publish(outer)
	} else if t.claim() {
		t.w.WriteHeader(status)
	}
}

func (t *timed) Write(p []byte) (int, error) {
	if !t.begin() {
		return 0, http.ErrHandlerTimeout
	}
	return t.w.Write(p)
}

func (t *timed) Flush() { _ = t.FlushError() }

func (t *timed) FlushError() error {
	if !t.begin() {
		return http.ErrHandlerTimeout
	}
	return http.NewResponseController(t.w).Flush()
}

func (t *timed) Hijack() (net.Conn, *bufio.ReadWriter, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.expire(); t.owner == timer {
		return nil, nil, http.ErrHandlerTimeout
	}
	conn, rw, err := http.NewResponseController(t.w).Hijack()
	if err == nil {
		t.owner, t.hijacked = handler, true
	}
	return conn, rw, err
}

func (t *timed) Unwrap() http.ResponseWriter { return t.w }

// A buffered holds a response.
type buffered struct {
	bytes.Buffer
	header http.Header
	status int
}

func (b *buffered) Header() http.Header    { return b.header }
func (b *buffered) WriteHeader(status int) { b.status = status }
