package viewhelper

import (
	"context"
	"net/url"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/internal/web/localectx"
)

// A Request is what a view may know of the request it answers, besides its
// model. Views must not change it.
type Request struct {
	URL   *url.URL // the address asked for; nil outside HTTP
	Form  Form     // the submitted form, when it is shown again
	Flash string   // a message that is shown once, such as "Saved"
}

type scopeKey struct{}

type scope struct {
	request Request
	results *results
}

// ContextWithRequest returns a context that carries r, and in which each helper
// runs at most once. If ctx already carries a Request, r replaces it and the
// helpers' results are kept.
func ContextWithRequest(ctx context.Context, r Request) context.Context {
	s := &scope{request: r}
	if outer, ok := ctx.Value(scopeKey{}).(*scope); ok {
		s.results = outer.results
	} else {
		s.results = new(results)
	}
	return context.WithValue(ctx, scopeKey{}, s)
}

// RequestFrom returns the Request given to [ContextWithRequest], or the zero
// Request.
func RequestFrom(ctx context.Context) Request {
	if s, ok := ctx.Value(scopeKey{}).(*scope); ok {
		return s.request
	}
	return Request{}
}

// ContextWithLocale returns a context that carries the reader's locale.
func ContextWithLocale(ctx context.Context, locale language.Tag) context.Context {
	return context.WithValue(ctx, localectx.Key{}, locale)
}

// LocaleFrom returns the locale given to [ContextWithLocale], or [language.Und].
func LocaleFrom(ctx context.Context) language.Tag {
	locale, _ := ctx.Value(localectx.Key{}).(language.Tag)
	return locale
}
