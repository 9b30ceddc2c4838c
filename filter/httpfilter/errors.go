package httpfilter

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"

	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Filter is net/http middleware.
type Filter = filter.Filter[http.Handler]

// around returns the filter that gives each request, and the next handler, to
// serve.
func around(serve func(w http.ResponseWriter, r *http.Request, next http.Handler)) Filter {
	return func(next http.Handler) http.Handler {
		next = httpx.Routed(next)
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { serve(w, r, next) })
	}
}

// invalid returns the error for a filter's configuration.
func invalid(format string, args ...any) error {
	return fmt.Errorf("httpfilter: %w", fault.New(fault.Invalid, "bad_configuration", fmt.Sprintf(format, args...)))
}

type errorPagesKey struct{}

// ErrorPages returns a filter that makes the filters inside it answer their
// refusals by calling serve, such as a front controller's ServeError. The error
// has a [fault.Kind], and serve must not show the text of an internal one.
// ErrorPages panics if serve is nil.
func ErrorPages(serve func(w http.ResponseWriter, r *http.Request, err error)) Filter {
	if serve == nil {
		panic("httpfilter: nil function given to ErrorPages")
	}
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), errorPagesKey{}, serve)))
	})
}

func refuse(w http.ResponseWriter, r *http.Request, err error) {
	err = httpx.Cause(r, err)
	httpx.ResetHeader(w.Header())
	if serve, ok := r.Context().Value(errorPagesKey{}).(func(http.ResponseWriter, *http.Request, error)); ok {
		serve(w, r, err)
		return
	}
	httpx.WriteError(w, httpx.Negotiate(r, httpx.AnyFormat), httpx.Details(err))
}

// Recover returns a filter that contains a handler's panic. If the response has
// not begun, the client gets status 500. If it has, the connection is aborted,
// so that the client cannot take a part for the whole. The panic and its stack
// go to logger, unless that is nil. A panic with [http.ErrAbortHandler] passes
// through.
func Recover(logger *slog.Logger) Filter {
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		watched, encoding := &httpx.Writer{ResponseWriter: w}, w.Header()["Content-Encoding"]
		defer func() {
			v := recover()
			if v == nil {
				return
			}
			if v == http.ErrAbortHandler { //nolint:errorlint // as net/http compares it
				panic(v)
			}
			if logger != nil {
				logger.LogAttrs(r.Context(), slog.LevelError, "panic", append(httpx.LogAttrs(r),
					slog.String("value", fmt.Sprint(v)), slog.String("stack", string(debug.Stack())))...)
			}
			if watched.Status != 0 {
				panic(http.ErrAbortHandler)
			}
			httpx.RestoreEncoding(w.Header(), encoding)
			refuse(w, r, fmt.Errorf("httpfilter: panic: %v", v))
		}()
		next.ServeHTTP(watched, r)
	})
}
