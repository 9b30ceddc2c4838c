package remote

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
)

const (
	sessionHeader = "Tierkit-Session"
	timeoutHeader = "Tierkit-Timeout"

	// A request with noCache in its cacheHeader must not be answered from a replica.
	cacheHeader = "Cache-Control"
	noCache     = "no-cache"

	// noSession stands for the empty handle, since proxies drop empty headers.
	noSession = "none"

	// maxHeaderValue is the longest key or handle that a client sends.
	maxHeaderValue = 255

	jsonType = "application/json"
)

var (
	// ErrTooLarge means that the input, once encoded, is over the limit of the
	// client or of the server. The operation has not run. See [WithMaxBytes].
	ErrTooLarge = fault.New(fault.Invalid, "too_large", "the request is too large")

	// ErrReplyTooLarge means that the operation succeeded, but that its result is
	// over the limit of the client or of the server.
	ErrReplyTooLarge = fault.New(fault.Unsupported, "reply_too_large", "the reply is too large")
)

func replyTooLarge(limit int64) error {
	return ErrReplyTooLarge.WithMessage(fmt.Sprintf("the operation succeeded, but its result is larger than %d bytes; ask for less at a time", limit))
}

// sendable reports whether s survives as the value of a header.
func sendable(s string) bool {
	return len(s) <= maxHeaderValue && !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' })
}

// formatTimeout rounds up, so that the server does not give up before the client.
func formatTimeout(d time.Duration) string {
	return strconv.FormatInt((max(d, 1)-1).Milliseconds()+1, 10)
}

// parseTimeout returns the time that the client will wait, or 0 for no limit.
func parseTimeout(h http.Header) (time.Duration, error) {
	values := h[timeoutHeader]
	if len(values) == 0 {
		return 0, nil
	}
	ms, err := strconv.ParseInt(values[0], 10, 64)
	if err != nil || ms <= 0 || len(values) > 1 {
		return 0, httpx.BadHeader(timeoutHeader, "one positive number of milliseconds")
	}
	return time.Duration(min(ms, int64(math.MaxInt64/time.Millisecond))) * time.Millisecond, nil
}

// first is [http.Header.Get] for a name that is already canonical.
func first(h http.Header, name string) string {
	if values := h[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// A buffer holds one body. It grows as bytes arrive, never by a length that the
// other side has only announced.
type buffer struct {
	bytes.Buffer
	limited io.LimitedReader
}

var buffers = sync.Pool{New: func() any { return new(buffer) }}

func newBuffer() *buffer { return buffers.Get().(*buffer) }

func (b *buffer) free() {
	const maxKept = 64 << 10
	if b.Cap() <= maxKept {
		b.Reset()
		buffers.Put(b)
	}
}

// fill reads a body whose announced length is given, or is -1. A body of more
// than limit bytes is an [http.MaxBytesError].
func (b *buffer) fill(body io.Reader, length, limit int64) error {
	if length <= limit && body != nil {
		b.limited = io.LimitedReader{R: body, N: min(limit, math.MaxInt64-1) + 1}
		n, err := b.ReadFrom(&b.limited)
		if b.limited.R, length = nil, n; err != nil {
			return err
		}
	}
	if length > limit {
		return &http.MaxBytesError{Limit: limit}
	}
	return nil
}
