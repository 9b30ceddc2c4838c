package httpx

import (
	"log/slog"
	"net/http"
)

// RequestIDKey is the context key of the request's ID, a string.
type RequestIDKey struct{}

// LogAttrs returns what identifies r in a log. The query is left out, because
// it may hold what users typed.
func LogAttrs(r *http.Request) []slog.Attr {
	attrs := append(make([]slog.Attr, 0, 8), slog.String("method", r.Method), slog.String("path", r.URL.EscapedPath()))
	if id, ok := r.Context().Value(RequestIDKey{}).(string); ok {
		attrs = append(attrs, slog.String("request_id", id))
	}
	return attrs
}
