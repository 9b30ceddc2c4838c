package frontcontroller_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"go.uber.org/goleak"

	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/viewhelper"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	acceptJSON = "Accept: application/json"
	acceptXML  = "Accept: application/xml"
)

type none = struct{}

// dump is a Renderer that prints all it is given. It lacks the screens whose
// names start with "missing", and fails halfway through "broken".
type dump struct{}

func (dump) Has(screen string) bool { return !strings.HasPrefix(screen, "missing") }

func (dump) Render(ctx context.Context, w io.Writer, screen string, model any) error {
	r := viewhelper.RequestFrom(ctx)
	fmt.Fprintf(w, "screen=%s; model=%+v; url=%s; flash=%s; typed=%s; wrong=%v;", screen, model, r.URL, r.Flash, r.Form.Values.Encode(), r.Form.Violations)
	if screen == "broken" {
		return errors.New("secret template error")
	}
	return nil
}

func newController(opts ...fc.Option) *fc.Controller {
	return fc.New(append(opts, fc.WithRenderer(dump{}))...)
}

// serve checks c and serves it.
func serve(t *testing.T, c *fc.Controller) *webtest.Site {
	t.Helper()
	if err := c.Check(); err != nil {
		t.Fatal(err)
	}
	return webtest.Serve(t, c)
}

func same[T any](_ context.Context, in T) (T, error) { return in, nil }

func returns[T any](model T) *fc.Action {
	return fc.Do(func(context.Context, none) (T, error) { return model, nil })
}

func fails(err error) *fc.Action {
	return fc.Do(func(context.Context, none) (none, error) { return none{}, err })
}

type item struct {
	ID   int    `json:"id"`
	Name string `json:"name"`
	Cost int    `json:"-"`
}

func TestRoutesUseServeMuxPatterns(t *testing.T) {
	c := newController(fc.WithErrorScreen("error"))
	c.Handle("GET /{$}", nil, fc.Screen("home"))
	c.Handle("GET /items/{id}/{name...}", fc.Do(same[item]), fc.Screen("item"))
	c.Handle("GET /count/{n}", fc.Do(same[int]), fc.Screen("count"))
	c.Mount("GET /files/", http.NotFoundHandler())
	site := serve(t, c)

	site.Get("/?a=b").Want(200, "screen=home; model=<nil>; url=/?a=b;").WantHeader("Content-Type", "text/html; charset=utf-8")
	site.Do(http.MethodHead, "/", nil).Want(200).Without("screen")
	site.Get("/items/7/a%2Fb/c").Want(200, "{ID:7 Name:a/b/c Cost:0}")
	site.Get("/count/3").Want(200, "model=3;")
	site.Get("/count/x").Want(400, "Field:n", "whole number")
	site.Get("/nowhere").Want(404, "screen=error").Without("404 page")
	site.Get("/home.screen").Want(404)
	site.Get("/nowhere", acceptJSON).Want(404, `"code":"no_route"`)
	site.Submit("/", "").Want(405, "screen=error").WantHeader("Allow", "GET, HEAD")
	site.Get("/files/x").Want(404, "404 page not found").Without("screen=")
	site.Get("/files").Want(307).WantHeader("Location", "/files/")
}

func TestControllersMountSideBySide(t *testing.T) {
	shop, admin, old := newController(fc.WithErrorScreen("shop_error")), newController(fc.WithErrorScreen("admin_error")), newController()
	admin.Handle("GET /admin/{id}", fc.Do(same[item]), fc.Screen("admin"))
	old.Handle("GET /{id}", fc.Do(same[item]), fc.Screen("old"))
	shop.Mount("/admin/", admin)
	shop.Mount("/old/", http.StripPrefix("/old", old))
	site := serve(t, shop)
	site.Get("/admin/1").Want(200, "screen=admin;", "ID:1")
	site.Get("/old/2").Want(200, "screen=old;", "ID:2", "url=/old/2;")
	site.Get("/admin/1/2").Want(404, "admin_error").Without("shop_error")
	site.Get("/x").Want(404, "shop_error")
}

func TestRouteFiltersSeePathValuesAndTheServersWriter(t *testing.T) {
	c := newController()
	c.Handle("GET /{id}", nil, fc.Screen("s"), fc.Filters(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, hijacks := w.(http.Hijacker)
			w.Header().Set("X-Saw", fmt.Sprint(r.PathValue("id"), " ", r.Pattern, " ", hijacks))
			next.ServeHTTP(w, r)
		})
	}))
	serve(t, c).Get("/7").Want(200).WantHeader("X-Saw", "7 GET /{id} true")
}

func TestCheckListsEveryMistake(t *testing.T) {
	flow := fc.NewFlow(func(context.Context, item) string { return "" }, "a", "b")
	c := newController(fc.WithErrorScreen("missing1"))
	c.HandleError(io.EOF, "missing2")
	fc.HandleErrorAs[*declined](c, "missing3")
	c.Handle("/a", returns(item{}), fc.Choose(flow, map[string]fc.Next{"a": fc.Screen("missing4"), "c": fc.Data()}), fc.Form("missing5"))
	c.Handle("/b/{sku}", fc.Do(same[*item]), fc.RedirectFunc(func(item) string { return "/" }))
	c.Handle("/c/{x}/{y}", fc.Do(same[int]), fc.Data(), fc.HTMLOnly(), fc.FormModel(returns(1)))
	c.Handle("/d", nil, fc.RedirectFunc(func(int) string { return "/" }))
	c.Handle("/e", returns(leaky{}), fc.Data())
	wantMistakes(t, c.Check(),
		`WithErrorScreen: unknown screen "missing1"`, `error "EOF": unknown screen "missing2"`, `declined: unknown screen "missing3"`,
		`/a: unknown screen "missing4"`, `/a: unknown screen "missing5"`, `outcome "b" leads nowhere`, `unknown outcome "c"`,
		`tag one json:"sku"`, "returns a *frontcontroller_test.item, but", "cannot take 2 wildcards", "HTMLOnly needs",
		"FormModel needs a Form", "/d: there is no action", "item.Cost is hidden from JSON but not from XML")

	bare := fc.New()
	bare.Handle("/", nil, fc.Screen("home"))
	wantMistakes(t, bare.Check(), "needs a renderer")
	webtest.Serve(t, bare).Get("/").Want(500)
}

func wantMistakes(t *testing.T, err error, want ...string) {
	t.Helper()
	text := fmt.Sprint(err)
	for _, w := range want {
		if !strings.Contains(text, w) {
			t.Errorf("not reported: %s", w)
		}
	}
	if strings.Count(text, "frontcontroller: ") != len(want) {
		t.Errorf("want %d mistakes, got:\n%s", len(want), text)
	}
}

func TestWiringMistakesPanic(t *testing.T) {
	assert.Panics(t, "frontcontroller: ",
		func() { fc.Do[none, none](nil) },
		func() { fc.Screen("") },
		func() { fc.Redirect("") },
		func() { fc.Return("") },
		func() { fc.RedirectFunc[none](nil) },
		func() { fc.Send[none](nil) },
		func() { fc.NewFlow[none](nil, "a") },
		func() { fc.Choose(nil, nil) },
		func() { fc.Status(99) },
		func() { fc.WithMaxBytes(0) },
		func() { fc.WithErrorStatus(io.EOF, 200) },
		func() { fc.WithCookieName("a b") },
		func() { fc.New().Mount("/", nil) },
		func() { fc.New().HandleError(nil, "s") },
	)
}
