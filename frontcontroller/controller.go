package frontcontroller

import (
	"context"
	"io"
	"log/slog"
	"net/http"
	"reflect"
	"sync"

	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Renderer turns a screen and a model into HTML. A *view.Set is one, and any
// template engine can be made one. It must be safe for concurrent use.
type Renderer interface {
	// Render writes the screen to w. The context carries the locale, and the
	// address, form and one-time message of [viewhelper.RequestFrom]. If
	// Render fails, nothing that it wrote reaches the client.
	Render(ctx context.Context, w io.Writer, screen string, model any) error

	// Has reports whether the screen exists.
	Has(screen string) bool
}

// A Controller maps URLs to actions and screens. It is made by [New].
//
// Register everything before serving. From then on a Controller is safe for
// concurrent use. Controllers share no state, so several can be mounted side by
// side, with patterns that include their prefix.
type Controller struct {
	mux         http.ServeMux
	renderer    Renderer
	logger      *slog.Logger
	maxBytes    int64
	errorScreen string
	statuses    []errorStatus
	writeError  func(http.ResponseWriter, *http.Request, int, *fault.Error)
	challenges  []string
	allAPI      bool
	like        map[reflect.Type]reflect.Type // see WithSchema

	apiPatterns map[string]bool

	routes   []*route
	mappings []errorMapping
	unbound  []error // names in descriptors that no Go value stands for
	screens  bool    // "/name.screen" shows the screen of that name
}

// An Option configures a [Controller].
type Option struct{ apply func(*Controller) }

// WithRenderer sets what renders screens. A controller without one serves JSON
// and XML.
func WithRenderer(r Renderer) Option { return Option{func(c *Controller) { c.renderer = r }} }

// WithErrorScreen sets the screen for errors that no other is mapped to. Its
// model is a [Failure].
func WithErrorScreen(screen string) Option {
	return Option{func(c *Controller) { c.errorScreen = screen }}
}

// WithErrorStatus answers the errors that match target by [errors.Is] with
// code, in place of the status of their kind: 402 for a declined card, say,
// or 422 for [rule.ErrViolated]. A kind as the target leaves alone the errors for
// which HTTP has a status of its own, such as 405, 412, 413 and 415. The option may
// be repeated, and the first match wins. It panics if target is nil or code is not
// between 400 and 599.
func WithErrorStatus(target error, code int) Option {
	if target == nil || code < 400 || code > 599 {
		panic("frontcontroller: WithErrorStatus needs an error and a code between 400 and 599")
	}
	return Option{func(c *Controller) { c.statuses = append(c.statuses, errorStatus{target, code}) }}
}

// WithErrorWriter makes write answer every error, in place of problem details and
// plain text. Only a browser for which there is a screen still gets the screen.
//
// The error holds what a client may be told: it has no cause, and of an internal
// error it says only that. Headers such as Allow, Retry-After and WWW-Authenticate
// are already set, and the response has the given status unless write sets another.
// For the refusals of filters, give [Controller.ServeError] to httpfilter.ErrorPages.
func WithErrorWriter(write func(w http.ResponseWriter, r *http.Request, status int, err *fault.Error)) Option {
	return Option{func(c *Controller) { c.writeError = write }}
}

// WithChallenge says how clients sign on, by the WWW-Authenticate headers of a
// response with status 401: "Bearer", say, or `Basic realm="shop"`. Each is also a
// security scheme of [Controller.OpenAPI]. The default is "Cookie", which stands
// for the cookie named session; for another, give `Cookie cookie-name="sid"`.
// If there are several, the script of a page is not offered Basic, for which the
// browser would show a dialog.
func WithChallenge(challenge string, more ...string) Option {
	return Option{func(c *Controller) { c.challenges = append([]string{challenge}, more...) }}
}

// WithLogger sets where internal errors, and others with a status of 500 or
// more, are logged with their causes. By default they are not.
func WithLogger(l *slog.Logger) Option { return Option{func(c *Controller) { c.logger = l }} }

// WithMaxBytes limits the request bodies that are bound, uploads included.
// A larger one gets status 413. The default is 1 MiB. WithMaxBytes panics
// unless n is positive.
func WithMaxBytes(n int64) Option {
	if n <= 0 {
		panic("frontcontroller: WithMaxBytes needs a positive limit")
	}
	return Option{func(c *Controller) { c.maxBytes = n }}
}

// New returns a controller with no routes.
func New(opts ...Option) *Controller {
	c := &Controller{
		maxBytes:    1 << 20,
		challenges:  []string{httpx.Challenge},
		like:        map[reflect.Type]reflect.Type{},
		apiPatterns: map[string]bool{},
	}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(c)
		}
	}
	return c
}

// Handle makes the requests that match pattern run action and go on to next.
// A nil action does nothing, and its model is nil.
//
// The pattern is one of [http.ServeMux], and Handle panics where that would.
// Other mistakes are reported by [Controller.Check].
func (c *Controller) Handle(pattern string, action *Action, next Next, opts ...RouteOption) {
	rt := c.newRoute(pattern, pattern, action, next, opts)
	c.Mount(pattern, rt.filters.Then(rt))
}

func (c *Controller) newRoute(source, pattern string, action *Action, next Next, opts []RouteOption) *route {
	rt := &route{c: c, source: source, pattern: pattern, action: action, next: next, wildcards: wildcards(pattern),
		status: http.StatusOK, maxBytes: c.maxBytes, isAPI: c.allAPI}
	if action != nil && action.op != nil && action.op.Authenticated() {
		rt.needs = [][]string{action.op.Roles()}
	}
	for _, opt := range opts {
		if opt.apply != nil {
			opt.apply(rt)
		}
	}
	if rt.offers = rt.formats(); rt.isAPI {
		rt.prepareAPI()
		c.apiPatterns[pattern] = true
	}
	c.routes = append(c.routes, rt)
	return rt
}

// Mount gives the requests that match pattern to a plain handler, such as a
// file server or another controller. The path is passed on whole. Mount panics
// where [http.ServeMux] would.
func (c *Controller) Mount(pattern string, h http.Handler) {
	if h == nil {
		panic("frontcontroller: nil handler for " + pattern)
	}
	h = httpx.Routed(h)
	c.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		h.ServeHTTP(w.(*unrouted).ResponseWriter, r)
	})
}

// ServeHTTP dispatches the request. One that matches no pattern is answered as
// an error of kind NotFound, or with status 405 if only its method is wrong.
func (c *Controller) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	u := unroutedPool.Get().(*unrouted)
	u.ResponseWriter = w
	c.mux.ServeHTTP(u, r)
	status := u.status
	*u = unrouted{}
	unroutedPool.Put(u)

	if status == 0 {
		return
	}
	switch screen, ok := c.screenAt(r); {
	case ok: // also where a route takes the posts of the screen's form
		w.Header().Del("Allow")
		// A screen has one path, so that is its pattern.
		(&route{c: c, pattern: r.URL.Path, next: Screen(screen), offers: httpx.HTML, status: http.StatusOK}).ServeHTTP(w, r)
	case status == http.StatusNotFound:
		c.ServeError(w, r, errNoRoute)
	default:
		c.ServeError(w, r, errMethod)
	}
}

var (
	errNoRoute = fault.New(fault.NotFound, "no_route", "there is nothing at this address")
	errMethod  = httpx.Refuse(http.StatusMethodNotAllowed, "method_not_allowed", "this address does not take that method")
)

// An unrouted is the writer that the mux sees. Routes unwrap it, so only the
// mux's own replies reach it, and it holds back those that are errors. That
// costs a matched request nothing, where asking the mux first would route it
// twice.
type unrouted struct {
	http.ResponseWriter
	status int
}

var unroutedPool = sync.Pool{New: func() any { return new(unrouted) }}

func (u *unrouted) WriteHeader(status int) {
	if status == http.StatusNotFound || status == http.StatusMethodNotAllowed {
		u.status = status
		return
	}
	u.ResponseWriter.WriteHeader(status)
}

func (u *unrouted) Write(p []byte) (int, error) {
	if u.status != 0 {
		return len(p), nil
	}
	return u.ResponseWriter.Write(p)
}
