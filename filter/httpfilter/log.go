package httpfilter

import (
	"context"
	"crypto/rand"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/tierkit/tierkit/internal/web/httpx"
)

const requestIDHeader = "X-Request-Id"

// RequestID returns a filter that gives each request an ID, which goes in the
// X-Request-Id header of the response and in what the filters inside it and the
// front controller log. It keeps the request's own X-Request-Id if that is up
// to 64 letters, digits, dots, hyphens and underscores, so an ID is fit for
// finding log lines but cannot be trusted to be unique.
func RequestID() Filter {
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		id := r.Header.Get(requestIDHeader)
		if id == "" || len(id) > 64 || strings.ContainsFunc(id, notInID) {
			id = rand.Text()
		}
		w.Header().Set(requestIDHeader, id)
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), httpx.RequestIDKey{}, id)))
	})
}

func notInID(r rune) bool {
	return (r < 'a' || r > 'z') && (r < 'A' || r > 'Z') && (r < '0' || r > '9') && !strings.ContainsRune(".-_", r)
}

// RequestIDFrom returns the ID that [RequestID] put in ctx, and whether there
// is one.
func RequestIDFrom(ctx context.Context) (string, bool) {
	id, ok := ctx.Value(httpx.RequestIDKey{}).(string)
	return id, ok
}

// AccessLog returns a filter that logs each request when it ends, at level Info,
// with the attributes method, path, request_id, remote, status, bytes and
// duration. The query is left out, because it may hold what users typed.
// A response that a panic cut short also has aborted=true. A nil logger logs
// nothing.
func AccessLog(logger *slog.Logger) Filter {
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if logger == nil || !logger.Enabled(r.Context(), slog.LevelInfo) {
			next.ServeHTTP(w, r)
			return
		}
		start, returned := time.Now(), false
		watched := &httpx.Writer{ResponseWriter: w}
		defer func() {
			attrs := append(httpx.LogAttrs(r), slog.String("remote", r.RemoteAddr), slog.Int("status", watched.Status),
				slog.Int64("bytes", watched.Bytes), slog.Duration("duration", time.Since(start)))
			if !returned {
				attrs = append(attrs, slog.Bool("aborted", true))
			}
			logger.LogAttrs(r.Context(), slog.LevelInfo, "request", attrs...)
		}()
		next.ServeHTTP(watched, r)
		watched.Begin(http.StatusOK)
		returned = true
	})
}
