package frontcontroller

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/internal/value/probe"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/viewhelper"
)

// A RouteOption declares something about one route.
type RouteOption struct{ apply func(*route) }

// Form names the screen that holds the route's form. When the input is refused,
// or the action fails with kind Invalid or Conflict or with an error that
// matches one of also, the screen is shown again under the error's status.
// Its [viewhelper.Form] has the values as typed and the violations. An error
// with no violations becomes one of the form as a whole.
//
// The screen's model is nil, unless there is a [FormModel].
func Form(screen string, also ...error) RouteOption {
	return RouteOption{func(rt *route) { rt.form, rt.formErrors = screen, slices.Clone(also) }}
}

// FormModel gives the action that loads the model when the [Form] is shown
// again, usually the one that showed it first. Its input is bound from the path
// and the query.
func FormModel(load *Action) RouteOption {
	return RouteOption{func(rt *route) { rt.formModel = load }}
}

// HTMLOnly declares that the model is never sent as JSON or XML. A client that
// does not accept HTML gets status 406.
func HTMLOnly() RouteOption { return RouteOption{func(rt *route) { rt.htmlOnly = true }} }

// Status declares the status of a screen or a model, such as 201. The default
// is 200. Status panics unless code is between 200 and 599.
func Status(code int) RouteOption {
	if code < 200 || code > 599 {
		panic("frontcontroller: Status needs a code between 200 and 599")
	}
	return RouteOption{func(rt *route) { rt.status = code }}
}

// MaxBytes is [WithMaxBytes] for one route, such as one that takes uploads.
func MaxBytes(n int64) RouteOption {
	if n <= 0 {
		panic("frontcontroller: MaxBytes needs a positive limit")
	}
	return RouteOption{func(rt *route) { rt.maxBytes = n }}
}

// Filters wraps the route in filters, the first outermost. They run after the
// request is matched, and so can read its path values.
func Filters(filters ...filter.Filter[http.Handler]) RouteOption {
	return RouteOption{func(rt *route) { rt.filters = rt.filters.Append(filters...) }}
}

type route struct {
	c         *Controller
	source    string // the pattern, or the place in a descriptor
	pattern   string
	wildcards []string
	action    *Action
	next      Next
	offers    httpx.Format // 0 if the route does not negotiate

	form       string
	formErrors []error
	formModel  *Action
	once       bool
	htmlOnly   bool
	status     int
	maxBytes   int64
	filters    filter.Chain[http.Handler]
	needs      [][]string // a caller, who has one role out of each list that is not empty

	isAPI         bool
	places        *places
	version       *versioning // or nil
	pageAt        *pageAt     // or nil
	name, summary string
}

// statusOf returns the status of the model when the request goes on to next.
func (rt *route) statusOf(next Next) int {
	if rt.status == http.StatusOK && next.status != 0 {
		return next.status
	}
	return rt.status
}

// formats returns the formats that the route can answer in.
func (rt *route) formats() httpx.Format {
	var offers httpx.Format
	if rt.next.some(func(n Next) bool { return n.screen != "" || n.address != nil }) {
		offers = httpx.HTML
	}
	if rt.action == nil && !rt.next.some(func(n Next) bool { return n.screen != "" }) {
		return 0
	}
	if rt.action != nil && !rt.htmlOnly && rt.next.some(func(n Next) bool { return n.send == nil }) {
		offers |= httpx.JSON | httpx.XML
	}
	return offers
}

var errNotAcceptable = httpx.Refuse(http.StatusNotAcceptable, "not_acceptable", "this address has nothing in a format that the Accept header allows")

func (rt *route) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if probe.Route != nil {
		probe.Route(r.Context(), rt.pattern, false)
	}
	x := &exchange{Context: r.Context(), r: r, maxBytes: rt.maxBytes}
	if rt.isAPI {
		err := rt.admit(x)
		if err == nil {
			err = rt.serveAPI(w, x)
		}
		if err != nil {
			rt.c.fail(w, r, httpx.JSON, err)
		}
		return
	}
	format := httpx.HTML
	if rt.offers != 0 {
		httpx.Vary(w.Header(), "Accept")
		if format = httpx.Negotiate(r, rt.offers); format == 0 {
			if !rt.next.some(func(n Next) bool { return n.send != nil }) {
				rt.c.ServeError(w, r, errNotAcceptable)
				return
			}
			format = rt.offers.First()
		}
	}
	var model any
	err := rt.admit(x)
	admitted := err == nil
	if admitted && rt.action != nil {
		model, err = rt.act(x)
	}
	if err == nil {
		err = rt.proceed(w, x, format, model)
	} else if admitted && format == httpx.HTML && rt.returnsToForm(err) {
		err = rt.showForm(w, x, err)
	}
	if err == nil {
		return
	}
	if rt.offers&httpx.HTML == 0 && rt.offers != 0 {
		rt.c.fail(w, r, format, err)
	} else {
		rt.c.ServeError(w, r, err)
	}
}

// proceed sends the response. If it fails, it has sent nothing.
func (rt *route) proceed(w http.ResponseWriter, x *exchange, format httpx.Format, model any) error {
	next, err := rt.next.resolve(x, model)
	if err != nil {
		return err
	}
	flash := cmp.Or(x.flash, next.flash)
	switch {
	case next.send != nil:
		return rt.send(w, x.r, next, model)
	case next.address != nil:
		to, err := next.address(x, model)
		if err != nil {
			return err
		}
		httpx.SetLocation(w.Header(), to)
		if format == httpx.HTML {
			leaveFlash(w, x.r, flash)
			w.WriteHeader(http.StatusSeeOther)
			return nil
		}
	case next.screen != "" && format == httpx.HTML:
		return rt.c.show(w, x.r, page{status: rt.status, screen: next.screen, model: model, flash: flash, takesFlash: true})
	}
	if rt.htmlOnly {
		return errNotAcceptable
	}
	return writeModel(w, format, rt.statusOf(next), model)
}

func (rt *route) send(w http.ResponseWriter, r *http.Request, next Next, model any) error {
	watched, encoding := &httpx.Writer{ResponseWriter: w}, w.Header()["Content-Encoding"]
	err := next.send(watched, r, model)
	if err == nil {
		return nil
	}
	if watched.Status != 0 {
		rt.c.log(r, "response aborted", err)
		panic(http.ErrAbortHandler)
	}
	httpx.RestoreEncoding(w.Header(), encoding)
	return err
}

func (rt *route) returnsToForm(err error) bool {
	if rt.form == "" || rt.c.mapping(err, false) != nil {
		return false
	}
	kind := fault.KindOf(err)
	return kind == fault.Invalid || kind == fault.Conflict ||
		slices.ContainsFunc(rt.formErrors, func(target error) bool { return matches(err, target) })
}

// showForm shows the form that failed with cause. If it fails, it has sent
// nothing.
func (rt *route) showForm(w http.ResponseWriter, x *exchange, cause error) error {
	d := rt.c.details(cause)
	p := page{status: d.Status, screen: rt.form, form: viewhelper.Form{Values: x.typed(), Violations: d.Violations}}
	if len(d.Violations) == 0 {
		p.form.Violations = []fault.Violation{{Code: d.Code, Message: d.Detail}}
	}
	if rt.formModel != nil {
		var err error
		if p.model, err = rt.formModel.run(x, sources{wildcards: rt.wildcards}); err != nil {
			return err
		}
	}
	rt.c.prepareFailure(w, x.r, d, cause)
	return rt.c.show(w, x.r, p)
}
