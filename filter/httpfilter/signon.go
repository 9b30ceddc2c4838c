package httpfilter

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Identify returns a filter that asks who makes each request, and puts the
// answer in its context for [SignOn] and for facade calls. The function who may
// look at a session, a password or a token.
//
// A request goes on as it came if who returns the zero principal,
// [facade.ErrNoSession] or an error of kind Unauthenticated. Any other error is
// the response: a database that is down gives status 503, not a sign-on page.
// Identify panics if who is nil.
func Identify(who func(*http.Request) (facade.Principal, error)) Filter {
	if who == nil {
		panic("httpfilter: nil function given to Identify")
	}
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		p, err := who(r)
		if err != nil && !errors.Is(err, facade.ErrNoSession) && fault.KindOf(err) != fault.Unauthenticated {
			refuse(w, r, err)
			return
		}
		if err == nil && p.ID != "" {
			r = r.WithContext(facade.ContextWithPrincipal(r.Context(), p))
		}
		next.ServeHTTP(w, r)
	})
}

// A SignOnConfig says which paths need a signed-on user, and where users sign
// on.
type SignOnConfig struct {
	// Protected holds patterns, as for [Map].
	Protected []string

	// Roles, if any, are those of which the user must have one.
	Roles []string

	// Page is the path of the sign-on form, to which the form should also post.
	// If it is empty, browsers are treated like other clients.
	Page string

	// ErrorPage is the path of the page for a failed sign-on, if there is one.
	// The filter only keeps it open, like Page, whatever Protected says.
	ErrorPage string

	// Challenge is the WWW-Authenticate header of a response with status 401,
	// such as `Basic realm="admin"`. The default is "Cookie", which makes no
	// browser ask for a password.
	Challenge string
}

// SignOn returns a filter that keeps anonymous requests from the protected
// paths. A request is anonymous unless an outer filter, such as [Identify], has
// put a [facade.Principal] in its context. A user who lacks the role gets status
// 403. Paths are matched, and unclean ones turned away, as by [Map].
//
// A browser, which is a client that asks for text/html by name, is redirected to
// the sign-on page, with the address to return to in the parameter "next": the
// page it asked for or, after a post, the page that held the form. The front
// controller's Return follows that address only if it is on this site. Other
// clients get status 401.
//
// Checking the password is the application's job. The operation that does so
// must also give the session a new handle, so that one planted beforehand is
// worth nothing: see [facade.Sessions.ChangeHandle].
//
// The response to a signed-on user is marked private, unless the handler sets a
// Cache-Control of its own.
func SignOn(config SignOnConfig) (Filter, error) {
	protected, err := parsePatterns(config.Protected)
	if err != nil {
		return nil, fmt.Errorf("httpfilter: sign-on: %w", err)
	}
	if len(config.Protected) == 0 {
		return nil, invalid("sign-on: nothing is protected; give at least one pattern")
	}
	s, err := newSignOn(config)
	if err != nil {
		return nil, err
	}
	roles := slices.Clone(config.Roles)
	admits := func(p facade.Principal) bool { return len(roles) == 0 || slices.ContainsFunc(roles, p.HasRole) }
	serve := func(w http.ResponseWriter, r *http.Request, next http.Handler) { s.serve(w, r, next, admits) }
	return mapped(around(serve), protected.covers), nil
}

func newSignOn(config SignOnConfig) (*signOn, error) {
	s := &signOn{challenge: cmp.Or(config.Challenge, httpx.Challenge)}
	for i, page := range []string{config.Page, config.ErrorPage} {
		if page == "" {
			continue
		}
		u, err := url.Parse(page)
		if err != nil || !httpx.IsLocal(page) {
			return nil, invalid("sign-on: page %q is not a path on this site, such as /signon", page)
		}
		s.open = append(s.open, u.EscapedPath())
		if i == 0 {
			s.page = u
		}
	}
	return s, nil
}

type signOn struct {
	page      *url.URL
	open      []string
	challenge string
}

var (
	errAnonymous = fault.New(fault.Unauthenticated, "unauthenticated", "you must sign on first")
	errNoRole    = fault.New(fault.Forbidden, "forbidden", "you are not allowed to do this")
)

// serve passes r on if it comes from a signed-on user whom admits accepts.
func (s *signOn) serve(w http.ResponseWriter, r *http.Request, next http.Handler, admits func(facade.Principal) bool) {
	p, known := facade.PrincipalFrom(r.Context())
	if known && admits(p) {
		if w.Header().Get("Cache-Control") == "" {
			w.Header().Set("Cache-Control", "private, no-cache")
		}
		next.ServeHTTP(w, r)
		return
	}
	switch {
	case s.isOpen(r):
		next.ServeHTTP(w, r)
	case known:
		refuse(w, r, errNoRole)
	case s.page != nil && isBrowser(r):
		to := *s.page
		if back := returnAddress(r); httpx.IsLocal(back) {
			query := to.Query()
			query.Set(httpx.ReturnParam, back)
			to.RawQuery = query.Encode()
		}
		w.Header().Set("Cache-Control", "no-store")
		httpx.Redirect(w, to.String(), http.StatusSeeOther)
	default:
		w.Header().Set("WWW-Authenticate", s.challenge)
		refuse(w, r, errAnonymous)
	}
}

// isOpen reports whether r is for one of the sign-on pages. They are addresses
// as the browser knows them, so a prefix may have been stripped from r, but r
// must not have been rewritten to lead elsewhere.
func (s *signOn) isOpen(r *http.Request) bool {
	asked := httpx.Address(r)
	if !strings.Contains(r.URL.Path, ";") {
		asked = withoutParameters(*asked) // a filter may have dropped them
	}
	return slices.Contains(s.open, asked.EscapedPath()) && strings.HasSuffix(asked.Path, pathOf(r))
}

func isBrowser(r *http.Request) bool {
	return strings.Contains(r.Header.Get("Accept"), "text/html") && httpx.Negotiate(r, httpx.AnyFormat) == httpx.HTML
}

// returnAddress returns a page that a browser can GET to take up where it left
// off, or "".
func returnAddress(r *http.Request) string {
	if r.Method == http.MethodGet || r.Method == http.MethodHead {
		return httpx.Address(r).RequestURI()
	}
	if from, err := url.Parse(r.Referer()); err == nil && from.Host != "" && from.Host == r.Host {
		return from.RequestURI()
	}
	return ""
}
