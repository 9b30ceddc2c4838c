package frontcontroller

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/internal/web/problem"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Failure is the model of an error screen: what a client may be told of an
// error.
type Failure struct {
	Status     int // of the response
	Kind       fault.Kind
	Code       string
	Message    string
	Violations []fault.Violation

	// Err is the error that [HandleErrorAs] found, so that its screen can show
	// the fields of that type. It is nil for every other screen.
	Err error
}

type errorMapping struct {
	source string
	screen string
	byKind bool
	match  func(error) (found error, ok bool)
}

// HandleError shows screen, with a [Failure] as its model, for the errors that
// match target by [errors.Is]. If target is a [fault.Kind], those are the errors
// of that kind by [fault.KindOf]. Of two mappings that match, the one for an
// error beats the one for a kind, and otherwise the earlier wins. HandleError
// panics if target is nil.
func (c *Controller) HandleError(target error, screen string) {
	if target == nil {
		panic("frontcontroller: nil target given to HandleError")
	}
	c.mapError(fmt.Sprintf("error %q", target), target, screen)
}

func (c *Controller) mapError(source string, target error, screen string) {
	c.mappings = append(c.mappings, errorMapping{source, screen, isKind(target), func(err error) (error, bool) {
		return nil, matches(err, target)
	}})
}

// HandleErrorAs is like [Controller.HandleError] for the errors in which
// [errors.As] finds an E.
func HandleErrorAs[E error](c *Controller, screen string) {
	c.mappings = append(c.mappings, errorMapping{"error " + reflect.TypeFor[E]().String(), screen, false, func(err error) (error, bool) {
		return errors.AsType[E](err)
	}})
}

func (c *Controller) mapping(err error, byKind bool) *errorMapping {
	for i, m := range c.mappings {
		if _, ok := m.match(err); ok && m.byKind == byKind {
			return &c.mappings[i]
		}
	}
	return nil
}

// ServeError answers r as if an action had failed with err, which must not be
// nil. It lets mounted handlers and filters share the controller's error
// screens. Nothing must have been written to w.
func (c *Controller) ServeError(w http.ResponseWriter, r *http.Request, err error) {
	offers := httpx.AnyFormat
	if c.forAPI(r, w.Header().Get("Allow")) {
		offers = httpx.JSON
	} else if c.renderer == nil {
		offers &^= httpx.HTML
	}
	c.fail(w, r, httpx.Negotiate(r, offers), err)
}

func (c *Controller) fail(w http.ResponseWriter, r *http.Request, format httpx.Format, err error) {
	err = httpx.Cause(r, err)
	d := c.details(err)
	c.prepareFailure(w, r, d, err)
	if format == httpx.HTML {
		f := Failure{Status: d.Status, Kind: d.Kind, Code: d.Code, Message: d.Detail, Violations: d.Violations}
		if m := cmp.Or(c.mapping(err, false), c.mapping(err, true)); m != nil {
			mapped := f
			mapped.Err, _ = m.match(err)
			if c.showFailure(w, r, m.screen, mapped) {
				return
			}
		}
		if c.errorScreen != "" && c.showFailure(w, r, c.errorScreen, f) {
			return
		}
	}
	if c.writeError == nil {
		httpx.WriteError(w, format, d)
		return
	}
	failed := &failureWriter{ResponseWriter: w, status: d.Status}
	public := d.Fault()
	public.Violations = slices.Clone(public.Violations) // the writer may translate them in place
	c.writeError(failed, r, d.Status, public)
	failed.begin()
}

// A failureWriter keeps an error from being sent with status 200 by a function
// that writes only a body.
type failureWriter struct {
	http.ResponseWriter
	status int // 0 once a status has been sent
}

func (f *failureWriter) begin() {
	if f.status != 0 {
		f.WriteHeader(f.status)
	}
}

func (f *failureWriter) WriteHeader(status int) {
	f.status = 0
	f.ResponseWriter.WriteHeader(status)
}

func (f *failureWriter) Write(p []byte) (int, error) {
	f.begin()
	return f.ResponseWriter.Write(p)
}

type errorStatus struct {
	target error
	code   int
}

// details returns what a client is told of err.
func (c *Controller) details(err error) problem.Details {
	d := httpx.Details(err)
	exact := d.Status != problem.From(err).Status
	for _, s := range c.statuses {
		if matches(err, s.target) && (!exact || !isKind(s.target)) {
			d.Status = s.code
			break
		}
	}
	return d
}

// matches is [errors.Is], except that an error has only its outermost kind.
func matches(err, target error) bool {
	if isKind(target) {
		return fault.KindOf(err) == target //nolint:errorlint // both are kinds
	}
	return errors.Is(err, target)
}

func isKind(target error) bool {
	_, ok := target.(fault.Kind) //nolint:errorlint // a fault that wraps a kind is not that kind
	return ok
}

// prepareFailure logs err if it is the server's, and sets the header for it.
func (c *Controller) prepareFailure(w http.ResponseWriter, r *http.Request, d problem.Details, err error) {
	if d.Status >= http.StatusInternalServerError || d.Kind == fault.Internal {
		c.log(r, "request failed", err)
	}
	httpx.ResetHeader(w.Header())
	httpx.SetRetryAfter(w.Header(), d)
	httpx.Vary(w.Header(), "Accept")
	if d.Status == http.StatusUnauthorized && w.Header().Get("WWW-Authenticate") == "" {
		c.challenge(w.Header(), r)
	}
}

// challenge tells the client how to sign on. A browser that is offered Basic holds
// a script's request until its user has answered a dialog, so a script is offered
// only the other ways, if there are any.
func (c *Controller) challenge(h http.Header, r *http.Request) {
	fromScript := r.Header.Get("Sec-Fetch-Dest") == "empty"
	for _, challenge := range c.challenges {
		scheme, _, _ := strings.Cut(challenge, " ")
		if !fromScript || len(c.challenges) == 1 || !strings.EqualFold(scheme, "Basic") {
			h.Add("WWW-Authenticate", challenge)
		}
	}
}

// showFailure reports whether the screen could be shown. It may well not be: a
// layout that reads the database fails just when the error screen is needed.
func (c *Controller) showFailure(w http.ResponseWriter, r *http.Request, screen string, f Failure) bool {
	err := c.show(w, r, page{status: f.Status, screen: screen, model: f})
	if err != nil && f.Kind != fault.Canceled {
		c.log(r, "error screen failed", err)
	}
	return err == nil
}

func (c *Controller) log(r *http.Request, message string, err error) {
	if c.logger != nil {
		c.logger.LogAttrs(r.Context(), slog.LevelError, message, append(httpx.LogAttrs(r), slog.Any("error", err))...)
	}
}
