package viewhelper_test

import (
	"context"
	"fmt"
	"html/template"
	"log"
	"net/url"
	"os"
	"strings"
	"testing/fstest"
	"time"

	"github.com/bojanz/currency"
	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/valuelist"
	"github.com/tierkit/tierkit/viewhelper"
)

func ExampleOnce() {
	categories := viewhelper.Once(func(context.Context) ([]string, error) {
		fmt.Println("one query")
		return []string{"Cats", "Dogs"}, nil
	})
	page := template.Must(template.New("").Funcs(template.FuncMap{"categories": categories}).Parse(
		`{{len (categories .)}} kinds:{{range categories .}} {{.}}{{end}}`))

	ctx := viewhelper.ContextWithRequest(context.Background(), viewhelper.Request{})
	if err := page.Execute(os.Stdout, ctx); err != nil {
		log.Fatal(err)
	}
	// Output:
	// one query
	// 2 kinds: Cats Dogs
}

func ExampleOncePer() {
	stock := viewhelper.OncePer(func(_ context.Context, item string) (int, error) {
		fmt.Println("one query for", item)
		return len(item), nil
	})
	ctx := viewhelper.ContextWithRequest(context.Background(), viewhelper.Request{})
	for _, item := range []string{"koi", "manx", "koi"} {
		fmt.Println(stock(ctx, item))
	}
	// Output:
	// one query for koi
	// 3 <nil>
	// one query for manx
	// 4 <nil>
	// 3 <nil>
}

func ExampleFuncs() {
	price, err := currency.NewAmount("1951", "JPY")
	if err != nil {
		log.Fatal(err)
	}
	item := struct {
		ID    string
		Price currency.Amount
		Born  time.Time
	}{"koi/7", price, time.Date(2024, 3, 9, 0, 0, 0, 0, time.UTC)}

	page := template.Must(template.New("").Funcs(viewhelper.Funcs(language.Japanese, nil)).Parse(
		`<a href="{{url "/item/{id}" "id" .ID "tab" "care"}}">{{money .Price}} {{date .Born}}</a>`))
	if err := page.Execute(os.Stdout, item); err != nil {
		log.Fatal(err)
	}
	// Output: <a href="/item/koi%2F7?tab=care">￥1,951 2024/03/09</a>
}

func ExampleFuncs_pager() {
	pets, err := valuelist.Slice([]string{"ant", "bee", "cat", "dog", "eel"})
	if err != nil {
		log.Fatal(err)
	}
	page, err := pets.Fetch(context.Background(), valuelist.Request{Start: 2, Count: 3, Total: true})
	if err != nil {
		log.Fatal(err)
	}
	t := template.Must(template.New("").Funcs(viewhelper.Funcs(language.English, nil)).Parse(
		`{{with pager "/pets?count=3" .}}{{t "%d to %d of %d" .First .Last $.Total}}
{{with .Prev}}<a href="{{.}}">Back</a>{{end}}{{with .Next}}<a href="{{.}}">More</a>{{end}}{{end}}`))
	var html strings.Builder
	if err := t.Execute(&html, page); err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.ReplaceAll(html.String(), page.Prev, "CURSOR"))
	// Output:
	// 3 to 5 of 5
	// <a href="/pets?count=3&amp;cursor=CURSOR">Back</a>
}

func ExampleLoadMessages() {
	messages, err := viewhelper.LoadMessages(fstest.MapFS{"de.json": {Data: []byte(`{
		"%d dogs": {"=0": "keine Hunde", "one": "ein Hund", "other": "%d Hunde"}
	}`)}}, "*.json")
	if err != nil {
		log.Fatal(err)
	}
	page := template.Must(template.New("").Funcs(viewhelper.Funcs(language.German, messages)).Parse(
		`{{range .}}{{t "%d dogs" .}}; {{end}}`))
	if err := page.Execute(os.Stdout, []int{0, 1, 1200}); err != nil {
		log.Fatal(err)
	}
	// Output: keine Hunde; ein Hund; 1.200 Hunde;
}

// A form first shows what is stored, and after a failed post what was typed.
func ExampleForm() {
	page := template.Must(template.New("").Parse(
		`<input name="city" value="{{.Value "city" "Oslo"}}">{{range .Errors "city"}}{{.Message}}{{end}}` +
			`<input name="name" value="{{.Value "name" "Ann"}}">{{range .Errors "name"}}{{.Message}}{{end}}` +
			`<input name="news" type="checkbox"{{if .Checked "news" "on" true}} checked{{end}}>` + "\n"))

	rejected := viewhelper.Form{
		Values:     url.Values{"city": {""}, "name": {`"><b>`}},
		Violations: []fault.Violation{{Field: "city", Message: "is required"}},
	}
	for _, form := range []viewhelper.Form{{}, rejected} {
		if err := page.Execute(os.Stdout, form); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// <input name="city" value="Oslo"><input name="name" value="Ann"><input name="news" type="checkbox" checked>
	// <input name="city" value="">is required<input name="name" value="&#34;&gt;&lt;b&gt;"><input name="news" type="checkbox">
}
