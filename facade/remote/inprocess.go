package remote

import (
	"bytes"
	"context"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/tierkit/tierkit/facade"
)

// InProcess returns a caller that reaches f through a [Client] and a handler, but
// with no network between them. Tests use it to find what works only in a local
// call: a field that JSON drops, memory shared with the caller, a transaction or
// other value expected in the context, an error recognized by its cause.
//
// The caller's principal arrives as it would through a [Signer], whatever
// authenticator is given. Use [WithLogger] to see internal errors.
func InProcess(f *facade.Facade, opts ...HandlerOption) facade.Caller {
	h := NewHandler(f, opts...).(*handler)
	h.authenticate = func(r *http.Request) (facade.Principal, error) {
		p, _ := facade.PrincipalFrom(r.Context())
		return p, nil
	}
	return &Client{base: url.URL{Scheme: "http", Host: "in-process", Path: "/"}, transport: direct{h}, maxBytes: h.maxBytes}
}

// direct is a transport that calls a handler.
type direct struct{ handler http.Handler }

func (d direct) RoundTrip(r *http.Request) (*http.Response, error) {
	defer r.Body.Close()
	caller := r.Context()
	p, _ := facade.PrincipalFrom(caller)
	w := &recorder{header: http.Header{}}
	d.handler.ServeHTTP(w, r.WithContext(facade.ContextWithPrincipal(farSide{caller}, p)))
	if err := caller.Err(); err != nil {
		return nil, err // a real client would have stopped waiting
	}
	return &http.Response{StatusCode: w.status, Header: w.header, Body: io.NopCloser(&w.body), ContentLength: int64(w.body.Len())}, nil
}

// farSide is a context as a server sees it: it ends with the client's, and has
// nothing else of it.
type farSide struct{ context.Context }

func (farSide) Deadline() (time.Time, bool) { return time.Time{}, false }
func (farSide) Value(any) any               { return nil }

// A recorder stands in for that of package httptest, which programs should not
// link.
type recorder struct {
	status int
	header http.Header
	body   bytes.Buffer
}

func (r *recorder) Header() http.Header         { return r.header }
func (r *recorder) WriteHeader(status int)      { r.status = status }
func (r *recorder) Write(p []byte) (int, error) { return r.body.Write(p) }
