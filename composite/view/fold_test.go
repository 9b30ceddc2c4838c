package view_test

import (
	"errors"
	"html/template"
	"strings"
	"testing"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/internal/testkit/assert"
)

func TestConstantsChangeNoPageAndAreNotCalledAgain(t *testing.T) {
	const odd = `"javascript:a'<b> &\"/?x= */"`
	fsys := files(
		"layout", strings.ReplaceAll(`<title>{{same @}}</title><a href="{{same @}}" title={{same @}} onclick="f({{same @}})" style="color: {{same "red"}}">`+
			`<a href="/?q={{@ | same}}"><script>f({{same (same @)}}, "{{same @}}", {{same 1.5}}, {{same nil}})</script><!-- {{same @}} -->`+
			`{{if .Model}}{{same @}}{{else}}{{range 2}}{{same true}}{{end}}{{end}}{{template "body" .}}{{template "aside" .}}`, "@", odd),
		"body", `{{$v := same "<"}}{{$v}}{{same .Model}}{{.Model | same}}{{same (print .Model)}}<p title="{{template "both"}}">{{template "both"}}{{locale}}`+
			`{{define "both"}}{{markup}}{{end}}`,
		"aside", `{{same "<aside>"}}`)
	defs, calls := screens(view.Screen{Name: "s", Areas: view.Areas{"body": {Template: "body"}, "aside": {Template: "aside", Optional: true}}}), 0
	opts := []view.Option{view.WithLocales(enUS, jaJP), view.WithFuncs(func(locale language.Tag) template.FuncMap {
		return template.FuncMap{
			"same":   func(v any) any { calls++; return v },
			"markup": func() template.HTML { return `<b class="x">&amp;</b>` },
			"locale": locale.String,
		}
	})}
	plain, folded := newSet(t, fsys, defs, opts...), newSet(t, fsys, defs, append(opts, view.WithConstants("same", "markup", "locale"))...)
	for _, locale := range []string{"en-US", "ja-JP"} {
		for _, model := range []any{"", "<m>"} {
			for _, screen := range []string{"s#body", "s"} {
				var want strings.Builder
				assert.OK(t, plain.Render(in(locale), &want, screen, model))
				calls = 0
				expect(t, in(locale), folded, screen, model, want.String())
				assert.Equal(t, calls, 4, "only the declaration, and the calls on the model")
			}
		}
	}
}

func TestAConstantThatFailsIsReportedOnceWithItsPlace(t *testing.T) {
	_, err := view.New(files("layout", "<p>\n{{if .Model}}{{asset `gone.css`}}{{end}}"), screens(view.Screen{Name: "a"}, view.Screen{Name: "b"}),
		funcs(template.FuncMap{"asset": func(string) (string, error) { return "", errors.New("no such asset") }}), view.WithConstants("asset"))
	expectInvalid(t, err, "layout:2:", "gone.css", "no such asset")
}
