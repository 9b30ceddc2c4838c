package frontcontroller

import (
	"cmp"
	"net/http"
	"reflect"
	"slices"
	"strconv"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/value/jsonschema"
	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/internal/web/openapi"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

const jsonType = "application/json"

// operation returns the OpenAPI description of an API route.
func (d *describer) operation(rt *route, method, name string) openapi.Object {
	responses := d.failures(rt, method)
	d.successes(responses, rt, method)
	o := openapi.Object{"operationId": name, "responses": responses}
	if rt.summary != "" {
		o["summary"] = rt.summary
	}
	if rt.action != nil && rt.action.op != nil {
		o["description"] = openapi.RetryAdvice(rt.action.op)
	}
	if parameters := describeParameters(rt, method); parameters != nil {
		o["parameters"] = parameters
	}
	if rt.places.hasBody {
		o["requestBody"] = d.body(rt)
	}
	if security := d.doc.Security(rt.needs...); rt.needs != nil && security != nil {
		o["security"] = security
	}
	return o
}

// inputLimits returns the limits on the input of a, or on the struct that it
// points to.
func inputLimits(a *Action) limits.Set {
	if a.in.Kind() == reflect.Pointer && shapeOf(a.in).top().fields != nil {
		return a.limits.At(limits.Present)
	}
	return a.limits
}

func (d *describer) body(rt *route) openapi.Object {
	t, lim := rt.action.in, inputLimits(rt.action)
	if shapeOf(t).top().fields != nil {
		t = fields.Deref(t)
	}
	lim = slices.DeleteFunc(slices.Clone(lim), func(l limits.Limit) bool {
		return slices.ContainsFunc(rt.places.parameters, func(p *parameter) bool { return limits.Set{l}.At(p.field.Index...) != nil })
	})
	return openapi.Object{
		"required": lim.RefusesZero(),
		"content":  openapi.Content(jsonType, d.doc.Input(t, slices.Concat(lim, rt.places.elsewhere))),
	}
}

func describeParameters(rt *route, method string) []openapi.Object {
	var all []openapi.Object
	text := func(in, name, description string, required bool) {
		all = append(all, openapi.Parameter(in, name, description, required, jsonschema.Schema{"type": "string"}))
	}
	for _, name := range rt.wildcards {
		if rt.places.find(inPath, name) == nil { // the action has no input
			text(inPath, name, "", true)
		}
	}
	for _, p := range rt.places.parameters {
		lim := inputLimits(rt.action).At(p.field.Index...)
		if p.takesVersion() {
			text(inHeader, ifMatch, "The ETag that was read.", p.needsVersion())
			continue
		}
		all = append(all, openapi.Parameter(p.place, p.name, "", p.place == inPath || lim.RefusesZero(), jsonschema.Text(p.shape.typ, lim)))
	}
	if rt.version != nil && reads(method) && rt.places.find(inHeader, "If-None-Match") == nil {
		text(inHeader, "If-None-Match", "The ETag of a copy that the client has.", false)
	}
	if rt.deduplicates() && rt.places.find(inHeader, httpx.KeyHeader) == nil {
		all = append(all, openapi.IdempotencyKey())
	}
	return all
}

func (rt *route) deduplicates() bool {
	return rt.action != nil && rt.action.op != nil && rt.action.op.Deduplicated()
}

// successes adds a response for each status that the route can succeed with.
func (d *describer) successes(responses openapi.Object, rt *route, method string) {
	empty := rt.action == nil || rt.action.out == reflect.TypeFor[struct{}]()
	for _, next := range rt.next.ends() {
		status := rt.statusOf(next)
		if empty && status == http.StatusOK && next.send == nil {
			status = http.StatusNoContent
		}
		response, ok := responses[strconv.Itoa(status)].(openapi.Object)
		if !ok {
			response = openapi.Object{"description": cmp.Or(http.StatusText(status), "The result.")}
			responses[strconv.Itoa(status)] = response
		}
		put := func(section, key string, value openapi.Object) {
			if response[section] == nil {
				response[section] = openapi.Object{}
			}
			response[section].(openapi.Object)[key] = value
		}
		switch {
		case next.send != nil:
			put("content", "*/*", openapi.Object{})
		case !empty && status != http.StatusNoContent && method != http.MethodHead:
			put("content", jsonType, openapi.Object{"schema": d.doc.Output(rt.action.out)})
		}
		if next.address != nil {
			put("headers", "Location", openapi.Header("The address of the result."))
		}
		if rt.version != nil {
			put("headers", "ETag", openapi.Header("The version of the result."))
		}
		if rt.pageAt != nil && reads(method) {
			put("headers", "Link", openapi.Header(`The addresses of the pages "next" and "prev", if there are any.`))
		}
	}
	if rt.version != nil && reads(method) {
		responses["304"] = openapi.Object{"description": "The client's copy is current."}
	}
}

// failures returns the responses for the errors that the route's declaration
// leads to, and a default for all others.
func (d *describer) failures(rt *route, method string) openapi.Object {
	content := d.doc.Problem()
	if d.c.writeError != nil {
		content = openapi.Object{"*/*": openapi.Object{}}
		if like, ok := d.c.like[reflect.TypeFor[fault.Error]()]; ok {
			content = openapi.Content(jsonType, d.doc.Output(like))
		}
	}
	responses := openapi.Object{"default": openapi.Object{"description": "Any other error.", "content": content}}
	p := rt.places
	for _, f := range []struct {
		possible bool
		err      error
		meaning  string
	}{
		{p.hasBody || p.parameters != nil, rule.ErrViolated, "The input is not valid."},
		{rt.needs != nil, errAnonymous, "The caller is not signed on."},
		{slices.ContainsFunc(rt.needs, func(roles []string) bool { return len(roles) > 0 }), errNoRole, "The caller lacks the role."},
		{rt.wildcards != nil, fault.NotFound, "There is no such thing."},
		{rt.deduplicates(), facade.ErrKeyRequired, "The idempotency key is missing."},
		{rt.deduplicates(), facade.ErrKeyReused, "The idempotency key was used for other input."},
		{p.ifMatch != nil && !reads(method), errChanged, "The thing has changed since its ETag was read."},
		{p.ifMatch != nil && p.ifMatch.needsVersion(), errUnconditional, "If-Match is missing."},
		{p.hasBody, httpx.TooLarge(rt.maxBytes), "The body has more than " + strconv.FormatInt(rt.maxBytes, 10) + " bytes."},
		{p.hasBody, unsupported(""), "The body is not JSON."},
	} {
		if !f.possible {
			continue
		}
		status := strconv.Itoa(d.c.details(f.err).Status)
		if earlier, ok := responses[status].(openapi.Object); ok {
			f.meaning = earlier["description"].(string) + " " + f.meaning
		}
		responses[status] = openapi.Object{"description": f.meaning, "content": content}
	}
	return responses
}
