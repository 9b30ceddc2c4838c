// Package httpx holds what the filters and the front controller must agree on:
// error responses, content negotiation, and addresses on this site.
package httpx

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/tierkit/tierkit/internal/web/problem"
	"github.com/tierkit/tierkit/transfer/fault"
)

// ReturnParam names the parameter that holds the address to return to after
// sign-on.
const ReturnParam = "next"

// Challenge is the default WWW-Authenticate header, which status 401 must have.
// It makes no browser ask for a password.
const Challenge = "Cookie"

// The media types of forms.
const (
	FormType      = "application/x-www-form-urlencoded"
	MultipartType = "multipart/form-data"
)

// A statusError is a fault for which HTTP has a more exact status than that of
// its kind.
type statusError struct {
	status int
	err    *fault.Error
}

func (e *statusError) Error() string { return e.err.Error() }
func (e *statusError) Unwrap() error { return e.err }

// Refuse returns a fault of kind Invalid that is answered with status.
func Refuse(status int, code, message string) error {
	return WithStatus(status, fault.New(fault.Invalid, code, message))
}

// WithStatus returns err as a fault that is answered with status.
func WithStatus(status int, err *fault.Error) error { return &statusError{status, err} }

// TooLarge returns the error for a request body of more than limit bytes.
func TooLarge(limit int64) error {
	return Refuse(http.StatusRequestEntityTooLarge, "too_large", fmt.Sprintf("the request body is larger than %d bytes", limit))
}

// BodyError classifies an error in reading or parsing a request body.
func BodyError(err error) error {
	if e, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return TooLarge(e.Limit)
	}
	if fault.KindOf(err) != fault.Internal {
		return err
	}
	return fault.New(fault.Invalid, "malformed_request", "the request body is incomplete or malformed").Wrap(err)
}

// Cause returns err, unless it is of kind Canceled and r's context was ended with
// a fault as its cause. Then it returns that, which says more.
func Cause(r *http.Request, err error) error {
	if fault.KindOf(err) != fault.Canceled {
		return err
	}
	cause := context.Cause(r.Context())
	if _, ok := errors.AsType[*fault.Error](cause); ok {
		return cause
	}
	return err
}

// Details returns what a client is told of err.
func Details(err error) problem.Details {
	if e, ok := errors.AsType[*http.MaxBytesError](err); ok {
		err = TooLarge(e.Limit)
	}
	d := problem.From(err)
	if e, ok := errors.AsType[*statusError](err); ok && e.err.Code == d.Code {
		d.Status = e.status
	}
	return d
}

// ResetHeader removes what describes a response that will not be sent after
// all, and marks the one that replaces it as not to be stored. Like
// [http.Error] it leaves Content-Encoding, which a filter further out may have
// set because it compresses whatever is written; see [RestoreEncoding].
func ResetHeader(h http.Header) {
	for _, name := range []string{"Content-Type", "Content-Length", "Content-Disposition", "Content-Range", "Etag", "Last-Modified", "Expires", "Location"} {
		delete(h, name)
	}
	h.Set("Cache-Control", "no-store")
}

// RestoreEncoding puts back the Content-Encoding that h had before a handler
// ran whose response will not be sent.
func RestoreEncoding(h http.Header, before []string) {
	if delete(h, "Content-Encoding"); before != nil {
		h["Content-Encoding"] = before
	}
}

// Redirect answers with status and the Location to. Unlike [http.Redirect] it
// does not resolve to against a path from which a prefix may have been stripped.
func Redirect(w http.ResponseWriter, to string, status int) {
	SetLocation(w.Header(), to)
	w.WriteHeader(status)
}

// SetLocation sets the Location header, with the bytes escaped that a URL
// cannot hold.
func SetLocation(h http.Header, to string) {
	escaped := make([]byte, 0, len(to))
	for _, c := range []byte(to) {
		if c <= ' ' || c >= 0x7f {
			escaped = fmt.Appendf(escaped, "%%%02X", c)
		} else {
			escaped = append(escaped, c)
		}
	}
	h.Set("Location", string(escaped))
}

// SetRetryAfter tells the client how long d asks it to wait, if at all.
func SetRetryAfter(h http.Header, d problem.Details) {
	if d.RetryAfterMS > 0 {
		h.Set("Retry-After", strconv.FormatInt((d.RetryAfterMS+999)/1000, 10))
	}
}

// WriteError answers with d: in plain text if the client prefers HTML, and
// otherwise as problem details.
func WriteError(w http.ResponseWriter, format Format, d problem.Details) {
	ResetHeader(w.Header())
	switch format {
	case HTML:
		SetRetryAfter(w.Header(), d)
		text := fault.Error{Message: d.Detail, Violations: d.Violations}
		http.Error(w, text.Error(), d.Status)
	case XML:
		d.Write(w, problem.XML)
	default:
		d.Write(w, problem.JSON)
	}
}

// Vary adds name to the Vary header, unless it is there.
func Vary(h http.Header, name string) {
	if names := h["Vary"]; names == nil {
		h["Vary"] = []string{name} // quicker than append
	} else if !slices.Contains(names, name) {
		h["Vary"] = append(names, name)
	}
}

// IsLocal reports whether every browser takes target for a path on this site.
func IsLocal(target string) bool {
	if !strings.HasPrefix(target, "/") || strings.HasPrefix(target, "//") {
		return false
	}
	// Browsers read a backslash as a slash, and drop tabs and line breaks.
	if strings.ContainsFunc(target, func(r rune) bool { return r == '\\' || r < ' ' || r == 0x7f }) {
		return false
	}
	_, err := url.Parse(target)
	return err == nil
}

// Address returns the path and query that the client asked for, even below
// [http.StripPrefix].
func Address(r *http.Request) *url.URL {
	u := r.URL
	if asked, err := url.ParseRequestURI(r.RequestURI); err == nil {
		u = asked
	}
	return &url.URL{Path: u.Path, RawPath: u.RawPath, RawQuery: u.RawQuery}
}

// IsHTTPS reports whether r says that it came over TLS, to this server or to a
// proxy. Anyone can say so, so the answer may only make a response stricter.
func IsHTTPS(r *http.Request) bool {
	return r.TLS != nil ||
		strings.HasPrefix(strings.ToLower(r.Header.Get("X-Forwarded-Proto")), "https") ||
		strings.Contains(strings.ToLower(r.Header.Get("Forwarded")), "proto=https")
}

// Cookie returns a cookie for the whole site that scripts cannot read and that
// other sites' posts do not carry. An empty value deletes it.
func Cookie(name, value string, maxAge int, secure bool) *http.Cookie {
	if value == "" {
		maxAge = -1
	}
	return &http.Cookie{Name: name, Value: value, Path: "/", MaxAge: maxAge, Secure: secure, HttpOnly: true, SameSite: http.SameSiteLaxMode}
}
