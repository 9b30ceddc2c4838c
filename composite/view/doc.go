// Package view implements the Composite View pattern on [html/template]: a page
// is a layout whose named areas are filled with sub-views, and which sub-view
// goes where is data and not code.
//
// A layout is an ordinary template. Each template it calls is an area, and a
// block is an area with a default:
//
//	<title>{{template "title" .}}</title>
//	<nav>{{template "menu" .}}</nav>
//	<main>{{template "body" .}}</main>
//	{{block "aside" .}}{{end}}
//
// A [Screen] fills the areas, and may extend another:
//
//	views, err := view.New(files, view.Definitions{
//		Layouts: []view.Layout{{Template: "layout.html"}},
//		Screens: []view.Screen{
//			{Name: "home", Areas: view.Areas{
//				"title": {Text: "Welcome"},
//				"menu":  {Template: "menu.html"},
//				"body":  {Template: "home.html"},
//			}},
//			{Name: "cart", Extends: "home", Areas: view.Areas{
//				"body": {Template: "cart.html"},
//			}},
//		},
//	})
//	...
//	err = views.Render(ctx, w, "cart", cart)
//
// Dot is a [*Data], so the cart is {{.Model}}. [New] links every screen into
// one template and reports all that is wrong with them. Escaping therefore
// follows the context across sub-views, and nothing is parsed or cloned for a
// request.
//
// A site of a few pages in one layout does not need this package: define and
// block in html/template are enough.
//
// # Names
//
// The name in {{template "name" .}} means the first of these that exists:
//
//  1. an area of this part, or of a part or screen around it, innermost first;
//  2. a template defined in the file of one of this part's areas, so that a
//     body can fill its layout's {{block "title" .}} from the model;
//  3. a template defined in this file;
//  4. the file with that path, for snippets that many views share.
//
// Any number of files may thus define a template of the same name, and each
// renders its own. A sub-view must close the tags, quotes and scripts it opens.
//
// # Locales
//
// Render takes the reader's locale from [viewhelper.LocaleFrom] and picks the
// nearest that the set knows, or else the default one. For ja-JP it then looks
// for each screen and layout under ja-JP, ja, no locale, and the default locale.
package view
