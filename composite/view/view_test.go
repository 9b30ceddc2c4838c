package view_test

import (
	"context"
	"errors"
	"html/template"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/viewhelper"
)

var (
	enUS = language.AmericanEnglish
	jaJP = language.MustParse("ja-JP")
)

// files makes a file system of names and contents, in turn.
func files(pairs ...string) fstest.MapFS {
	fsys := fstest.MapFS{}
	for i := 0; i < len(pairs); i += 2 {
		fsys[pairs[i]] = &fstest.MapFile{Data: []byte(pairs[i+1])}
	}
	return fsys
}

// screens defines screens whose default layout is the file "layout".
func screens(ss ...view.Screen) view.Definitions {
	return view.Definitions{Layouts: []view.Layout{{Template: "layout"}}, Screens: ss}
}

func funcs(m template.FuncMap) view.Option {
	return view.WithFuncs(func(language.Tag) template.FuncMap { return m })
}

func newSet(t testing.TB, fsys fstest.MapFS, defs view.Definitions, opts ...view.Option) *view.Set {
	t.Helper()
	s, err := view.New(fsys, defs, opts...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func in(locale string) context.Context {
	return viewhelper.ContextWithLocale(context.Background(), language.MustParse(locale))
}

func expect(t *testing.T, ctx context.Context, s *view.Set, screen string, model any, want string) {
	t.Helper()
	var b strings.Builder
	if err := s.Render(ctx, &b, screen, model); err != nil || b.String() != want {
		t.Errorf("%s in %s: got %q, %v\nwant %q", screen, viewhelper.LocaleFrom(ctx), b.String(), err, want)
	}
}

func expectInvalid(t *testing.T, err error, wants ...string) {
	t.Helper()
	if !errors.Is(err, view.ErrInvalid) {
		t.Fatalf("got %v, want ErrInvalid", err)
	}
	for _, want := range wants {
		if n := strings.Count(err.Error(), want); n != 1 {
			t.Errorf("%q appears %d times, want once, in:\n%v", want, n, err)
		}
	}
}

func TestTextAndSubViewsAreEscapedForTheirContext(t *testing.T) {
	s := newSet(t, files(
		"layout", `<title>{{template "title"}}</title><a href="/?q={{template "title"}}" title="{{template "body" .}}">`+
			`<script>x={{template "title"}}</script>{{template "body" .}}`,
		"body", "\ufeff{{.Model}}",
	), screens(view.Screen{Name: "a", Areas: view.Areas{"title": {Text: `<&"{{.}}`}, "body": {Template: "/body"}}}))
	expect(t, t.Context(), s, "a", `<b>"`, `<title>&lt;&amp;&#34;{{.}}</title><a href="/?q=%3c%26%22%7b%7b.%7d%7d" title="&lt;b&gt;&#34;">`+
		`<script>x="\u003c\u0026\"{{.}}"</script>&lt;b&gt;&#34;`)
	expect(t, t.Context(), s, "a#body", "<b>", "&lt;b&gt;")
}

func TestSubViewsNestAndSeeTheAreasAroundThem(t *testing.T) {
	s := newSet(t, files(
		"layout", `{{template "body" .}}{{template "x"}}{{block "aside" .}} default{{end}}`,
		"list", `{{template "title"}}:{{range .Model}}{{template "row" .}}{{else}}{{template "x"}}{{end}}`,
		"row", `[{{template "snippets/bold" .}}{{template "x"}}]`,
		"snippets/bold", `<b>{{.}}</b>`,
	), screens(view.Screen{Name: "a", Areas: view.Areas{
		"title": {Text: "T"},
		"x":     {Text: "outer"},
		"body":  {Template: "list", Areas: view.Areas{"row": {Template: "row"}, "x": {Text: "inner"}}},
	}}))
	expect(t, t.Context(), s, "a", []int{1, 2}, "T:[<b>1</b>inner][<b>2</b>inner]outer default")
}

func TestScreensExtendScreensAndChooseLayouts(t *testing.T) {
	defs := screens(
		view.Screen{Name: "c", Extends: "b", Areas: view.Areas{"x": {}}},
		view.Screen{Name: "base", Abstract: true, Areas: view.Areas{"x": {Text: "1"}}},
		view.Screen{Name: "a", Extends: "base", Areas: view.Areas{"y": {Text: "2"}}},
		view.Screen{Name: "b", Extends: "a", Layout: "print"},
	)
	defs.Layouts = append(defs.Layouts, view.Layout{Name: "print", Template: "print"})
	s := newSet(t, files("layout", `{{template "x"}}-{{template "y"}}`, "print", `{{template "y"}}+{{template "x"}}`), defs)
	for screen, want := range map[string]string{"a": "1-2", "b": "2+1", "c": "2+", "b#x": "1"} {
		expect(t, t.Context(), s, screen, nil, want)
		if !s.Has(screen) {
			t.Errorf("Has(%q) = false", screen)
		}
	}
	for _, screen := range []string{"base", "nope", "a#nope", ""} {
		if err := s.Render(t.Context(), new(strings.Builder), screen, nil); s.Has(screen) || fault.KindOf(err) != fault.Internal {
			t.Errorf("%q: Has = %v, Render = %v; want false and an internal error", screen, s.Has(screen), err)
		}
	}
}

func TestBlocksOfTheSameNameEachRenderTheirOwn(t *testing.T) {
	s := newSet(t, files(
		"layout", `{{block "title" .}}none{{end}}|{{template "body" .}}|{{template "side" .}}`,
		"a", `{{define "title"}}A {{.Model}}{{end}}{{block "row" .}}a{{end}}`,
		"b", `{{define "title"}}B{{end}}{{define "body"}}{{template "row"}}{{end}} {{define "row"}}b{{end}}`,
		"side", `{{block "row" .}}side{{end}}`,
	), screens(
		view.Screen{Name: "a", Areas: view.Areas{"body": {Template: "a"}, "side": {Template: "side"}}},
		view.Screen{Name: "b", Extends: "a", Areas: view.Areas{"body": {Template: "b"}}},
		view.Screen{Name: "c", Extends: "a", Areas: view.Areas{"body": {}}},
	))
	expect(t, t.Context(), s, "a", 1, "A 1|a|side")
	expect(t, t.Context(), s, "b", 1, "B|b|side")
	expect(t, t.Context(), s, "c", 1, "none||side")
}

func TestATemplateMayRecurseWithinItsFile(t *testing.T) {
	type tree struct{ Kids []tree }
	s := newSet(t, files("layout", `{{block "t" .Model}}({{range .Kids}}{{template "t" .}}{{end}}){{end}}`), screens(view.Screen{Name: "a"}))
	expect(t, t.Context(), s, "a", tree{[]tree{{}, {[]tree{{}}}}}, "(()(()))")
}

func TestScreensFallBackByLocale(t *testing.T) {
	defs := screens(
		view.Screen{Name: "base", Areas: view.Areas{"x": {Text: "any"}, "y": {Text: "any"}}},
		view.Screen{Name: "base", Locale: language.Japanese, Extends: "base", Areas: view.Areas{"x": {Text: "ja"}}},
		view.Screen{Name: "a", Extends: "base"},
		view.Screen{Name: "english", Locale: enUS, Extends: "base", Areas: view.Areas{"y": {Text: "en"}}},
		view.Screen{Name: "japanese", Locale: jaJP, Extends: "base"},
	)
	defs.Layouts = append(defs.Layouts, view.Layout{Locale: language.Japanese, Template: "ja"})
	s := newSet(t, files("layout", `{{.Locale}} {{own}} {{template "x"}} {{template "y"}}`, "ja", `「{{template "layout" .}}」`),
		defs, view.WithLocales(enUS, jaJP), view.WithFuncs(func(l language.Tag) template.FuncMap {
			return template.FuncMap{"own": l.String}
		}))
	for _, locale := range []string{"en-US", "en-GB", "de", "und"} {
		expect(t, in(locale), s, "a", nil, "en-US en-US any any")
	}
	expect(t, in("ja-JP"), s, "a", nil, "「ja-JP ja-JP ja any」")
	expect(t, in("ja-JP"), s, "english", nil, "「ja-JP ja-JP ja en」")
	if !s.Has("english") || s.Has("japanese") {
		t.Error("Has must hold exactly for screens that every locale can reach")
	}
}

func TestEveryMistakeIsReportedOnceAtLoad(t *testing.T) {
	body := func(name, file string) view.Screen {
		return view.Screen{Name: name, Areas: view.Areas{"body": {Template: file}}}
	}
	endless := view.Areas{}
	endless["self"] = view.Part{Template: "ok", Areas: endless}
	defs := screens(
		body("twice", "ok"), body("twice", "ok"), body("a#b", "ok"),
		body("missing", "gone"), body("missing too", "gone"),
		body("syntax", "syntax"), body("func", "func"), body("open", "open"), body("branch", "branch"),
		view.Screen{Name: "unfilled"},
		view.Screen{Name: "orphan", Extends: "nobody"},
		view.Screen{Name: "lost", Layout: "wide"},
		view.Screen{Name: "p", Extends: "q"}, view.Screen{Name: "q", Extends: "p", Abstract: true},
		view.Screen{Name: "loop", Areas: view.Areas{"body": {Template: "calls-side"}, "side": {Template: "calls-body", Optional: true}}},
		view.Screen{Name: "both", Areas: view.Areas{"body": {Template: "ok", Text: "x"}}},
		view.Screen{Name: "hollow", Areas: view.Areas{"body": {Areas: view.Areas{"x": {}}}}},
		view.Screen{Name: "endless", Areas: endless},
		view.Screen{Name: "rivals", Areas: view.Areas{"body": {Template: "t1"}, "side": {Template: "t2"}}},
	)
	defs.Layouts = append(defs.Layouts, view.Layout{Template: "ok"})
	_, err := view.New(files(
		"layout", `{{block "title" .}}{{end}}{{template "body" .}}`, "ok", "", "syntax", "\n{{if}}", "func", "{{nofunc}}",
		"open", `<a href="`, "branch", `{{if .}}<a {{end}}`,
		"calls-side", `{{template "side" .}}`, "calls-body", `{{template "body" .}}`,
		"t1", `{{define "title"}}1{{end}}`, "t2", `{{define "title"}}2{{end}}`,
	), defs, view.WithLocales(enUS, jaJP))
	expectInvalid(t, err,
		`screen "twice": defined twice`, `layout "": defined twice`, `contain '#'`, "open gone", "syntax:2:", `"nofunc" not defined`,
		"open ends inside a tag", "branch:1:", `nothing fills "body"`, `unknown screen "nobody"`, `unknown layout "wide"`,
		"cycle: p extends q extends p", "cycle: calls-side calls calls-body calls calls-side",
		"both a template and text", "no template to show them", "deeper than 32", "both t1 and t2 define")

	_, err = view.New(files(), view.Definitions{Screens: []view.Screen{{Name: "a"}}})
	expectInvalid(t, err, "no default layout")
}

func TestATemplateErrorGives500AndNoPartOfThePage(t *testing.T) {
	s := newSet(t, files("layout", strings.Repeat("secret", 5000)+`{{.Model.Nope}}`), screens(view.Screen{Name: "a"}))
	w := httptest.NewRecorder()
	if err := s.Render(t.Context(), w, "a", 1); fault.KindOf(err) == fault.Internal {
		w.WriteHeader(http.StatusInternalServerError)
	}
	if w.Code != http.StatusInternalServerError || w.Body.Len() > 0 {
		t.Errorf("got %d and %d bytes", w.Code, w.Body.Len())
	}
}

func TestHelpersRunOnlyIfAskedOnceAPageAndTheirErrorsKeepTheirKind(t *testing.T) {
	calls := 0
	var failure error
	s := newSet(t, files("layout", `{{template "x" .}}{{template "y" .}}`, "ask", `{{n .Context}}`), screens(
		view.Screen{Name: "asks", Areas: view.Areas{"x": {Template: "ask"}, "y": {Template: "ask", Optional: true}}},
		view.Screen{Name: "quiet", Areas: view.Areas{"x": {}, "y": {}, "unshown": {Template: "ask"}}},
	), funcs(template.FuncMap{"n": viewhelper.Once(func(context.Context) (int, error) { calls++; return calls, failure })}))
	expect(t, t.Context(), s, "quiet", nil, "")
	expect(t, t.Context(), s, "asks", nil, "11")
	expect(t, t.Context(), s, "asks", nil, "22")
	failure = fault.New(fault.Unavailable, "down", "down")
	if err := s.Render(t.Context(), new(strings.Builder), "asks", nil); fault.KindOf(err) != fault.Unavailable {
		t.Errorf("got %v, want the helper's error", err)
	}
}

func TestViewsSeeTheRequest(t *testing.T) {
	s := newSet(t, files("layout", `{{.URL.Path}} {{.Flash}} {{.Form.Value "q"}}`), screens(view.Screen{Name: "a"}))
	expect(t, viewhelper.ContextWithRequest(t.Context(), viewhelper.Request{
		URL: &url.URL{Path: "/p"}, Flash: "<hi>", Form: viewhelper.Form{Values: url.Values{"q": {"<q>"}}},
	}), s, "a", nil, "/p &lt;hi&gt; &lt;q&gt;")
}

func TestTemplatesReloadOnlyOnRequest(t *testing.T) {
	fsys := files("layout", `{{template "x" .}}`, "x", "old")
	defs := screens(view.Screen{Name: "a", Areas: view.Areas{"x": {Template: "x", CacheKey: view.Key("x")}}})
	fixed, live := newSet(t, fsys, defs), newSet(t, fsys, defs, view.WithReload())
	expect(t, t.Context(), live, "a", nil, "old")
	fsys["x"].Data = []byte("{{")
	if err := live.Render(t.Context(), new(strings.Builder), "a", nil); fault.KindOf(err) != fault.Internal {
		t.Errorf("a broken edit gave %v, want an internal error", err)
	}
	fsys["x"].Data = []byte("new")
	expect(t, t.Context(), live, "a", nil, "new")
	expect(t, t.Context(), fixed, "a", nil, "old")
}

func TestReplaceIsAllOrNothing(t *testing.T) {
	text := func(s string) view.Definitions {
		return screens(view.Screen{Name: "a", Areas: view.Areas{"x": {Text: s, CacheKey: view.Key("x")}}})
	}
	s := newSet(t, files("layout", `{{template "x" .}}`), text("1"))
	expectInvalid(t, s.Replace(screens(view.Screen{Name: "a"})), "nothing fills")
	expect(t, t.Context(), s, "a", nil, "1")
	if err := s.Replace(text("2")); err != nil {
		t.Fatal(err)
	}
	expect(t, t.Context(), s, "a", nil, "2")
}

func TestTemplatesAreReadAsEditorsSaveThem(t *testing.T) {
	defs := screens(view.Screen{Name: "a"})
	for _, text := range []string{"\ufeffé", "\xff\xfe\xe9\x00"} {
		expect(t, t.Context(), newSet(t, files("layout", text), defs), "a", nil, "é")
	}
	_, err := view.New(files("layout", "<p>\ncaf\xe9"), defs)
	expectInvalid(t, err, "layout:2: the text is not UTF-8")
}

func TestOneAreaRendersAloneAndRunsNoOtherHelper(t *testing.T) {
	menus := 0
	s := newSet(t, files("layout", `<nav>{{menu}}</nav>{{template "body" .}}`, "body", `<p>{{template "title"}} {{.Model}}</p>`),
		screens(view.Screen{Name: "a", Areas: view.Areas{"title": {Text: "Cart"}, "body": {Template: "body"}}}),
		funcs(template.FuncMap{"menu": func() int { menus++; return menus }}))
	expect(t, t.Context(), s, "a#body", "<b>", "<p>Cart &lt;b&gt;</p>")
	expect(t, t.Context(), s, "a", 2, "<nav>1</nav><p>Cart 2</p>")
}
