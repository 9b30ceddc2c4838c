package openapi

import (
	"bytes"
	"context"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/legacy"

	"github.com/tierkit/tierkit/internal/testkit/assert"
)

// validatorOf returns the router of a document, which must itself be valid.
func validatorOf(t *testing.T, text []byte) routers.Router {
	t.Helper()
	doc := assert.Value(openapi3.NewLoader().LoadFromData(text))(t)
	assert.OK(t, doc.Validate(t.Context()))
	doc.Servers = nil // the tests serve every document's paths from the root
	return assert.Value(legacy.NewRouter(doc))(t)
}

// hasCredentials checks only that a request has a password, if it needs one.
func hasCredentials(_ context.Context, in *openapi3filter.AuthenticationInput) error {
	if _, _, ok := in.RequestValidationInput.Request.BasicAuth(); !ok || in.SecurityScheme.Scheme != "basic" {
		return in.NewError(nil)
	}
	return nil
}

// An exchange is a request, and what the document and the server made of it.
type exchange struct {
	status  int
	allowed bool // the document allows the request
}

// watch serves r with h. It fails the test unless the reply is valid by the
// document, and the request too if it has succeeded.
func watch(t *testing.T, v routers.Router, h http.Handler, w http.ResponseWriter, r *http.Request) exchange {
	body := assert.Must(io.ReadAll(r.Body))
	again := func() *http.Request {
		c := r.Clone(r.Context())
		if c.Body = http.NoBody; len(body) > 0 {
			c.Body = io.NopCloser(bytes.NewReader(body))
		}
		return c
	}
	reply := httptest.NewRecorder()
	h.ServeHTTP(reply, again())
	in := &openapi3filter.RequestValidationInput{
		Request: again(),
		Options: &openapi3filter.Options{AuthenticationFunc: hasCredentials, IncludeResponseStatus: true},
	}
	var err error
	if in.Route, in.PathParams, err = v.FindRoute(r); err != nil {
		t.Errorf("%s %s: %v", r.Method, r.URL, err)
		return exchange{}
	}
	forbidden := openapi3filter.ValidateRequest(r.Context(), in)
	if forbidden != nil && reply.Code < 400 {
		t.Errorf("%s %s %s succeeded, but the document forbids it: %v", r.Method, r.URL, body, forbidden)
	}
	out := &openapi3filter.ResponseValidationInput{RequestValidationInput: in, Status: reply.Code, Header: reply.Header(), Options: in.Options}
	if err := openapi3filter.ValidateResponse(r.Context(), out.SetBodyBytes(reply.Body.Bytes())); err != nil {
		t.Errorf("%s %s: the reply %d %s is not valid: %v", r.Method, r.URL, reply.Code, reply.Body, err)
	}
	maps.Copy(w.Header(), reply.Header())
	w.WriteHeader(reply.Code)
	_, _ = reply.Body.WriteTo(w) // a client that has gone fails the test itself
	return exchange{reply.Code, forbidden == nil}
}
