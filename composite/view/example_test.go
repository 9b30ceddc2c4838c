package view_test

import (
	"context"
	"fmt"
	"html/template"
	"log"
	"os"
	"testing/fstest"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/viewhelper"
)

func Example() {
	files := fstest.MapFS{
		"layout.html": {Data: []byte(`<h1>{{template "title"}}</h1>{{template "menu" .}}{{template "body" .}}` + "\n")},
		"menu.html":   {Data: []byte(`<nav>Cats, Dogs</nav>`)},
		"cart.html":   {Data: []byte(`<ul>{{range .Model}}<li>{{.}}{{end}}</ul>`)},
	}
	views, err := view.New(files, view.Definitions{
		Layouts: []view.Layout{{Template: "layout.html"}},
		Screens: []view.Screen{
			{Name: "base", Abstract: true, Areas: view.Areas{"menu": {Template: "menu.html"}}},
			{Name: "cart", Extends: "base", Areas: view.Areas{
				"title": {Text: "Your cart"},
				"body":  {Template: "cart.html"},
			}},
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	for _, screen := range []string{"cart", "cart#body"} {
		if err := views.Render(context.Background(), os.Stdout, screen, []string{"Tom & Jerry"}); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// <h1>Your cart</h1><nav>Cats, Dogs</nav><ul><li>Tom &amp; Jerry</ul>
	// <ul><li>Tom &amp; Jerry</ul>
}

func ExampleSet_Invalidate() {
	offer := "goldfish"
	files := fstest.MapFS{
		"layout.html": {Data: []byte(`{{template "offer" .}}` + "\n")},
		"offer.html":  {Data: []byte(`Today: {{offer .Context}}`)},
	}
	views, err := view.New(files, view.Definitions{
		Layouts: []view.Layout{{Template: "layout.html"}},
		Screens: []view.Screen{{Name: "home", Areas: view.Areas{
			"offer": {Template: "offer.html", CacheKey: view.Key("offers"), Optional: true},
		}}},
	}, view.WithFuncs(func(language.Tag) template.FuncMap {
		return template.FuncMap{"offer": viewhelper.Once(func(context.Context) (string, error) { return offer, nil })}
	}))
	if err != nil {
		log.Fatal(err)
	}
	show := func() {
		if err := views.Render(context.Background(), os.Stdout, "home", nil); err != nil {
			log.Fatal(err)
		}
	}
	show()
	offer = "parrots"
	show()
	views.Invalidate("offers")
	show()
	// Output:
	// Today: goldfish
	// Today: goldfish
	// Today: parrots
}

// For an htmx request, a handler renders only the area that changed.
func ExampleSet_Render_area() {
	files := fstest.MapFS{
		"layout.html": {Data: []byte(`<h1>Pets</h1>{{template "badge" .}}`)},
		"badge.html":  {Data: []byte(`<b id="badge">{{.Model}}</b>`)},
	}
	views, err := view.New(files, view.Definitions{
		Layouts: []view.Layout{{Template: "layout.html"}},
		Screens: []view.Screen{{Name: "home", Areas: view.Areas{"badge": {Template: "badge.html"}}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	if err := views.Render(context.Background(), os.Stdout, "home#badge", 3); err != nil {
		log.Fatal(err)
	}
	// Output: <b id="badge">3</b>
}

func ExampleLoadDefinitions() {
	files := fstest.MapFS{
		"layout.html": {Data: []byte(`<h1>{{template "title"}}</h1>`)},
		"screens.xml": {Data: []byte(`<screen-definitions>
			<default-template>/layout.html</default-template>
			<screen name="home"><parameter key="title" value="Hello" direct="true"/></screen>
		</screen-definitions>`)},
		"screens_de.xml": {Data: []byte(`<screen-definitions>
			<screen name="home"><parameter key="title" value="Guten Tag" direct="true"/></screen>
		</screen-definitions>`)},
	}
	defs, err := view.LoadDefinitions(files, "screens*.xml")
	if err != nil {
		log.Fatal(err)
	}
	views, err := view.New(files, defs)
	if err != nil {
		log.Fatal(err)
	}
	ctx := viewhelper.ContextWithLocale(context.Background(), language.MustParse("de-AT"))
	if err := views.Render(ctx, os.Stdout, "home", nil); err != nil {
		log.Fatal(err)
	}
	// Output: <h1>Guten Tag</h1>
}

func ExampleReadScreens() {
	ctx := context.Background()
	table, err := memdao.NewTable[view.Row, struct{ Screen, Locale, Area string }](memdao.New(), "screens")
	if err != nil {
		log.Fatal(err)
	}
	if _, err := table.Create(ctx, &view.Row{Screen: "home", Area: "title", Text: "Spring sale"}); err != nil {
		log.Fatal(err)
	}

	screens, err := view.ReadScreens(table.Find(ctx, dao.Query[view.Row]{}))
	if err != nil {
		log.Fatal(err)
	}
	files := fstest.MapFS{"layout.html": {Data: []byte(`<h1>{{template "title"}}</h1>`)}}
	views, err := view.New(files, view.Definitions{Layouts: []view.Layout{{Template: "layout.html"}}, Screens: screens})
	if err != nil {
		log.Fatal(err)
	}
	if err := views.Render(ctx, os.Stdout, "home", nil); err != nil {
		log.Fatal(err)
	}
	// Output: <h1>Spring sale</h1>
}

func ExampleNew_mistakes() {
	files := fstest.MapFS{"layout.html": {Data: []byte(`{{template "body" .}}`)}}
	_, err := view.New(files, view.Definitions{
		Layouts: []view.Layout{{Template: "layout.html"}},
		Screens: []view.Screen{{Name: "home"}, {Name: "cart", Extends: "base"}},
	})
	fmt.Println(err)
	// Output:
	// view: screen "home": layout.html:1:11: nothing fills "body"; give the screen that area, or make it a block
	// view: screen "cart": extends unknown screen "base"
}

func ExampleWithConstants() {
	files := fstest.MapFS{"layout.html": {Data: []byte(`<link href="{{asset "site.css"}}"><img src="{{asset .Model}}">` + "\n")}}
	asset := func(name string) string {
		fmt.Println("looking up", name)
		return "/static/" + name
	}
	views, err := view.New(files,
		view.Definitions{Layouts: []view.Layout{{Template: "layout.html"}}, Screens: []view.Screen{{Name: "pet"}}},
		view.WithFuncs(func(language.Tag) template.FuncMap { return template.FuncMap{"asset": asset} }),
		view.WithConstants("asset"))
	if err != nil {
		log.Fatal(err)
	}
	for _, picture := range []string{"cat.png", "dog.png"} {
		if err := views.Render(context.Background(), os.Stdout, "pet", picture); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// looking up site.css
	// looking up cat.png
	// <link href="/static/site.css"><img src="/static/cat.png">
	// looking up dog.png
	// <link href="/static/site.css"><img src="/static/dog.png">
}
