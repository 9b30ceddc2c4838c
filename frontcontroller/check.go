package frontcontroller

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Check reports every mistake in the wiring, one a line: each unknown action,
// flow, error, screen and outcome, each outcome that leads nowhere, each
// wildcard that no field takes, each [Next] that takes another type than its
// action returns, each field that is hidden from JSON but not from XML, and each
// field of an [API] route that its place cannot fill.
// The error has kind Invalid. Call Check before serving; otherwise a mistake
// shows only when a request meets it.
func (c *Controller) Check() error {
	k := checker{c, slices.Clone(c.unbound)}
	for _, rt := range c.routes {
		k.route(rt)
	}
	for _, m := range c.mappings {
		k.screen(m.source, m.screen)
	}
	if c.errorScreen != "" {
		k.screen("WithErrorScreen", c.errorScreen)
	}
	return errors.Join(k.errs...)
}

func miswired(source, format string, args ...any) error {
	return fmt.Errorf("frontcontroller: %w", fault.New(fault.Invalid, "miswired", source+": "+fmt.Sprintf(format, args...)))
}

type checker struct {
	c    *Controller
	errs []error
}

func (k *checker) add(source, format string, args ...any) {
	k.errs = append(k.errs, miswired(source, format, args...))
}

func (k *checker) route(rt *route) {
	if rt.isAPI {
		k.api(rt)
		return
	}
	if rt.version != nil {
		k.add(rt.source, "ETag needs an API route")
	}
	k.input(rt, rt.action)
	k.next(rt, rt.next)
	if rt.htmlOnly {
		if rt.next.some(Next.isData) {
			k.add(rt.source, "HTMLOnly needs a screen or a redirect, not Data")
		}
	} else if rt.action != nil && rt.offers&httpx.XML != 0 {
		if err := checkXML(rt.action.out); err != nil {
			k.add(rt.source, "%v", err)
		}
	}
	if rt.form != "" {
		k.screen(rt.source, rt.form)
	} else if rt.formModel != nil {
		k.add(rt.source, "FormModel needs a Form")
	}
}

func (k *checker) api(rt *route) {
	for _, mistake := range rt.places.mistakes {
		k.add(rt.source, "%s", mistake)
	}
	if rt.htmlOnly || rt.form != "" || rt.formModel != nil || rt.next.some(func(n Next) bool { return n.screen != "" }) {
		k.add(rt.source, "an API route has no screen and no form")
		return
	}
	k.next(rt, rt.next)
	a := rt.action
	if method, _ := splitPattern(rt.pattern); reads(method) && rt.places.hasBody {
		k.add(rt.source, `a %s has no body; tag each field of %s path, query, header or json:"-"`, method, a.in)
	}
	if rt.version != nil && (a == nil || a.out.Kind() != reflect.Interface && !fits(a.out, rt.version.model)) {
		k.add(rt.source, "ETag takes a %s, which the action does not return", rt.version.model)
	}
	for _, p := range rt.places.parameters {
		if p.hidden && a.viaJSON {
			k.add(rt.source, `the field %s is tagged json:"-", but the input of %s is sent or compared as JSON`, p.field.Name, a.op.Name())
		}
	}
}

// numbers reports each field under s whose number tag cannot be honored.
func (k *checker) numbers(rt *route, s *shape, seen map[*shape]bool) {
	if s == nil || seen[s] {
		return
	}
	seen[s] = true
	k.numbers(rt, s.elem, seen)
	for _, name := range slices.Sorted(maps.Keys(s.fields)) {
		f := s.fields[name]
		value := f.shape.inner()
		if value.elem != nil {
			value = value.elem.inner()
		}
		if tag := f.Tag.Get("number"); tag != "" && (!f.local || !value.scalar) && name == f.JSONName() {
			k.add(rt.source, `the field %s is tagged number:%q; the only choice is number:"locale", on a number or a list of them`, f.Name, tag)
		}
		k.numbers(rt, f.shape, seen)
	}
}

func (k *checker) input(rt *route, a *Action) {
	if a == nil || a.in.Size() == 0 {
		return
	}
	s := shapeOf(a.in).top()
	k.numbers(rt, s, map[*shape]bool{})
	if err := checkXML(a.in); err != nil {
		k.add(rt.source, "%v", err)
	}
	if !s.takesNames() {
		if len(rt.wildcards) > 1 {
			k.add(rt.source, "a %s cannot take %d wildcards; use a struct", a.in, len(rt.wildcards))
		}
		return
	}
	for _, name := range rt.wildcards {
		if s.fields != nil && s.field(name) == nil {
			k.add(rt.source, "%s has no field for the wildcard; tag one json:%q", a.in, name)
		}
	}
}

func (k *checker) next(rt *route, n Next) {
	if a := rt.action; a != nil && a.out.Kind() != reflect.Interface && !fits(a.out, n.model) {
		k.add(rt.source, "the action returns a %s, but what comes next takes a %s", a.out, n.model)
	} else if a == nil && n.model != nil && n.model.Kind() != reflect.Interface && n.model.Size() > 0 {
		k.add(rt.source, "there is no action, but what comes next takes a %s", n.model)
	}
	if n.screen != "" {
		k.screen(rt.source, n.screen)
	}
	if n.flow == nil {
		return
	}
	for _, outcome := range n.flow.outcomes {
		if _, ok := n.outcomes[outcome]; !ok {
			k.add(rt.source, "outcome %q leads nowhere", outcome)
		}
	}
	for _, outcome := range slices.Sorted(maps.Keys(n.outcomes)) {
		if !slices.Contains(n.flow.outcomes, outcome) {
			k.add(rt.source, "unknown outcome %q; the flow has %q", outcome, n.flow.outcomes)
		}
		k.next(rt, n.outcomes[outcome])
	}
}

func (k *checker) screen(source, name string) {
	if k.c.renderer == nil {
		k.add(source, "screen %q needs a renderer; give one with WithRenderer", name)
	} else if !k.c.renderer.Has(name) {
		k.add(source, "unknown screen %q", name)
	}
}
