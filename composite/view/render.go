package view

import (
	"context"
	"errors"
	"fmt"
	"html/template"
	"io"
	"strings"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/viewhelper"
)

// Data is the value of dot in a layout, and in each sub-view that is called
// with it.
type Data struct {
	Model   any             // what was given to [Set.Render]
	Context context.Context // for helpers: {{range categories .Context}}
	Locale  language.Tag    // the locale that the page is rendered in

	viewhelper.Request // its URL, Form and Flash

	set      *Set
	degraded bool // an optional area has failed
}

// Render writes the named screen to w, in the locale of ctx. The name
// "screen#area" writes just that area of the screen, for updating part of a page;
// dot is then the same [*Data] that the layout would get.
//
// Render writes the whole page or nothing, so the caller can still answer with
// an error page. The error of a helper is wrapped and keeps its kind; an unknown
// screen or a failing template is an internal error.
func (s *Set) Render(ctx context.Context, w io.Writer, screen string, model any) error {
	site, reader := s.site.Load(), viewhelper.LocaleFrom(ctx)
	locale := site.match(reader)
	name, area, _ := strings.Cut(screen, "#")
	p := site.pages[id{name, locale}]
	if p[area] == nil {
		return fmt.Errorf("view: unknown screen %s", id{screen, locale})
	}
	if s.reload {
		chain := site.fallbacks(locale)
		var err error
		if p, err = site.build(s.newLoader(locale), site.find(name, chain), chain); err != nil {
			// Not wrapped: a broken template is no fault of the request.
			return fmt.Errorf("view: reloading screen %q: %s", name, err.Error())
		}
	}
	request := viewhelper.RequestFrom(ctx)
	d := &Data{Model: model, Context: viewhelper.ContextWithRequest(ctx, request), Locale: locale, Request: request, set: s}
	b := newBuffer(d.Context)
	defer b.release()
	if err := p[area].Execute(b, d); err != nil {
		return fmt.Errorf("view: screen %q: %w", screen, err)
	}
	if _, err := w.Write(b.text.Bytes()); err != nil {
		return fmt.Errorf("view: writing screen %q: %w", screen, err)
	}
	return nil
}

// render returns an optional or cached part.
func (n *node) render(dot any) (html template.HTML, err error) {
	d, ok := dot.(*Data)
	if !ok || d.set == nil {
		return "", fmt.Errorf("area %q is optional or cached, so it needs the page's data and not %T; call it with $", n.area, dot)
	}
	if n.cacheKey != nil {
		html, err = n.cached(d)
	} else {
		html, err = n.execute(d)
	}
	if err == nil || !n.optional {
		return html, err
	}
	d.degraded = true
	if log := d.set.logger; log != nil && fault.KindOf(err) != fault.Canceled {
		log.WarnContext(d.Context, "optional area failed", "screen", n.screen, "area", n.area, "error", err)
	}
	return "", nil
}

func (n *node) execute(d *Data) (template.HTML, error) {
	b := newBuffer(d.Context)
	defer b.release()
	if err := n.content.Execute(b, d); err != nil {
		return "", err
	}
	return template.HTML(b.text.String()), nil
}

type fragmentKey struct {
	part   *part
	reader language.Tag
	key    string
}

// A degraded is a fragment in which an optional area failed. It travels as an
// error so that it is shown but not cached.
type degraded template.HTML

func (degraded) Error() string { return "an optional area failed" }

func (n *node) cached(d *Data) (html template.HTML, err error) {
	key := fragmentKey{n.part, viewhelper.LocaleFrom(d.Context), n.cacheKey(d.Context, d.Model)}
	load := func(ctx context.Context) (template.HTML, error) {
		ctx = viewhelper.ContextWithRequest(viewhelper.ContextWithLocale(withoutValues{ctx}, key.reader), viewhelper.Request{})
		inner := &Data{Model: key.key, Context: ctx, Locale: d.Locale, set: d.set}
		html, err := n.execute(inner)
		if err == nil && inner.degraded {
			return "", degraded(html)
		}
		return html, err
	}
	if d.set.reload {
		html, err = load(d.Context)
	} else {
		html, err = d.set.fragments.Get(d.Context, key, load)
	}
	if partial, ok := errors.AsType[degraded](err); ok {
		d.degraded = true
		return template.HTML(partial), nil
	}
	return html, err
}

// withoutValues ends when its parent does, but carries none of its values.
type withoutValues struct{ context.Context }

func (withoutValues) Value(any) any { return nil }
