package frontcontroller

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/internal/web/httpx"
)

// A SessionOption configures [SessionCookie].
type SessionOption struct{ apply func(*sessionCookie) }

// WithCookieName names the cookie, which applications that share a host must do
// differently. The default is "session". WithCookieName panics if a cookie
// cannot have that name.
func WithCookieName(name string) SessionOption {
	if err := (&http.Cookie{Name: name}).Valid(); err != nil {
		panic("frontcontroller: WithCookieName: " + err.Error())
	}
	return SessionOption{func(s *sessionCookie) { s.name = name }}
}

// WithCookieMaxAge makes the browser keep the cookie for d after it is set. By
// default the cookie goes when the browser closes. How long the session itself
// lasts is up to the facade.
func WithCookieMaxAge(d time.Duration) SessionOption {
	return SessionOption{func(s *sessionCookie) { s.maxAge = int(max(d, 0) / time.Second) }}
}

// WithInsecureCookie lets the cookie work over plain HTTP on any host, where
// whoever sees the traffic can take the session.
func WithInsecureCookie() SessionOption {
	return SessionOption{func(s *sessionCookie) { s.insecure = true }}
}

// SessionCookie returns a filter that ties a browser to a facade session. It
// puts a [facade.Session] in the request's context, and keeps its handle in a
// cookie. The cookie is set only when an operation creates the session or
// changes its handle, and deleted when one removes it, so browsing alone stores
// nothing. The filter holds no state: any process can serve any browser. Put it
// outside the filters that ask who is signed on.
//
// The cookie is HttpOnly and SameSite=Lax. It is also Secure, with the prefix
// "__Host-" that stops other subdomains from planting it, unless the request
// came over plain HTTP straight to localhost or a loopback address. A proxy
// that ends TLS must pass on the Host or set X-Forwarded-Proto.
//
// A response that sets the cookie is marked no-store. Any other within a
// session is marked private, unless it has a Cache-Control of its own.
func SessionCookie(opts ...SessionOption) filter.Filter[http.Handler] {
	s := &sessionCookie{name: "session"}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(s)
		}
	}
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.serve(w, r, next) })
	}
}

type sessionCookie struct {
	name     string
	maxAge   int
	insecure bool
}

func (s *sessionCookie) serve(w http.ResponseWriter, r *http.Request, next http.Handler) {
	name := s.name
	secure := httpx.IsHTTPS(r) || !s.insecure && !isLoopback(r.Host)
	if secure {
		name = "__Host-" + name
	}
	var sent string
	if cookie, err := r.Cookie(name); err == nil {
		sent = cookie.Value
	}
	session := facade.NewSession(sent)
	watched := &httpx.Writer{ResponseWriter: w, Before: func() {
		if handle := session.Handle(); handle != sent {
			http.SetCookie(w, httpx.Cookie(name, handle, s.maxAge, secure))
			w.Header().Set("Cache-Control", "no-store")
		} else if sent != "" && w.Header().Get("Cache-Control") == "" {
			w.Header().Set("Cache-Control", "private, no-cache")
		}
	}}
	// A handler that writes nothing, or panics, may still have changed the handle.
	defer watched.Begin(http.StatusOK)
	next.ServeHTTP(watched, r.WithContext(facade.ContextWithSession(r.Context(), session)))
}

func isLoopback(hostport string) bool {
	host := (&url.URL{Host: hostport}).Hostname()
	if addr, err := netip.ParseAddr(host); err == nil {
		return addr.IsLoopback()
	}
	return strings.EqualFold(host, "localhost")
}
