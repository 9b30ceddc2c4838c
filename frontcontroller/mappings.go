package frontcontroller

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/text/xmlread"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Bindings gives the Go values that the class names in a descriptor stand for.
// A key is a full class name, or its last part, such as "CartHTMLAction".
type Bindings struct {
	Actions map[string]*Action // for web-action-class
	Flows   map[string]*Flow   // for flow-handler
	Errors  map[string]error   // for exception-class, as targets of [Controller.HandleError]

	// Routes holds what the descriptor cannot declare, such as a [Form],
	// under the url of its mapping.
	Routes map[string][]RouteOption
}

// LoadMappings adds the screen flow in a mappings.xml file of at most 8 MiB:
//
//	<mappings>
//	  <url-mapping url="basket.do" screen="basket.screen">
//	    <web-action-class>shop.BasketAction</web-action-class>
//	  </url-mapping>
//	  <url-mapping url="pay.do" useFlowHandler="true">
//	    <web-action-class>shop.PayAction</web-action-class>
//	    <flow-handler class="shop.PayFlow">
//	      <handler-result result="PAID" screen="thanks.screen"/>
//	    </flow-handler>
//	  </url-mapping>
//	  <exception-mapping exception-class="shop.Declined" screen="declined.screen"/>
//	</mappings>
//
// The name "basket.screen" means the screen "basket". An outcome that has no
// handler-result, and is itself such a name, leads to that screen. Other
// children of mappings, such as event-mapping, are ignored. An attribute or element
// that asks for sign-on or roles, such as requiresSignin="true", is an error.
//
// Two things follow the format's own conventions. A url answers GET as well as
// POST, so a link on another site can run its action; guard those that matter
// with [Filters]. And from now on any screen can be asked for directly, as in
// GET /basket.screen, with a nil model; protect that address too if the screen's
// helpers show what is private.
//
// An error in the file names its line. After one the controller should be
// discarded. Names that b or the renderer lacks are not errors here:
// [Controller.Check] lists them all.
func (c *Controller) LoadMappings(fsys fs.FS, name string, b Bindings) error {
	if err := c.loadMappings(fsys, name, b); err != nil {
		return fmt.Errorf("frontcontroller: %w", err)
	}
	c.screens = true
	return nil
}

func (c *Controller) loadMappings(fsys fs.FS, name string, b Bindings) error {
	root, err := xmlread.Load(fsys, name, "mappings")
	if err != nil {
		return err
	}
	if err := root.NoAccessRules("remove it, and protect the url and its screens with httpfilter.SignOn"); err != nil {
		return err
	}
	l := loader{c, b, make(map[string]int)}
	for e := range root.All("url-mapping") {
		if err := l.urlMapping(e); err != nil {
			return err
		}
	}
	for e := range root.All("exception-mapping") {
		if err := l.exceptionMapping(e); err != nil {
			return err
		}
	}
	for _, url := range slices.Sorted(maps.Keys(b.Routes)) {
		if l.lines[strings.TrimPrefix(url, "/")] == 0 {
			c.unbound = append(c.unbound, miswired(name, "Bindings.Routes has the unknown url %q", url))
		}
	}
	return nil
}

type loader struct {
	c     *Controller
	b     Bindings
	lines map[string]int // of the urls so far
}

const screenSuffix = ".screen"

var (
	plainPath  = regexp.MustCompile(`^[\pL\pN_.~/-]+$`)
	screenPath = regexp.MustCompile(`^/([\pL\pN_-]+)\.screen$`)
)

func (l *loader) urlMapping(e *xmlread.Element) error {
	url, err := e.NeedAttr("url")
	if err != nil {
		return err
	}
	relative := strings.TrimPrefix(url, "/")
	at := "/" + relative
	if !plainPath.MatchString(relative) || path.Clean(at) != at {
		return e.Errorf("url %q is not a plain path such as \"cart.do\"", url)
	}
	if line, ok := l.lines[relative]; ok {
		return e.Errorf("url %q is already mapped on line %d", url, line)
	}
	l.lines[relative] = e.Line
	// A misspelled action must not leave a route that reports success.
	if err := e.Only("web-action-class", "flow-handler"); err != nil {
		return err
	}
	if classes := slices.Collect(e.All("web-action-class")); len(classes) > 1 {
		return classes[1].Errorf("url %q has a second <web-action-class>", url)
	}

	var action *Action
	if class := e.Child("web-action-class"); class != nil && class.Text != "" {
		if action = xmlread.Class(l.b.Actions, class.Text); action == nil {
			action = l.unknown(class, "action", class.Text)
		}
	}
	var next Next
	switch use := e.Attr("useFlowHandler"); strings.ToLower(use) {
	case "true":
		next, err = l.flow(e, &action)
	case "false", "":
		next, err = screenOf(e)
	default:
		err = e.Errorf("useFlowHandler is %q, not true or false", use)
	}
	if err != nil {
		return err
	}
	rt := l.c.newRoute(place(e, url), at, action, next, slices.Concat(l.b.Routes[relative], l.b.Routes[at]))
	return l.mount(e, at, rt.filters.Then(rt))
}

// mount turns the mux's panic at a conflict into an error.
func (l *loader) mount(e *xmlread.Element, at string, h http.Handler) (err error) {
	defer func() {
		if conflict := recover(); conflict != nil {
			err = e.Errorf("%s conflicts with a route that the controller already has", at)
		}
	}()
	l.c.Mount("GET "+at, h)
	l.c.Mount("POST "+at, h)
	return nil
}

// flow returns the Next of a mapping that uses a flow handler. If the handler
// is unknown, it replaces the action, which must not run to no end.
func (l *loader) flow(mapping *xmlread.Element, action **Action) (Next, error) {
	e := mapping.Child("flow-handler")
	if e == nil {
		return Next{}, mapping.Errorf("useFlowHandler is true, but there is no <flow-handler>")
	}
	class, err := e.NeedAttr("class")
	if err != nil {
		return Next{}, err
	}
	outcomes := make(map[string]Next)
	for result := range e.All("handler-result") {
		outcome, err := result.NeedAttr("result")
		if err != nil {
			return Next{}, err
		}
		if _, ok := outcomes[outcome]; ok {
			return Next{}, result.Errorf("result %q is mapped twice", outcome)
		}
		if outcomes[outcome], err = screenOf(result); err != nil {
			return Next{}, err
		}
	}
	flow := xmlread.Class(l.b.Flows, class)
	if flow == nil {
		*action = l.unknown(e, "flow", class)
		flow = &Flow{outcomes: slices.Collect(maps.Keys(outcomes))}
	}
	for _, outcome := range flow.outcomes {
		if _, mapped := outcomes[outcome]; !mapped && screenPath.MatchString("/"+outcome) {
			outcomes[outcome] = Screen(strings.TrimSuffix(outcome, screenSuffix))
		}
	}
	return Choose(flow, outcomes), nil
}

func (l *loader) exceptionMapping(e *xmlread.Element) error {
	class, err := e.NeedAttr("exception-class")
	if err != nil {
		return err
	}
	next, err := screenOf(e)
	if err != nil {
		return err
	}
	target := xmlread.Class(l.b.Errors, class)
	if target == nil {
		l.unknown(e, "error", class)
		target = errors.New(class) // matches nothing, but its screen is checked
	}
	l.c.mapError(place(e, e.Attr("screen")), target, next.screen)
	return nil
}

// unknown notes a name for Check, and returns an action that fails with it.
func (l *loader) unknown(e *xmlread.Element, what, class string) *Action {
	err := miswired(fmt.Sprintf("%s:%d", e.File, e.Line), "unknown %s %q; add it to the Bindings", what, class)
	l.c.unbound = append(l.c.unbound, err)
	return Do(func(context.Context, struct{}) (any, error) {
		return nil, fault.New(fault.Internal, "", "").Wrap(err)
	})
}

func place(e *xmlread.Element, name string) string {
	return fmt.Sprintf("%s:%d: %s", e.File, e.Line, name)
}

func screenOf(e *xmlread.Element) (Next, error) {
	name := strings.TrimSuffix(strings.TrimPrefix(e.Attr("screen"), "/"), screenSuffix)
	if name == "" {
		return Next{}, e.Errorf("<%s> needs a screen attribute", e.Name)
	}
	return Screen(name), nil
}

// screenAt returns the screen that r asks for directly, if it does. A screen
// has just one such address, so that a filter on it cannot be got around.
func (c *Controller) screenAt(r *http.Request) (string, bool) {
	if !c.screens || c.renderer == nil || r.Method != http.MethodGet && r.Method != http.MethodHead {
		return "", false
	}
	m := screenPath.FindStringSubmatch(r.URL.Path)
	if m == nil {
		return "", false
	}
	return m[1], c.renderer.Has(m[1])
}
