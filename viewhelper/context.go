package viewhelper

import (
	"context"
	"net/url"
	"slices"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/transfer/fault"
)

// A Request is what a view may know of the request it answers, besides its
// model. Views must not change it.
type Request struct {
	URL   *url.URL // the address asked for; nil outside HTTP
	Form  Form     // the submitted form, when it is shown again
	Flash string   // a message that is shown once, such as "Saved"
}

type (
	localeKey struct{}
	scopeKey  struct{}
)

type scope struct {
	request Request
	results *results
}

// NewContext returns a context that carries r, and in which each helper runs
// at most once. If ctx already comes from NewContext, r replaces its Request
// and the helpers' results are kept.
func NewContext(ctx context.Context, r Request) context.Context {
	s := &scope{request: r}
	if outer, ok := ctx.Value(scopeKey{}).(*scope); ok {
		s.results = outer.results
	} else {
		s.results = new(results)
	}
	return context.WithValue(ctx, scopeKey{}, s)
}

// FromContext returns the Request given to [NewContext], or the zero Request.
func FromContext(ctx context.Context) Request {
	if s, ok := ctx.Value(scopeKey{}).(*scope); ok {
		return s.request
	}
	return Request{}
}

// WithLocale returns a context that carries the reader's locale.
func WithLocale(ctx context.Context, locale language.Tag) context.Context {
	return context.WithValue(ctx, localeKey{}, locale)
}

// Locale returns the locale given to [WithLocale], or [language.Und].
func Locale(ctx context.Context) language.Tag {
	locale, _ := ctx.Value(localeKey{}).(language.Tag)
	return locale
}

// A Form is what a person typed into a form, and what is wrong with it.
// Fields go by their JSON names. The zero Form is one not yet submitted.
//
//	<input name="email" value="{{.Form.Value "email" .Model.Email}}">
//	{{range .Form.Errors "email"}}<p>{{t .Message}}</p>{{end}}
type Form struct {
	Values     url.Values // as they were sent; nil if the form was not submitted
	Violations []fault.Violation
}

// Value returns the first value sent for a field. Until the form is submitted
// it returns initial, if given. After that a field left empty stays empty.
func (f Form) Value(field string, initial ...any) any {
	if f.Values == nil && len(initial) > 0 {
		return initial[0]
	}
	return f.Values.Get(field)
}

// Checked reports whether value was sent for a field, as it is for a ticked
// box or a chosen option. Until the form is submitted it returns initial, if
// given.
func (f Form) Checked(field, value string, initial ...bool) bool {
	if f.Values == nil && len(initial) > 0 {
		return initial[0]
	}
	return slices.Contains(f.Values[field], value)
}

// Errors returns the violations of a field. Those of the form as a whole have
// the field "".
func (f Form) Errors(field string) []fault.Violation {
	var found []fault.Violation
	for _, v := range f.Violations {
		if v.Field == field {
			found = append(found, v)
		}
	}
	return found
}
