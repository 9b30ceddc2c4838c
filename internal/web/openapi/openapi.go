// Package openapi writes the parts of an OpenAPI 3.1 document that the front
// controller and the remote handler have in common.
package openapi

import (
	"cmp"
	"encoding/json"
	"maps"
	"mime"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/value/jsonschema"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/internal/web/problem"
)

// An Object is a part of a document.
type Object = map[string]any

// A Document collects operations and the schemas that they use.
type Document struct {
	jsonschema.Generator

	root, paths, schemes Object
	problem              jsonschema.Schema
}

// New returns a document with no operations. The challenges are the server's
// WWW-Authenticate headers, each of which stands for one way of signing on.
func New(title, version string, challenges ...string) *Document {
	d := &Document{paths: Object{}, schemes: Object{}}
	d.root = Object{"openapi": "3.1.0", "info": Object{"title": title, "version": version}, "paths": d.paths}
	details := reflect.TypeFor[problem.Details]()
	d.Names = map[reflect.Type]string{details: "Problem"}
	d.problem = d.Output(details) // first, so that it keeps its name
	for _, challenge := range challenges {
		name, params, _ := strings.Cut(challenge, " ")
		switch name = strings.ToLower(name); name {
		case "":
		case "cookie":
			_, values, _ := mime.ParseMediaType("cookie;" + params) // a challenge's parameters are written alike
			d.schemes[name] = Object{"type": "apiKey", "in": "cookie", "name": cmp.Or(values["cookie-name"], "session"),
				"description": "The cookie that signing on sets. Over HTTPS its name may have the prefix __Host-."}
		default:
			d.schemes[name] = Object{"type": "http", "scheme": name}
		}
	}
	return d
}

// SetServer says where the paths start, relative to the document's own address.
func (d *Document) SetServer(url string) { d.root["servers"] = []Object{{"url": url}} }

// Add adds an operation. It reports false if the path already has that method.
func (d *Document) Add(method, path string, operation Object) bool {
	item, _ := d.paths[path].(Object)
	if item == nil {
		item = Object{}
		d.paths[path] = item
	}
	method = strings.ToLower(method)
	if item[method] != nil {
		return false
	}
	item[method] = operation
	return true
}

// Problem returns the content of an error response.
func (d *Document) Problem() Object { return Content(problem.JSON, d.problem) }

// Security returns the requirements of an operation, any one of which will do, or
// nil if there is no way to sign on. The caller needs one role out of each list
// that is not empty.
func (d *Document) Security(roles ...[]string) []Object {
	sets := [][]string{{}}
	for _, choice := range roles {
		if len(choice) == 0 {
			continue
		}
		var longer [][]string
		for _, set := range sets {
			for _, role := range choice {
				longer = append(longer, append(slices.Clip(set), role))
			}
		}
		sets = longer
	}
	var security []Object
	for _, scheme := range slices.Sorted(maps.Keys(d.schemes)) {
		for _, set := range sets {
			security = append(security, Object{scheme: set})
		}
	}
	return security
}

// JSON returns the finished document.
func (d *Document) JSON() ([]byte, error) {
	components := Object{"schemas": d.Components()}
	if len(d.schemes) > 0 {
		components["securitySchemes"] = d.schemes
	}
	d.root["components"] = components
	text, err := json.MarshalIndent(d.root, "", "  ")
	if err != nil {
		return nil, err
	}
	return append(text, '\n'), nil
}

// Content returns the content of a request or response that has one media type.
func Content(mediaType string, schema jsonschema.Schema) Object {
	return Object{mediaType: Object{"schema": schema}}
}

// Parameter returns a parameter in a path, query or header.
func Parameter(in, name, description string, required bool, schema jsonschema.Schema) Object {
	p := Object{"name": name, "in": in, "required": required, "schema": schema}
	if description != "" {
		p["description"] = description
	}
	return p
}

// Header returns a header of a response, whose value is text.
func Header(description string) Object {
	return Object{"description": description, "schema": Object{"type": "string"}}
}

// IdempotencyKey returns the parameter that a deduplicated operation needs.
func IdempotencyKey() Object {
	return Parameter("header", httpx.KeyHeader, "A random string, the same in every try of one call.", true, Object{"type": "string", "minLength": 1})
}

// RetryAdvice says when a call of a facade operation may be repeated.
func RetryAdvice(op interface {
	ReadOnly() bool
	Deduplicated() bool
	Repeatable() bool
}) string {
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
