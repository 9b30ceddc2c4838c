// Package viewhelper implements the View Helper pattern: a template says what
// to show, and Go code beside it fetches and formats the data.
//
// Parts of a page, such as a menu or a cart badge, need data that has nothing
// to do with the action that ran. Loading it in every action repeats code, and
// wastes a query whenever the page does not show it. A helper made by [Once]
// runs only if a template asks, and once a request however many ask:
//
//	funcs := viewhelper.Funcs(language.Japanese, messages)
//	funcs["categories"] = viewhelper.Once(store.Categories)
//	page := template.Must(template.New("").Funcs(funcs).Parse(
//		`{{range categories .}}<li>{{.Name}}: {{money .From}}{{end}}`))
//
//	ctx := viewhelper.ContextWithRequest(r.Context(), viewhelper.Request{URL: r.URL})
//	err := page.Execute(w, ctx)
//
// A helper's error ends the template and comes back from Execute, where
// [errors.Is] still finds it.
//
// [Funcs] formats money, numbers, dates, messages and links for one locale, and
// a [Form] shows a rejected form again. All of it works with plain
// [html/template]; packages view and frontcontroller do the wiring above.
//
// A helper only reads. What decides the response, such as whether the thing
// asked for exists, belongs in the action and its model.
package viewhelper
