package httpfilter

import (
	"context"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
)

// SecurityHeaders returns a filter that sets these headers on every response,
// before the handler, which may change them:
//
//	Content-Security-Policy: default-src 'self'; base-uri 'self'; form-action 'self'; frame-ancestors 'none'; object-src 'none'
//	Cross-Origin-Opener-Policy: same-origin
//	Referrer-Policy: same-origin
//	Strict-Transport-Security: max-age=31536000
//	X-Content-Type-Options: nosniff
//	X-Frame-Options: DENY
//
// That policy forbids inline scripts and styles. Strict-Transport-Security is
// sent only over HTTPS. The overrides, which may be nil, add headers or replace
// these; an empty value removes one.
func SecurityHeaders(overrides map[string]string) Filter {
	const hsts = "Strict-Transport-Security"
	headers := map[string]string{
		"Content-Security-Policy":    "default-src 'self'; base-uri 'self'; form-action 'self'; frame-ancestors 'none'; object-src 'none'",
		"Cross-Origin-Opener-Policy": "same-origin",
		"Referrer-Policy":            "same-origin",
		hsts:                         "max-age=31536000",
		"X-Content-Type-Options":     "nosniff",
		"X-Frame-Options":            "DENY",
	}
	for name, value := range overrides {
		headers[http.CanonicalHeaderKey(name)] = value
	}
	var names, values []string
	for name, value := range headers {
		if value != "" {
			names, values = append(names, name), append(values, value)
		}
	}
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		h, own := w.Header(), slices.Clone(values) // one allocation for all
		for i, name := range names {
			if name != hsts || httpx.IsHTTPS(r) {
				h[name] = own[i : i+1 : i+1]
			}
		}
		next.ServeHTTP(w, r)
	})
}

var errCrossOrigin = fault.New(fault.Forbidden, "cross_origin", "a request from another site was refused")

// CrossOrigin returns a filter against cross-site request forgery. It answers
// with status 403 when a browser sends a request from another origin, unless the
// method is GET, HEAD or OPTIONS or the origin is a trusted one, such as
// "https://partner.example", or one that a [CORS] filter further out allows. Forms
// need no token, and clients that are not browsers pass. See
// [http.CrossOriginProtection].
func CrossOrigin(trusted ...string) (Filter, error) {
	protection := http.NewCrossOriginProtection()
	for _, origin := range trusted {
		if err := protection.AddTrustedOrigin(origin); err != nil {
			return nil, invalid("%v", err)
		}
	}
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if protection.Check(r) != nil && !httpx.OriginAdmitted(r) {
			refuse(w, r, errCrossOrigin)
			return
		}
		next.ServeHTTP(w, r)
	}), nil
}

// BodyLimit returns a filter that limits request bodies to n bytes. A request
// that declares more gets status 413 unread. For any other, reading past the
// limit fails with an [*http.MaxBytesError], which the front controller answers
// with 413. BodyLimit panics if n is negative.
func BodyLimit(n int64) Filter {
	if n < 0 {
		panic("httpfilter: BodyLimit needs a limit of 0 or more")
	}
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		if r.ContentLength > n {
			refuse(w, r, httpx.TooLarge(n))
			return
		}
		if r.Body != nil && r.Body != http.NoBody {
			r = r.WithContext(r.Context())
			// No writer is given: the reader would change its header, which
			// inside Timeout is not safe.
			r.Body = http.MaxBytesReader(nil, r.Body, n)
		}
		next.ServeHTTP(w, r)
	})
}

// TrustProxies returns a filter that sets the request's RemoteAddr to that of
// the client behind the given proxies, with port 0. If the request comes from
// one of them, the client is the last address in X-Forwarded-For that is not
// one of them too; what stands before that, the client may have made up. Their
// X-Forwarded-Proto satisfies a transport guarantee of [LoadWebApp].
//
// Without this filter, and for requests from anywhere else, no part of tierkit
// believes a forwarded address.
func TrustProxies(proxies ...netip.Prefix) Filter {
	proxies = slices.Clone(proxies)
	trusted := func(a netip.Addr) bool {
		return slices.ContainsFunc(proxies, func(p netip.Prefix) bool { return p.Contains(a) })
	}
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		peer := parseAddr(r.RemoteAddr)
		if trusted(peer) && forwardedHTTPS(r.Header) {
			r = r.WithContext(context.WithValue(r.Context(), proxiedTLSKey{}, true))
		}
		client := peer
		for hops := strings.Join(r.Header.Values("X-Forwarded-For"), ","); hops != "" && trusted(client); {
			i := strings.LastIndexByte(hops, ',')
			hop := parseAddr(strings.TrimSpace(hops[i+1:]))
			if !hop.IsValid() {
				break
			}
			client, hops = hop, hops[:max(i, 0)]
		}
		if client != peer {
			r = r.WithContext(r.Context())
			r.RemoteAddr = netip.AddrPortFrom(client, 0).String()
		}
		next.ServeHTTP(w, r)
	})
}

// forwardedHTTPS reports whether the nearest proxy says that it was reached over TLS.
func forwardedHTTPS(h http.Header) bool {
	schemes := strings.Join(h.Values("X-Forwarded-Proto"), ",")
	return strings.EqualFold(strings.TrimSpace(schemes[strings.LastIndexByte(schemes, ',')+1:]), "https")
}

type proxiedTLSKey struct{}

// overTLS reports whether r is known to have come over TLS. Unlike
// [httpx.IsHTTPS] it does not take the client's word.
func overTLS(r *http.Request) bool { return r.TLS != nil || r.Context().Value(proxiedTLSKey{}) != nil }

// parseAddr parses an address with or without a port. It returns the zero Addr
// for anything else.
func parseAddr(s string) netip.Addr {
	a, err := netip.ParseAddr(s)
	if err != nil {
		withPort, _ := netip.ParseAddrPort(s)
		a = withPort.Addr()
	}
	return a.Unmap().WithZone("")
}
