package frontcontroller

import (
	"context"
	"fmt"
	"maps"
	"net/http"
	"reflect"
	"slices"

	"github.com/tierkit/tierkit/internal/web/httpx"
)

// A Next says where a request goes once its action has succeeded. It is
// immutable. The zero Next is [Data].
//
// Screens and redirects are for browsers. A client that asks for JSON or XML
// gets the model instead, and with a redirect its address as the Location.
type Next struct {
	screen   string
	address  func(x *exchange, model any) (string, error)
	send     func(w http.ResponseWriter, r *http.Request, model any) error
	flow     *Flow
	outcomes map[string]Next
	flash    string
	status   int          // of a model; 0 for the route's
	model    reflect.Type // what address or send takes; nil for anything
}

// Screen shows the named screen with the action's model. It panics if name is
// empty.
func Screen(name string) Next {
	if name == "" {
		panic("frontcontroller: Screen needs a name")
	}
	return Next{screen: name}
}

// Data sends the model as JSON or XML, and has no screen.
func Data() Next { return Next{} }

func (n Next) isData() bool { return n.screen == "" && n.address == nil && n.send == nil }

// Redirect sends the browser to a fixed address with status 303, so that
// reloading the page does not repeat a post. It panics if address is empty.
func Redirect(address string) Next {
	if address == "" {
		panic("frontcontroller: Redirect needs an address")
	}
	return Next{address: func(*exchange, any) (string, error) { return address, nil }}
}

// RedirectFunc is like [Redirect] for an address made from the model. It must
// be a path on this site; any other address is an internal error. To leave the
// site, use [Send]. RedirectFunc panics if address is nil.
func RedirectFunc[Out any](address func(Out) string) Next {
	if address == nil {
		panic("frontcontroller: nil function given to RedirectFunc")
	}
	return Next{model: reflect.TypeFor[Out](), address: func(_ *exchange, model any) (string, error) {
		out, _ := model.(Out) // fails only for nil
		to := address(out)
		if !httpx.IsLocal(to) {
			return "", fmt.Errorf("frontcontroller: redirect to %q: not a path on this site", to)
		}
		return to, nil
	}}
}

// Created is like [RedirectFunc] for an action that creates something. A client
// that gets the model gets it with status 201, and its address as the Location.
func Created[Out any](address func(Out) string) Next {
	if address == nil {
		panic("frontcontroller: nil function given to Created")
	}
	n := RedirectFunc(address)
	n.status = http.StatusCreated
	return n
}

// Return is like [Redirect] for the address in the form field or query
// parameter "next", where the sign-on filter puts the page that was asked for.
// If that is missing or not a path on this site, the browser goes to fallback.
// Return panics if fallback is empty.
func Return(fallback string) Next {
	if fallback == "" {
		panic("frontcontroller: Return needs a fallback address")
	}
	return Next{address: func(x *exchange, _ any) (string, error) {
		// An action with no input has left the form unread. It has succeeded,
		// so a form that cannot be read costs only the return address.
		_ = x.readForm()
		if to := x.typed().Get(httpx.ReturnParam); httpx.IsLocal(to) {
			return to, nil
		}
		return fallback, nil
	}}
}

// Send leaves the response to write, whatever the client accepts: a CSV file
// or an image, say. An error that write returns before it has written anything
// is handled like the action's. A later one aborts the connection, so that the
// client cannot take a part for the whole. Send panics if write is nil.
func Send[Out any](write func(w http.ResponseWriter, r *http.Request, model Out) error) Next {
	if write == nil {
		panic("frontcontroller: nil function given to Send")
	}
	return Next{model: reflect.TypeFor[Out](), send: func(w http.ResponseWriter, r *http.Request, model any) error {
		out, _ := model.(Out) // fails only for nil
		return write(w, r, out)
	}}
}

// Choose lets flow decide: the request goes on to the Next of its outcome.
// It panics if flow is nil.
func Choose(flow *Flow, outcomes map[string]Next) Next {
	if flow == nil {
		panic("frontcontroller: nil flow given to Choose")
	}
	return Next{flow: flow, outcomes: maps.Clone(outcomes), model: flow.model}
}

// WithFlash returns a copy of n that leaves a one-time message, which the next
// screen that the browser is shown finds in [viewhelper.Request]. A message
// set by [SetFlash] takes its place.
func (n Next) WithFlash(message string) Next {
	n.flash = message
	return n
}

// A Flow is a flow handler: it looks at the model and names an outcome, which
// [Choose] or a descriptor maps to what comes next. It is made by [NewFlow].
type Flow struct {
	model    reflect.Type
	outcomes []string
	decide   func(context.Context, any) string
}

// NewFlow returns the flow that calls decide. The outcomes are all those it may
// return, so that [Controller.Check] can tell whether each leads somewhere.
// NewFlow panics if decide is nil or there is no outcome.
func NewFlow[Out any](decide func(context.Context, Out) string, outcomes ...string) *Flow {
	if decide == nil || len(outcomes) == 0 {
		panic("frontcontroller: NewFlow needs a function and its outcomes")
	}
	return &Flow{reflect.TypeFor[Out](), slices.Clone(outcomes), func(ctx context.Context, model any) string {
		out, _ := model.(Out) // fails only for nil
		return decide(ctx, out)
	}}
}

// resolve follows n through its flows.
func (n Next) resolve(ctx context.Context, model any) (Next, error) {
	for {
		if model != nil && !fits(reflect.TypeOf(model), n.model) {
			return n, fmt.Errorf("frontcontroller: the model is a %T, but what comes next takes a %s", model, n.model)
		}
		if n.flow == nil {
			return n, nil
		}
		outcome := n.flow.decide(ctx, model)
		chosen, ok := n.outcomes[outcome]
		if !ok {
			return n, fmt.Errorf("frontcontroller: unknown outcome %q", outcome)
		}
		if chosen.flash == "" {
			chosen.flash = n.flash
		}
		n = chosen
	}
}

// fits reports whether a model of type have can be asserted to want.
func fits(have, want reflect.Type) bool {
	return want == nil || have == want || want.Kind() == reflect.Interface && have.Implements(want)
}

// some reports whether any of the ends that n can lead to satisfies ok.
func (n Next) some(ok func(Next) bool) bool {
	if n.flow == nil {
		return ok(n)
	}
	for _, o := range n.outcomes {
		if o.some(ok) {
			return true
		}
	}
	return false
}

// ends returns all the ends that n can lead to, in the order of their outcomes.
func (n Next) ends() []Next {
	if n.flow == nil {
		return []Next{n}
	}
	var all []Next
	for _, outcome := range slices.Sorted(maps.Keys(n.outcomes)) {
		all = append(all, n.outcomes[outcome].ends()...)
	}
	return all
}
