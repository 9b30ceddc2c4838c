// Package problem maps faults to HTTP statuses and to the problem details of
// RFC 9457, and back.
package problem

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"math"
	"mime"
	"net/http"
	"strconv"
	"time"

	"github.com/tierkit/tierkit/transfer/fault"
)

// The media types of problem details.
const (
	JSON = "application/problem+json"
	XML  = "application/problem+xml"
)

// statusClientClosed is nginx's status for a request that its client gave up.
const statusClientClosed = 499

var statuses = map[fault.Kind]int{
	fault.Invalid:         http.StatusBadRequest,
	fault.NotFound:        http.StatusNotFound,
	fault.Conflict:        http.StatusConflict,
	fault.Unauthenticated: http.StatusUnauthorized,
	fault.Forbidden:       http.StatusForbidden,
	fault.Unavailable:     http.StatusServiceUnavailable,
	fault.Timeout:         http.StatusGatewayTimeout,
	fault.Canceled:        statusClientClosed,
	fault.Unsupported:     http.StatusNotImplemented,
	fault.Internal:        http.StatusInternalServerError,
}

// Status returns the HTTP status for a kind: 500 if the kind is not known.
func Status(k fault.Kind) int {
	if s, ok := statuses[k]; ok {
		return s
	}
	return http.StatusInternalServerError
}

// Kind returns the kind that an HTTP error status stands for.
func Kind(status int) fault.Kind {
	for k, s := range statuses {
		if s == status {
			return k
		}
	}
	switch status {
	case http.StatusTooManyRequests, http.StatusBadGateway:
		return fault.Unavailable
	case http.StatusRequestTimeout:
		return fault.Timeout
	case http.StatusGone:
		return fault.NotFound
	case http.StatusPreconditionFailed:
		return fault.Conflict
	case http.StatusMethodNotAllowed:
		return fault.Unsupported
	}
	if status/100 == 4 {
		return fault.Invalid
	}
	return fault.Internal
}

// Public returns what a client may be told of err, which must not be nil. The
// result always has a known kind and a message, and never a cause. Of an
// internal error it says only that.
func Public(err error) *fault.Error {
	kind := fault.KindOf(err)
	if _, known := statuses[kind]; !known || kind == fault.Internal {
		return fault.New(fault.Internal, "", "internal error")
	}
	p := fault.New(kind, "", "")
	if e, ok := errors.AsType[*fault.Error](err); ok && e.Kind == kind {
		p = e.Wrap(nil)
	}
	if p.Message == "" {
		p.Message = kind.Error()
	}
	return p
}

// Details is a problem details document. Its type is always about:blank, which
// the RFC lets a document leave out; Kind and Code classify it instead.
type Details struct {
	XMLName    xml.Name   `json:"-" xml:"urn:ietf:rfc:7807 problem"`
	Title      string     `json:"title" xml:"title"`
	Status     int        `json:"status" xml:"status"`
	Detail     string     `json:"detail,omitempty" xml:"detail,omitempty"`
	Kind       fault.Kind `json:"kind" xml:"kind"`
	Code       string     `json:"code,omitempty" xml:"code,omitempty"`
	Violations violations `json:"violations,omitempty" xml:"violations,omitempty"`
	// RetryAfterMS is the Retry-After header without its rounding to seconds.
	RetryAfterMS int64 `json:"retryAfterMs,omitempty" xml:"retryAfterMs,omitempty"`
}

// violations is written in XML as the RFC writes arrays: one i element an item.
type violations []fault.Violation

type xmlArray struct {
	Items []fault.Violation `xml:"i"`
}

func (v violations) MarshalXML(e *xml.Encoder, start xml.StartElement) error {
	return e.EncodeElement(xmlArray{v}, start)
}

func (v *violations) UnmarshalXML(d *xml.Decoder, start xml.StartElement) error {
	var a xmlArray
	err := d.DecodeElement(&a, &start)
	*v = a.Items
	return err
}

// From returns the details of [Public](err). What is Forbidden only until its
// RetryAfter has status 429. A caller that knows a more exact status, such as
// 413, may set it before writing them. Very long texts and lists are cut short.
func From(err error) Details {
	p := Public(err)
	d := Details{Status: Status(p.Kind), Detail: clip(p.Message, maxDetail), Kind: p.Kind, Code: p.Code, Violations: first(p.Violations)}
	if p.RetryAfter > 0 {
		d.RetryAfterMS = int64((p.RetryAfter-1)/time.Millisecond) + 1
		if p.Kind == fault.Forbidden {
			d.Status = http.StatusTooManyRequests
		}
	}
	return d
}

// Fault returns the error that d describes.
func (d Details) Fault() *fault.Error {
	return &fault.Error{Kind: d.Kind, Code: d.Code, Message: d.Detail, Violations: d.Violations, RetryAfter: duration(d.RetryAfterMS, time.Millisecond)}
}

// Write sends d as the whole response, as [XML] if that is the media type and
// otherwise as [JSON].
func (d Details) Write(w http.ResponseWriter, mediaType string) {
	if d.Title = http.StatusText(d.Status); d.Title == "" {
		d.Title = d.Kind.Error()
	}
	if mediaType != XML {
		mediaType = JSON
	}
	h := w.Header()
	h.Del("Content-Length")
	h.Set("Content-Type", mediaType)
	h.Set("X-Content-Type-Options", "nosniff")
	if d.RetryAfterMS > 0 {
		h.Set("Retry-After", strconv.FormatInt((d.RetryAfterMS+999)/1000, 10))
	}
	w.WriteHeader(d.Status)
	// Details always encode, so an error means that the client has gone.
	if mediaType == XML {
		_ = xml.NewEncoder(w).Encode(d)
	} else {
		_ = json.NewEncoder(w).Encode(d)
	}
}

// Read returns the fault that an error response stands for. It reports whether
// the body was details with a kind, as [Details.Write] sends. If not, the
// response may be a proxy's, and the fault is made from its status and headers.
func Read(status int, h http.Header, body []byte) (e *fault.Error, ok bool) {
	var d Details
	switch mediaType, _, _ := mime.ParseMediaType(h.Get("Content-Type")); mediaType {
	case JSON:
		ok = json.Unmarshal(body, &d) == nil && d.Kind != ""
	case XML:
		ok = xml.Unmarshal(body, &d) == nil && d.Kind != ""
	}
	if !ok {
		d = Details{Detail: "the server answered with HTTP status " + strconv.Itoa(status)}
	}
	if _, known := statuses[d.Kind]; !known {
		d.Kind = Kind(status)
	}
	if e = d.Fault(); e.RetryAfter == 0 {
		e.RetryAfter = retryAfter(h.Get("Retry-After"))
	}
	return e, ok
}

// retryAfter parses a Retry-After header: a number of seconds, or a date.
func retryAfter(s string) time.Duration {
	if n, err := strconv.ParseInt(s, 10, 64); err == nil {
		return duration(n, time.Second)
	}
	if t, err := http.ParseTime(s); err == nil {
		return max(time.Until(t), 0)
	}
	return 0
}

// duration returns n units, kept between zero and the longest Duration.
func duration(n int64, unit time.Duration) time.Duration {
	return time.Duration(min(max(n, 0), math.MaxInt64/int64(unit))) * unit
}
