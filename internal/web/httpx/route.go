package httpx

import (
	"net/http"

	"github.com/tierkit/tierkit/internal/value/probe"
)

// Routed returns a handler that calls next and, if that is a ServeMux, tells
// package telemetry which pattern matched. A ServeMux notes that only in the copy
// of the request that it is given. Without that package, Routed returns next.
func Routed(next http.Handler) http.Handler {
	if probe.Route == nil {
		return next
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		defer func() {
			// For a CONNECT that it redirects, a ServeMux gives the path as the pattern.
			if r.Pattern != "" && r.Method != http.MethodConnect {
				probe.Route(r.Context(), r.Pattern, true)
			}
		}()
		next.ServeHTTP(w, r)
	})
}
