package frontcontroller_test

import (
	"context"
	"errors"
	"fmt"
	"html/template"
	"net/http"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/composite/view"
	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
	"github.com/tierkit/tierkit/viewhelper"
)

type declined struct{ reason string }

func (d *declined) Error() string { return "declined: " + d.reason }
func (*declined) Unwrap() error   { return fault.Conflict }

var (
	errSoldOut  = fault.New(fault.Conflict, "sold_out", "sold out")
	errTaken    = fault.New(fault.Conflict, "taken", "that name is taken")
	errPassword = fault.New(fault.Unauthenticated, "wrong_password", "wrong password")
)

func TestEachKindHasItsStatus(t *testing.T) {
	c := newController(fc.WithErrorScreen("error"))
	c.Handle("/{kind}", fc.Do(func(_ context.Context, kind fault.Kind) (none, error) {
		return none{}, fmt.Errorf("secret: %w", fault.New(kind, "", "").Wrap(errors.New("secret")))
	}), fc.Screen("s"))
	site := serve(t, c)
	for kind, status := range map[fault.Kind]int{
		fault.Invalid: 400, fault.Unauthenticated: 401, fault.Forbidden: 403, fault.NotFound: 404, fault.Conflict: 409,
		fault.Canceled: 499, fault.Internal: 500, fault.Unsupported: 501, fault.Unavailable: 503, fault.Timeout: 504,
	} {
		path := "/" + string(kind)
		site.Get(path, webtest.Browser).Want(status, "screen=error", fmt.Sprint("Status:", status)).Without("secret").WantHeader("Cache-Control", "no-store")
		site.Get(path, acceptJSON).Want(status, `"kind":"`+string(kind)).Without("secret")
		site.Get(path, acceptXML).Want(status, "<kind>"+string(kind)).Without("secret")
	}
	site.Get("/unauthenticated").WantHeader("WWW-Authenticate", "Cookie")
}

func TestErrorsMapToScreens(t *testing.T) {
	c := newController(fc.WithErrorScreen("default"))
	c.HandleError(fault.Conflict, "conflict")
	c.HandleError(errSoldOut, "sold_out")
	c.HandleError(errSoldOut, "shadowed")
	c.HandleError(fault.Forbidden, "broken")
	fc.HandleErrorAs[*declined](c, "declined")
	c.Handle("/is", fails(fmt.Errorf("x: %w", errSoldOut)), fc.Screen("s"), fc.Form("form"))
	c.Handle("/as", fails(fmt.Errorf("x: %w", &declined{"expired"})), fc.Screen("s"))
	c.Handle("/kind", fails(errTaken), fc.Screen("s"))
	c.Handle("/outer", fails(fault.New(fault.Unavailable, "", "").Wrap(errTaken)), fc.Screen("s"))
	c.Handle("/broken", fails(fault.Forbidden), fc.Screen("s"))
	site := serve(t, c)
	site.Get("/is").Want(409, "screen=sold_out;", "Err:<nil>")
	site.Get("/as").Want(409, "screen=declined;", "Err:declined: expired")
	site.Get("/kind").Want(409, "screen=conflict;", "that name is taken")
	site.Get("/outer").Want(503, "screen=default;")
	site.Get("/broken").Want(403, "screen=default;").Without("screen=broken")
}

func TestErrorMayHaveAStatusOfItsOwn(t *testing.T) {
	slowDown := &fault.Error{Kind: fault.Unavailable, Code: "slow_down", RetryAfter: 1500 * time.Millisecond}
	c := newController(fc.WithErrorStatus(slowDown, 429), fc.WithErrorStatus(rule.ErrViolated, 422))
	c.Handle("/limited", fails(slowDown), fc.Screen("s"), fc.Form("form", slowDown))
	c.Handle("/invalid", fc.Do(same[item]), fc.Data())
	site := serve(t, c)
	site.Submit("/limited", "").Want(429, "screen=form").WantHeader("Retry-After", "2")
	site.Get("/limited", acceptJSON).Want(429, `"status":429`).WantHeader("Retry-After", "2")
	site.Get("/invalid?id=x").Want(422)
}

func TestFailedFormComesBackWithItsValuesAndErrors(t *testing.T) {
	c := newController(fc.WithErrorScreen("error"))
	save := fc.Do(func(_ context.Context, in item) (item, error) {
		return in, map[string]error{"taken": errTaken, "password": errPassword, "down": fault.Unavailable}[in.Name]
	}, validItem)
	load := fc.Do(func(_ context.Context, shop string) (string, error) {
		return "of " + shop, map[string]error{"gone": fault.NotFound}[shop]
	})
	c.Handle("POST /", save, fc.Redirect("/"), fc.Form("form", errPassword))
	c.Handle("POST /{name}", fc.Do(same[item], validItem), fc.Redirect("/"), fc.Form("form"), fc.FormModel(load))
	site := serve(t, c)

	site.Submit("/", "id=two&name=").Want(400, "screen=form; model=<nil>", "typed=id=two&name=;",
		"wrong=[{id malformed must be a whole number} {name required").Without("too_small")
	site.Submit("/", "id=1&name=taken").Want(409, "typed=id=1&name=taken;", "wrong=[{ taken that name is taken}]")
	site.Submit("/", "id=1&name=password").Want(401, "screen=form", "wrong password")
	site.Submit("/", "id=1&name=down").Want(503, "screen=error")
	site.Submit("/", "id=1&name=fine").Want(303)
	site.Post("/", "application/json", `{"id":0}`).Want(400, `"field":"id","code":"too_small"`, `"field":"name"`)
	site.Submit("/north", "id=0").Want(400, "screen=form; model=of north;")
	site.Submit("/gone", "id=0").Want(404, "screen=error")
}

func TestTemplateErrorGives500AndNoPartOfThePage(t *testing.T) {
	var log webtest.Log
	c := newController(fc.WithLogger(log.Logger()), fc.WithErrorScreen("broken"))
	c.Handle("/page", nil, fc.Screen("broken"))
	site := serve(t, c)
	site.Get("/nowhere", acceptJSON).Want(404)
	if log.String() != "" {
		t.Errorf("a client's mistake was logged: %s", &log)
	}
	site.Get("/page", webtest.Browser).Want(500, "internal error").Without("screen=").Without("secret")
	if !strings.Contains(log.String(), "secret template error") || !strings.Contains(log.String(), "path=/page") {
		t.Errorf("logged %q", &log)
	}
}

func TestViewsShowInputAsTextAndPassOnHelpersErrors(t *testing.T) {
	files := fstest.MapFS{
		"form.html":  {Data: []byte(`<input value="{{.Form.Value "id"}}">{{range .Form.Errors "id"}}{{.Message}}{{end}}`)},
		"error.html": {Data: []byte(`Sorry: {{.Model.Message}}{{.Model.Violations}}`)},
		"menu.html":  {Data: []byte(`begun {{menu .Context}}`)},
	}
	var defs view.Definitions
	for _, name := range []string{"form", "error", "menu"} {
		defs.Layouts = append(defs.Layouts, view.Layout{Name: name, Template: name + ".html"})
		defs.Screens = append(defs.Screens, view.Screen{Name: name, Layout: name})
	}
	menu := viewhelper.Once(func(context.Context) (string, error) { return "", fault.Unavailable })
	views := assert.Must(view.New(files, defs, view.WithFuncs(func(language.Tag) template.FuncMap { return template.FuncMap{"menu": menu} })))
	c := fc.New(fc.WithRenderer(views), fc.WithErrorScreen("error"))
	c.Handle("POST /", fc.Do(same[item]), fc.Redirect("/"), fc.Form("form"))
	c.Handle("GET /", fc.Do(same[map[string]int]), fc.Screen("menu"))
	site := serve(t, c)
	site.Submit("/", "id=%22%3E%3Cscript%3E").Want(400, `value="&#34;&gt;&lt;script&gt;"`, "whole number")
	site.Get("/?%3Cscript%3E=x").Want(400, "&lt;script&gt;").Without("<script>")
	site.Get("/").Want(503, "Sorry: unavailable").Without("begun")
}

func TestACanceledRequestIsAnsweredWithTheFaultThatEndedIt(t *testing.T) {
	causes := map[string]error{"down": fault.New(fault.Unavailable, "down", "the store is down"), "plain": errors.New("secret")}
	end := func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			ctx, cancel := context.WithCancelCause(r.Context())
			cancel(causes[r.URL.RawQuery])
			next.ServeHTTP(w, r.WithContext(ctx))
		})
	}
	c := newController(fc.WithErrorScreen("error"))
	c.Handle("/canceled", fails(context.Canceled), fc.Screen("s"), fc.Filters(end))
	c.Handle("/refused", fails(errSoldOut), fc.Screen("s"), fc.Filters(end))
	site := serve(t, c)
	site.Get("/canceled?down").Want(503, "screen=error", "the store is down")
	site.Get("/canceled?down", acceptJSON).Want(503, `"down"`)
	site.Get("/canceled?plain").Want(499).Without("secret")
	site.Get("/refused?down").Want(409)
}
