package frontcontroller

import (
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/tierkit/tierkit/internal/web/openapi"
)

// Describe gives an [API] route, in the OpenAPI document, the name that generated
// clients call it by and a summary of one line. Either may be empty. By default
// the name is that of the operation of [Call], or else is made from the pattern.
func Describe(name, summary string) RouteOption {
	return RouteOption{func(rt *route) { rt.name, rt.summary = name, summary }}
}

// WithSchema makes the OpenAPI document describe T as it would Like. It is for a
// type with a MarshalJSON or UnmarshalJSON method, which is otherwise described as
// any value. With [fault.Error] for T, it describes the JSON of [WithErrorWriter].
func WithSchema[T, Like any]() Option {
	return Option{func(c *Controller) { c.like[reflect.TypeFor[T]()] = reflect.TypeFor[Like]() }}
}

// OpenAPI returns a description of the [API] routes, as JSON in OpenAPI 3.1.
//
// The schemas follow the rules of [encoding/json]. A member of a reply is required
// if it is always sent. A part of an input is required if the rules refuse its
// zero value. The limits of the rules that package rule supplies are stated, unless
// they are under Or, Not or When, are on a derived value, or are a pattern that
// JavaScript would read otherwise. Security comes from [Authenticated], [Call] and
// [WithChallenge].
//
// OpenAPI fails if [Controller.Check] does, or if OpenAPI cannot express a route:
// one with no method, or one that differs from another only in its host or in the
// names of its wildcards.
func (c *Controller) OpenAPI(title, version string) ([]byte, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	d := describer{c: c, doc: openapi.New(title, version, c.challenges...), names: map[string]bool{}, paths: map[string]string{}}
	d.doc.Like = c.like
	routes := slices.DeleteFunc(slices.Clone(c.routes), func(rt *route) bool { return !rt.isAPI })
	var errs []error
	for _, rt := range routes { // the given names come first, so that none is taken by a default
		if rt.name != "" && d.names[rt.name] {
			errs = append(errs, miswired(rt.source, "another route is also described as %q", rt.name))
		}
		d.names[rt.name] = true
	}
	for _, rt := range routes {
		errs = append(errs, d.add(rt))
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	text, err := d.doc.JSON()
	if err != nil {
		return nil, fmt.Errorf("frontcontroller: describing the routes: %w", err)
	}
	return text, nil
}

// A describer adds routes to a document.
type describer struct {
	c     *Controller
	doc   *openapi.Document
	names map[string]bool   // of operations
	paths map[string]string // by their form with no names in the wildcards
}

var (
	anyWildcard = regexp.MustCompile(`\{[^}]*\}`)
	methods     = []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete, http.MethodOptions, http.MethodTrace}
)

// splitPattern returns the method of a ServeMux pattern, if any, and its path as
// OpenAPI writes it.
func splitPattern(pattern string) (method, path string) {
	if i := strings.IndexAny(pattern, " \t"); i >= 0 {
		method = pattern[:i]
	}
	_, path, _ = strings.Cut(pattern, "/")
	return method, "/" + strings.NewReplacer("{$}", "", "...}", "}").Replace(path)
}

func (d *describer) add(rt *route) error {
	method, path := splitPattern(rt.pattern)
	if !slices.Contains(methods, method) {
		return miswired(rt.source, "OpenAPI needs a pattern that starts with one of %s", strings.Join(methods, ", "))
	}
	form := anyWildcard.ReplaceAllString(path, "{}")
	if other, ok := d.paths[form]; ok && other != path {
		return miswired(rt.source, "OpenAPI needs the wildcards named as they are in %s", other)
	}
	d.paths[form] = path
	if !d.doc.Add(method, path, d.operation(rt, method, d.name(rt, method, path))) {
		return miswired(rt.source, "OpenAPI cannot tell it from another route for %s %s", method, path)
	}
	return nil
}

// name returns the operationId of a route.
func (d *describer) name(rt *route, method, path string) string {
	if rt.name != "" {
		return rt.name
	}
	base := strings.ToLower(method) // such as getItemsById
	for word := range strings.FieldsFuncSeq(strings.ReplaceAll(path, "{", "/by/"), func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r)
	}) {
		base += strings.ToUpper(word[:1]) + word[1:]
	}
	if rt.action != nil && rt.action.op != nil && !d.names[rt.action.op.Name()] {
		base = rt.action.op.Name()
	}
	name := base
	for n := 2; d.names[name]; n++ {
		name = fmt.Sprint(base, n)
	}
	d.names[name] = true
	return name
}
