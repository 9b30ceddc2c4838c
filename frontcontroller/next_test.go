package frontcontroller_test

import (
	"context"
	"encoding/xml"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/valuelist"
)

func TestFlowOutcomePicksWhatComesNext(t *testing.T) {
	flow := fc.NewFlow(func(_ context.Context, i item) string { return i.Name }, "show", "leave")
	c := newController()
	c.Handle("/", fc.Do(same[item]), fc.Choose(flow, map[string]fc.Next{"show": fc.Screen("s"), "leave": fc.Redirect("/猫 1")}).WithFlash("Hello"))
	c.Handle("/any", returns[any](1), fc.Choose(flow, map[string]fc.Next{"show": fc.Data(), "leave": fc.Data()}))
	site := serve(t, c)
	site.Submit("/", "name=show").Want(200, "screen=s;", "flash=Hello;").WantHeader("Set-Cookie", "")
	site.Submit("/", "name=leave").Want(303).WantHeader("Location", "/%E7%8C%AB%201")
	site.Submit("/", "name=undeclared").Want(500)
	site.Get("/any").Want(500)
}

func TestMessageAfterAPostIsShownOnce(t *testing.T) {
	c := newController()
	c.Handle("GET /items/{id}", fc.Do(same[item]), fc.Screen("item"))
	c.Handle("GET /broken", nil, fc.Screen("broken"))
	c.Handle("POST /items", fc.Do(func(ctx context.Context, in item) (item, error) {
		fc.SetFlash(ctx, in.Name)
		return in, nil
	}), fc.RedirectFunc(func(i item) string { return fmt.Sprint("/items/", i.ID) }).WithFlash("Saved"), fc.Status(201))
	site := serve(t, c)

	site.Submit("/items", "id=1").Want(303).WantHeader("Location", "/items/1")
	site.Get("/items/1", acceptJSON).Without("Saved")
	site.Get("/favicon.ico").Want(404)
	site.Get("/broken").Want(500)
	site.Do(http.MethodHead, "/items/1", nil)
	site.Get("/items/1").Want(200, "flash=Saved;").WantHeader("Cache-Control", "no-store")
	site.Get("/items/1").Want(200, "flash=;")

	site.Submit("/items", "name="+url.QueryEscape("\"猫\";\r\n"))
	site.Get("/items/1").Want(200, "flash=\"猫\";\r\n;")
	site.Submit("/items", "name="+strings.Repeat("猫", 1000))
	site.Get("/items/1").Want(200, "flash="+strings.Repeat("猫", 682)+";")

	site.Post("/items", "application/json", `{"id":2}`).Want(201, `"id":2`).WantHeader("Location", "/items/2").WantHeader("Set-Cookie", "")
	site.Get("/items/1", "Cookie: flash=1.U2F2ZWQ").Want(200, "flash=Saved;") // the stored format
	site.Get("/items/1", "Cookie: flash=U2F2ZWQ").Want(200, "flash=;")
}

func TestReturnAddressStaysOnThisSite(t *testing.T) {
	c := newController()
	c.Handle("POST /bound", fc.Do(same[item]), fc.Return("/home"))
	c.Handle("POST /unbound", nil, fc.Return("/home"))
	c.Handle("POST /made", fc.Do(same[item]), fc.RedirectFunc(func(i item) string { return i.Name }))
	site := serve(t, c)
	for _, path := range []string{"/bound", "/unbound"} {
		site.Submit(path, "").WantHeader("Location", "/home")
		site.Submit(path+"?next=/a%3Fb=c", "").WantHeader("Location", "/a?b=c")
		site.Submit(path+"?next=/a", "next=/b").WantHeader("Location", "/b")
	}
	for _, away := range []string{"https://other.test", "//other.test", `/\other.test`, "/\t/other.test", "javascript:x", "/a\r\nX: y", "other.test"} {
		site.Submit("/bound", "next="+url.QueryEscape(away)).Want(303).WantHeader("Location", "/home")
		site.Submit("/made", "name="+url.QueryEscape(away)).Want(500).WantHeader("Location", "")
	}
}

func TestSendNeverPassesAPartForTheWhole(t *testing.T) {
	c := newController(fc.WithErrorScreen("error"))
	c.Handle("GET /{when}", fc.Do(same[string]), fc.Send(func(w http.ResponseWriter, _ *http.Request, when string) error {
		w.Header().Set("Content-Disposition", "attachment")
		if when == "early" {
			w.Header().Set("Content-Encoding", "gzip")
			return fault.Unavailable
		}
		fmt.Fprint(w, "a,b\n")
		if when == "late" {
			return fault.Unavailable
		}
		return http.NewResponseController(w).Flush()
	}))
	site := serve(t, c)
	site.Get("/never", "Accept: text/csv").Want(200, "a,b\n")
	site.Get("/early", webtest.Browser).Want(503, "screen=error").WantHeader("Content-Disposition", "").WantHeader("Content-Encoding", "")
	site.WantAbort("/late")
}

func TestOneModelHasSeveralViews(t *testing.T) {
	c := newController()
	c.Handle("/item", returns(item{1, "<猫>", 99}), fc.Screen("item"))
	c.Handle("/private", returns(item{}), fc.Screen("item"), fc.HTMLOnly())
	c.Handle("/static", nil, fc.Screen("about"))
	c.Handle("/nothing", returns(none{}), fc.Data())
	c.Handle("/unencodable", returns(func() {}), fc.Data())
	site := serve(t, c)
	site.Get("/item", webtest.Browser).Want(200, "screen=item").WantHeader("Vary", "Accept")
	site.Get("/item", acceptJSON).Want(200, `{"id":1,"name":"\u003c猫\u003e"}`).WantHeader("Content-Type", "application/json")
	site.Get("/item", acceptXML).Want(200, "<response><id>1</id><name>&lt;猫&gt;</name></response>").WantHeader("Content-Type", "application/xml; charset=utf-8")
	site.Get("/item", "Accept: image/png").Want(406)
	site.Get("/private", acceptJSON).Want(406).Without("name")
	site.Post("/private", "application/json", "{}").Want(200, "screen=item")
	site.Get("/static", acceptJSON).Want(406)
	site.Get("/nothing").Want(204)
	site.Get("/unencodable").Want(500, "internal error")
	site.Get("/unencodable", acceptXML).Want(500).Without("<response")
}

func TestUnacceptableRequestRunsNoAction(t *testing.T) {
	c := newController()
	c.Handle("/", fc.Do(func(context.Context, none) (int, error) {
		t.Error("the action ran")
		return 0, nil
	}), fc.Data())
	serve(t, c).Get("/", "Accept: text/html").Want(406)
}

type order struct {
	XMLName xml.Name `xml:"Order" json:"-"`
	ID      int      `xml:"id,attr"`
	Note    string   `xml:"Note"`
	Margin  int      `xml:"-" json:"-"`
}

type leaky struct {
	Items transfer.List[item] `xml:"items"`
}

func TestXMLShowsNoMoreThanJSON(t *testing.T) {
	secret := transfer.NewList(item{ID: 1, Cost: 99})
	c := fc.New()
	c.Handle("/order", fc.Do(same[order]), fc.Data())
	c.Handle("/orders", returns(transfer.NewList(order{ID: 1, Margin: 99})), fc.Data())
	c.Handle("/list", returns(secret), fc.Data())
	c.Handle("/leaky", returns[any](leaky{secret}), fc.Data())
	c.Handle("/nil", returns((*order)(nil)), fc.Data())
	c.Handle("/map", returns(map[string]any{"a b": []any{nil, int64(1) << 62}}), fc.Data())
	site := serve(t, c)
	site.Post("/order", "text/xml", "<?xml version='1.0' encoding='latin1'?><Order id='7'><Note> caf\xe9 </Note></Order>").
		Want(200, `<Order id="7"><Note>café</Note></Order>`)
	site.Post("/order", "text/xml", "<Order>\n</order>").Want(400, "body:2:").WantHeader("Content-Type", "application/problem+xml")
	site.Get("/orders", acceptXML).Want(200, `<Order id="1">`).Without("99")
	site.Get("/list", acceptXML).Want(200, "<response><i><id>1</id>").Without("99")
	site.Get("/leaky", acceptXML).Want(200, "<id>1</id>").Without("99")
	site.Get("/nil", acceptXML).Want(200, "<response></response>")
	site.Get("/map", acceptXML).Want(200, `<entry key="a b"><i></i><i>4611686018427387904</i></entry>`)
}

func TestAPageIsWrittenInXMLAsItsItemsAre(t *testing.T) {
	type search struct {
		valuelist.Request
		User string `json:"-"`
	}
	type results struct{ *valuelist.Page[item] }
	page := valuelist.Page[item]{Items: transfer.NewList(item{ID: 1, Cost: 99})}
	c := fc.New()
	c.Handle("/items", returns(page), fc.Data())
	c.Handle("/search", fc.Do(func(context.Context, search) (results, error) { return results{&page}, nil }), fc.Data())
	c.Handle("/orders", returns(valuelist.Page[order]{Items: transfer.NewList(order{ID: 1, Margin: 99})}), fc.Data())
	site := serve(t, c)
	site.Get("/items", acceptXML).Want(200, "<response><items><i><id>1</id>").Without("99")
	site.Get("/search", acceptXML).Want(200, "<response><items><i><id>1</id>").Without("99")
	site.Get("/orders", acceptXML).Want(200, `<items><Order id="1">`).Without("99")
}
