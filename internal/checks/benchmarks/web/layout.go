package web

import (
	"bytes"
	"fmt"
	"html/template"
	"io"
	"testing"
	"testing/fstest"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
)

const plainTemplate = "html/template"

type link struct{ URL, Name string }

func links(prefix string, n int) (all []link) {
	for i := range n {
		all = append(all, link{fmt.Sprintf("/%s/%d", prefix, i), fmt.Sprintf("Cats & dogs %d", i)})
	}
	return all
}

// In these pages the body shows ten links, and each other area five.
var pages = fstest.MapFS{
	"layout": {Data: []byte(`<!doctype html><title>Pets</title>` +
		`{{template "banner" .}}{{template "sidebar" .}}{{template "body" .}}{{template "footer" .}}`)},
	"banner":  {Data: []byte(`<header>{{range menu}}<a href="{{.URL}}">{{.Name}}</a>{{end}}</header>`)},
	"sidebar": {Data: []byte(`<nav>{{range menu}}<li><a href="{{.URL}}">{{.Name}}</a>{{end}}</nav>`)},
	"body":    {Data: []byte(`<main>{{range .Model}}<p><a href="{{.URL}}">{{.Name}}</a>{{end}}</main>`)},
	"footer":  {Data: []byte(`<footer>{{range menu}}<a href="{{.URL}}">{{.Name}}</a>{{end}}</footer>`)},
}

// layout renders a page, with all areas but the body cached if cached is set.
func layout(cached bool) func(testing.TB) []bench.Contender[[]byte] {
	return func(tb testing.TB) []bench.Contender[[]byte] {
		ctx, menu, model := tb.Context(), links("categories", 5), links("products", 10)
		funcs := template.FuncMap{"menu": func() []link { return menu }}

		areas := view.Areas{"body": {Template: "body"}}
		for _, name := range []string{"banner", "sidebar", "footer"} {
			part := view.Part{Template: name}
			if cached {
				part.CacheKey = view.Key(name)
			}
			areas[name] = part
		}
		views := bench.Must(view.New(pages, view.Definitions{
			Layouts: []view.Layout{{Template: "layout"}},
			Screens: []view.Screen{{Name: "products", Areas: areas}},
		}, view.WithFuncs(func(language.Tag) template.FuncMap { return funcs })))
		plain := bench.Must(template.New("layout").Funcs(funcs).ParseFS(pages, "*"))

		return []bench.Contender[[]byte]{
			render(bench.Tierkit, func(w io.Writer) error { return views.Render(ctx, w, "products", model) }),
			render(plainTemplate, func(w io.Writer) error { return plain.Execute(w, &struct{ Model []link }{model}) }),
		}
	}
}

func render(name string, page func(io.Writer) error) bench.Contender[[]byte] {
	var b bytes.Buffer
	return bench.Contender[[]byte]{Name: name, Run: func() ([]byte, error) {
		b.Reset()
		err := page(&b)
		return b.Bytes(), err
	}}
}
