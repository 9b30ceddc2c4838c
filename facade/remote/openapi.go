package remote

import (
	"fmt"
	"net/http"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/internal/web/openapi"
)

const openAPIName = "openapi.json"

type apiInfo struct{ title, version string }

var errDocumentMethod = httpx.Refuse(http.StatusMethodNotAllowed, "method_not_allowed", "the description is read with GET")

// describe sends the OpenAPI document. It is made anew each time, since the
// facade may gain operations.
func (h *handler) describe(w http.ResponseWriter, r *http.Request) error {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		return errDocumentMethod
	}
	var challenges []string
	if h.authenticate != nil {
		challenges = []string{h.challenge}
	}
	doc := openapi.New(h.api.title, h.api.version, challenges...)
	doc.SetServer(".") // beside the document, whatever the prefix
	for _, op := range h.facade.Ops() {
		doc.Add(http.MethodPost, "/"+op.Name(), describeOp(doc, op))
	}
	body, err := doc.JSON()
	if err != nil {
		return fmt.Errorf("remote: describing the operations: %w", err)
	}
	write(w, http.StatusOK, jsonType, body)
	return nil
}

func describeOp(doc *openapi.Document, op facade.Info) openapi.Object {
	type object = openapi.Object
	success := object{"description": "The result.", "content": openapi.Content(jsonType, doc.Output(op.Out()))}
	failure := object{"description": "The error.", "content": doc.Problem()}
	parameters := []object{openapi.Parameter("header", timeoutHeader, "How many milliseconds the client will wait.", false, object{"type": "integer", "minimum": 1})}
	if op.Deduplicated() {
		parameters = append(parameters, openapi.IdempotencyKey())
	}
	if op.Stateful() {
		parameters = append(parameters, openapi.Parameter("header", sessionHeader, "The session's handle, if there is one.", false, object{"type": "string"}))
		changed := object{sessionHeader: openapi.Header(`The session's new handle, or "` + noSession + `" if it has ended. Absent if it is unchanged.`)}
		success["headers"], failure["headers"] = changed, changed
	}
	described := object{
		"operationId": op.Name(),
		"description": openapi.RetryAdvice(op),
		"parameters":  parameters,
		"requestBody": object{"required": true, "content": openapi.Content(jsonType, doc.Input(op.In(), limits.OfOperation(op)))},
		"responses":   object{"200": success, "default": failure},
	}
	if security := doc.Security(op.Roles()); security != nil {
		if !op.Authenticated() {
			security = append(security, object{})
		}
		described["security"] = security
	}
	return described
}
