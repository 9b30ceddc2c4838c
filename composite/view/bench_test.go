package view_test

import (
	"bytes"
	"context"
	"html/template"
	"io"
	"maps"
	"testing"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/internal/testkit/race"
)

// fourAreas returns three ways to write the same page of a banner, a sidebar,
// a body and a footer.
func fourAreas(tb testing.TB) (plain, composed, cached func(io.Writer) error) {
	type link struct{ URL, Name string }
	links := []link{{"/a", "Birds"}, {"/b", "Cats"}, {"/c", "Dogs"}, {"/d", "Fish"}, {"/e", "Reptiles"}}
	lookup := template.FuncMap{"links": func() []link { return links }}
	const list = `{{range links}}<a href="{{.URL}}">{{.Name}}</a>{{end}}`
	fsys := files(
		"layout", `<html>{{template "banner" .}}{{template "sidebar" .}}{{template "body" .}}{{template "footer" .}}</html>`,
		"banner", "<header>"+list+"</header>", "sidebar", "<nav>"+list+"</nav>", "footer", "<footer>"+list+"</footer>",
		"body", `<main>{{range .Model}}<p><a href="{{.URL}}">{{.Name}}</a>{{end}}</main>`,
	)
	t := template.Must(template.New("layout").Funcs(lookup).ParseFS(fsys, "*"))
	areas := view.Areas{"body": {Template: "body"}}
	kept := maps.Clone(areas)
	for _, name := range []string{"banner", "sidebar", "footer"} {
		areas[name] = view.Part{Template: name}
		kept[name] = view.Part{Template: name, CacheKey: view.Key(name)}
	}
	s := newSet(tb, fsys, screens(view.Screen{Name: "a", Areas: areas}, view.Screen{Name: "b", Areas: kept}), funcs(lookup))
	var model any = append(links, links...)
	return func(w io.Writer) error { return t.Execute(w, &struct{ Model any }{model}) },
		func(w io.Writer) error { return s.Render(context.Background(), w, "a", model) },
		func(w io.Writer) error { return s.Render(context.Background(), w, "b", model) }
}

func TestComposingAllocatesLittleMoreThanPlainTemplates(t *testing.T) {
	if race.Enabled {
		t.Skip("the race detector changes allocation counts")
	}
	plain, composed, cached := fourAreas(t)
	measure := func(render func(io.Writer) error) (float64, string) {
		var b bytes.Buffer
		return testing.AllocsPerRun(20, func() {
			b.Reset()
			if err := render(&b); err != nil {
				t.Fatal(err)
			}
		}), b.String()
	}
	base, want := measure(plain)
	if n, got := measure(composed); got != want || n > base+3 {
		t.Errorf("composed: %v allocations against %v\n%s\n%s", n, base, got, want)
	}
	if n, got := measure(cached); got != want || n > base/2 {
		t.Errorf("cached: %v allocations against %v\n%s\n%s", n, base, got, want)
	}
}

func BenchmarkFourAreas(b *testing.B) {
	run := func(name string, render func(io.Writer) error) {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			var buf bytes.Buffer
			for b.Loop() {
				buf.Reset()
				if err := render(&buf); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	plain, composed, cached := fourAreas(b)
	run("html-template", plain)
	run("view", composed)
	run("view-cached", cached)
}
