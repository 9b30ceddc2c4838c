package web

import (
	"context"
	"html/template"
	"io/fs"
	"log/slog"
	"maps"
	"slices"
	"strconv"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/examples/catalog"
	"github.com/tierkit/tierkit/examples/customer"
	"github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/viewhelper"
)

// commonScreens are the frame that every page extends, and the error pages.
func commonScreens() []view.Screen {
	return []view.Screen{
		{Name: "frame", Abstract: true, Areas: view.Areas{
			"banner":  {Template: "banner.html"},
			"visitor": {Template: "visitor.html", Optional: true},
			"sidebar": {Template: "sidebar.html", Optional: true, CacheKey: currentCategory},
			"footer":  {Template: "footer.html"},
		}},
		screen("refusal", "error.html"),
		// What failed may be the database, so this page does without it.
		{Name: "failure", Extends: "refusal", Areas: view.Areas{"visitor": {}, "sidebar": {}}},
	}
}

// screen returns the screen that shows body in the frame. The file of the body
// also defines the template "title".
func screen(name, body string) view.Screen {
	return view.Screen{Name: name, Extends: "frame", Areas: view.Areas{"body": {Template: body}}}
}

// currentCategory returns the category that the sidebar marks, which is all that
// makes one sidebar of a locale differ from another.
func currentCategory(_ context.Context, model any) string {
	if m, ok := model.(interface{ categoryID() string }); ok {
		return m.categoryID()
	}
	return ""
}

// A field is what parts/field.html shows: a label, an input and its errors.
type field struct {
	Name, Label, Value string
	Attrs              template.HTMLAttr // a template can give only a constant for this
	Errors             []fault.Violation

	Differs bool // from Saved, which someone has stored since the form was opened
	Saved   string
}

// newField returns a field that holds what was typed, or before that initial.
func newField(page *view.Data, name, label string, initial any, attrs template.HTMLAttr) field {
	f := field{Name: name, Label: label, Value: page.Form.Value(name, initial), Attrs: attrs, Errors: page.Form.Errors(name)}
	f.Saved = viewhelper.Form{}.Value(name, initial)
	f.Differs = f.Saved != f.Value && stale(page)
	return f
}

// stale reports whether page shows a refused edit of an account that has changed
// since the form was opened.
func stale(page *view.Data) bool {
	c, ok := page.Model.(customer.Customer)
	version := strconv.FormatInt(c.Version, 10)
	return ok && page.Form.Values.Has("version") && page.Form.Value("version") != version && page.Form.Value("replaces") != version
}

// Secret returns f without what was typed, for a password or a card number.
func (f field) Secret() field {
	f.Value, f.Differs = "", false
	return f
}

func newViews(logger *slog.Logger, static assets, helpers template.FuncMap, screens ...[]view.Screen) (*view.Set, error) {
	messages, err := viewhelper.LoadMessages(files, "messages/*.json")
	if err != nil {
		return nil, err
	}
	templates, err := fs.Sub(files, "templates")
	if err != nil {
		return nil, err
	}
	return view.New(templates, view.Definitions{
		Layouts: []view.Layout{{Template: "layout.html"}},
		Screens: append(commonScreens(), slices.Concat(screens...)...),
	},
		view.WithLocales(catalog.Locales()...),
		view.WithLogger(logger),
		view.WithConstants("t", "asset"),
		view.WithFuncs(func(locale language.Tag) template.FuncMap {
			funcs := viewhelper.Funcs(locale, messages)
			funcs["asset"], funcs["picture"] = static.url, static.picture
			funcs["field"], funcs["notice"] = newField, readNotice
			funcs["formToken"], funcs["stale"] = frontcontroller.FormToken, stale
			funcs["typedQuantity"] = typedQuantity
			maps.Copy(funcs, helpers)
			return funcs
		}),
	)
}
