package frontcontroller

import (
	"context"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

// An Action is a function together with the way its input is bound and
// checked. It is immutable, and may serve several routes. It is made by [Do] or
// [Call].
type Action struct {
	in, out reflect.Type
	limits  limits.Set // of the rules

	// run returns the model or, on an API route, a pointer to it.
	run func(x *exchange, from sources) (any, error)

	op      *facade.Info // nil unless it was made by Call
	viaJSON bool         // the operation's input is sent, or compared, as JSON
}

// Do returns the action that calls fn, once its input is bound and satisfies
// the rules. What fn returns is the model. Use struct{} for no input or no
// model. Do panics if fn is nil.
func Do[In, Out any](fn func(context.Context, In) (Out, error), rules ...rule.Rule[In]) *Action {
	if fn == nil {
		panic("frontcontroller: nil function given to Do")
	}
	input := newInput(rules)
	a := &Action{in: reflect.TypeFor[In](), out: reflect.TypeFor[Out](), limits: limits.Of(input.valid)}
	a.run = func(x *exchange, from sources) (any, error) {
		in, err := input.bind(x, from)
		if err != nil {
			return nil, err
		}
		if from.places == nil {
			return fn(x, in)
		}
		out, err := fn(x, in)
		return &out, err
	}
	return a
}

// An input makes values of type In from requests.
type input[In any] struct {
	shape *shape
	files bool // some part of it takes a file
	valid rule.Rule[In]
}

func newInput[In any](rules []rule.Rule[In]) input[In] {
	i := input[In]{shape: shapeOf(reflect.TypeFor[In]())}
	i.files = i.shape.holdsFile(map[*shape]bool{})
	if len(rules) > 0 {
		i.valid = limits.Bounded(rule.And(rules...))
	}
	return i
}

func (i input[In]) bind(x *exchange, from sources) (In, error) {
	var in, zero In
	var found []fault.Violation
	if i.shape.typ.Size() > 0 {
		p := new(In)
		var err error
		from.files = i.files
		if found, err = x.fill(reflect.ValueOf(p).Elem(), i.shape, from); err != nil {
			return zero, err
		}
		in = *p
	}
	malformed := found
	for _, v := range i.valid.Violations(in) {
		// A rule saw only the zero value of a field that could not be read.
		if !slices.ContainsFunc(malformed, func(m fault.Violation) bool { return strings.EqualFold(m.Field, v.Field) }) {
			found = append(found, v)
		}
	}
	if len(found) > 0 {
		return zero, rule.ErrViolated.WithViolations(found[:min(len(found), maxViolations)]...)
	}
	return in, nil
}

// An exchange is one request on its way through a route, and the context of
// its action.
type exchange struct {
	context.Context
	r        *http.Request
	maxBytes int64
	flash    string
}

type exchangeKey struct{}

func (x *exchange) Value(key any) any {
	if key == (exchangeKey{}) {
		return x
	}
	return x.Context.Value(key)
}

// RequestFrom returns the request that an action or a flow is serving, for its
// headers, remote address and uploaded files. It returns nil if ctx is not
// theirs.
func RequestFrom(ctx context.Context) *http.Request {
	if x, ok := ctx.Value(exchangeKey{}).(*exchange); ok {
		return x.r
	}
	return nil
}
