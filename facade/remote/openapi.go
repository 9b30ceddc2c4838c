package remote

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/web/problem"
)

const openAPIName = "openapi.json"

type apiInfo struct {
	Title   string `json:"title"`
	Version string `json:"version"`
}

// An object is a part of the document.
type object = map[string]any

// describe sends the OpenAPI document. It is made anew each time, since the
// facade may gain operations.
func (h *handler) describe(w http.ResponseWriter) error {
	schemas := newSchemas()
	paths := object{}
	for _, op := range h.facade.Ops() {
		paths["/"+op.Name()] = object{"post": h.describeOp(op, schemas)}
	}
	components := object{"schemas": schemas.named}
	if scheme := h.securityScheme(); scheme != "" {
		components["securitySchemes"] = object{scheme: object{"type": "http", "scheme": scheme}}
	}
	body, err := json.MarshalIndent(object{
		"openapi":    "3.1.0",
		"info":       h.api,
		"servers":    []object{{"url": "."}}, // beside the document, whatever the prefix
		"paths":      paths,
		"components": components,
	}, "", "  ")
	if err != nil {
		return fmt.Errorf("remote: describing the operations: %w", err)
	}
	write(w, http.StatusOK, jsonType, append(body, '\n'))
	return nil
}

// securityScheme returns the scheme of the challenge, if the server authenticates.
func (s *server) securityScheme() string {
	if s.authenticate == nil {
		return ""
	}
	scheme, _, _ := strings.Cut(s.challenge, " ")
	return strings.ToLower(scheme)
}

func (h *handler) describeOp(op facade.Info, schemas *schemas) object {
	header := func(name, description string, required bool, schema object) object {
		return object{"name": name, "in": "header", "description": description, "required": required, "schema": schema}
	}
	content := func(mediaType string, schema object) object { return object{mediaType: object{"schema": schema}} }

	success := object{"description": "The result.", "content": content(jsonType, schemas.of(op.Out()))}
	failure := object{"description": "The error.", "content": content(problem.JSON, reference(problemName))}
	parameters := []object{header(timeoutHeader, "How many milliseconds the client will wait.", false, object{"type": "integer", "minimum": 1})}
	if op.Deduplicated() {
		parameters = append(parameters, header(keyHeader, "A random string, the same in every try of one call.", true, object{"type": "string", "minLength": 1}))
	}
	if op.Stateful() {
		parameters = append(parameters, header(sessionHeader, "The session's handle, if there is one.", false, object{"type": "string"}))
		changed := object{sessionHeader: object{
			"description": `The session's new handle, or "` + noSession + `" if it has ended. Absent if it is unchanged.`,
			"schema":      object{"type": "string"},
		}}
		success["headers"], failure["headers"] = changed, changed
	}
	described := object{
		"operationId": op.Name(),
		"description": retryAdvice(op),
		"parameters":  parameters,
		"requestBody": object{"required": true, "content": content(jsonType, schemas.of(op.In()))},
		"responses":   object{"200": success, "default": failure},
	}
	if scheme := h.securityScheme(); scheme != "" {
		// Any one entry of the list will do, as any one role will.
		var security []object
		for _, role := range op.Roles() {
			security = append(security, object{scheme: []string{role}})
		}
		if security == nil {
			security = []object{{scheme: []string{}}}
		}
		if !op.Authenticated() {
			security = append(security, object{})
		}
		described["security"] = security
	}
	return described
}

func retryAdvice(op facade.Info) string {
	switch {
	case op.ReadOnly():
		return "Changes nothing, and is safe to repeat."
	case op.Deduplicated():
		return "Takes effect once for each idempotency key, and is safe to repeat with the same one."
	case op.Repeatable():
		return "Is safe to repeat."
	}
	return "Is not safe to repeat if the outcome is unknown."
}
