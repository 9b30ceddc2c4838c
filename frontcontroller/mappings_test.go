package frontcontroller_test

import (
	"context"
	"errors"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/unicode"

	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/transfer/fault"
)

func file(text string) fs.FS { return fstest.MapFS{"f.xml": {Data: []byte(text)}} }

const mappingsXML = `<mappings>
<url-mapping url="save.do" screen="saved.screen"><web-action-class> shop.Save </web-action-class></url-mapping>
<url-mapping url="/shop/about.do" screen="about"/>
<url-mapping url="sell.do" screen="sold.screen"><web-action-class>shop.Sell</web-action-class></url-mapping>
<url-mapping url="pay.do" useFlowHandler="TRUE">
  <web-action-class>shop.Save</web-action-class>
  <flow-handler class="shop.Pay"><handler-result result="PAID" screen="thanks.screen"/></flow-handler>
</url-mapping>
<exception-mapping exception-class="shop.SoldOut" screen="sold_out.screen"/>
</mappings>`

var bindings = fc.Bindings{
	Actions: map[string]*fc.Action{"Save": fc.Do(same[item]), "shop.Sell": fails(errSoldOut)},
	Flows:   map[string]*fc.Flow{"Pay": fc.NewFlow(func(_ context.Context, i item) string { return i.Name }, "PAID", "retry.screen")},
	Errors:  map[string]error{"SoldOut": errSoldOut},
	Routes:  map[string][]fc.RouteOption{"save.do": {fc.Form("edit")}},
}

func load(t *testing.T, text string, b fc.Bindings) *fc.Controller {
	t.Helper()
	c := newController()
	if err := c.LoadMappings(file(text), "f.xml", b); err != nil {
		t.Fatal(err)
	}
	return c
}

func TestMappingsDriveTheFlow(t *testing.T) {
	utf16 := assert.Must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(mappingsXML))
	for _, text := range []string{mappingsXML, utf16} {
		site := serve(t, load(t, text, bindings))
		site.Submit("/save.do", "id=1").Want(200, "screen=saved;", "ID:1")
		site.Submit("/save.do", "id=x").Want(400, "screen=edit;")
		site.Get("/shop/about.do").Want(200, "screen=about;")
		site.Get("/pay.do?name=PAID").Want(200, "screen=thanks;")
		site.Get("/pay.do?name=retry.screen").Want(200, "screen=retry;")
		site.Get("/sell.do").Want(409, "screen=sold_out;")
		site.Do(http.MethodPut, "/save.do", nil).Want(405)
	}
}

func TestScreenHasOneDirectAddress(t *testing.T) {
	c := load(t, mappingsXML, bindings)
	c.Handle("POST /signon.screen", nil, fc.Return("/"))
	site := serve(t, c)
	site.Get("/cart.screen").Want(200, "screen=cart;")
	site.Get("/signon.screen").Want(200, "screen=signon;").WantHeader("Allow", "")
	site.Submit("/cart.screen", "").Want(404)
	for _, target := range []string{"/missing.screen", "/x/cart.screen", "/cart.screen/", "/cart%23body.screen", "/cart.screen%0A"} {
		site.Get(target).Want(404)
	}
}

func TestCheckListsEveryUnknownNameInTheMappings(t *testing.T) {
	c := load(t, strings.ReplaceAll(mappingsXML, `screen="sold`, `screen="missing`), fc.Bindings{
		Actions: map[string]*fc.Action{"Save": fc.Do(func(context.Context, none) (none, error) {
			t.Error("an action ran though its flow is unknown")
			return none{}, nil
		})},
		Routes: map[string][]fc.RouteOption{"typo.do": nil},
	})
	wantMistakes(t, c.Check(), `f.xml:4: unknown action "shop.Sell"`, `f.xml:4: sell.do: unknown screen "missing"`,
		`f.xml:7: unknown flow "shop.Pay"`, `f.xml:9: unknown error "shop.SoldOut"`, `unknown screen "missing_out"`, `unknown url "typo.do"`)
	site := webtest.Serve(t, c)
	site.Get("/sell.do").Want(500).Without("shop.Sell")
	site.Get("/pay.do").Want(500)

	wantMistakes(t, load(t, strings.Replace(mappingsXML, "PAID", "SETTLED", 1), bindings).Check(),
		`f.xml:5: pay.do: unknown outcome "SETTLED"`, `outcome "PAID" leads nowhere`)
}

func TestMappingsErrorsNameFileAndLine(t *testing.T) {
	const open, flow = `<url-mapping url="a" screen="s">`, `<url-mapping url="a" useFlowHandler="true">`
	for body, want := range map[string]string{
		`<url-mapping screen="s"/>`:                                        "needs a url",
		`<url-mapping url="a"/>`:                                           "needs a screen",
		`<url-mapping url="{x}" screen="s"/>`:                              "not a plain path",
		`<url-mapping url="a/../b" screen="s"/>`:                           "not a plain path",
		`<url-mapping url="taken" screen="s"/>`:                            "conflicts with a route",
		`<url-mapping url="a" useFlowHandler="y"/>`:                        "not true or false",
		`<exception-mapping screen="s"/>`:                                  "exception-class",
		open + `</url-mapping><url-mapping url="/a" screen="s"/>`:          "already mapped on line 2",
		open + "<action-class>A</action-class></url-mapping>":              "unknown element <action-class>",
		open + strings.Repeat("<web-action-class/>", 2) + "</url-mapping>": "second <web-action-class>",
		flow + "</url-mapping>":                                            "no <flow-handler>",
		flow + `<flow-handler class="F">` + strings.Repeat(`<handler-result result="R" screen="s"/>`, 2) + "</flow-handler></url-mapping>": "mapped twice",
	} {
		c := newController()
		c.Handle("GET /taken", nil, fc.Screen("s"))
		err := c.LoadMappings(file("<mappings>\n"+body+"</mappings>"), "f.xml", fc.Bindings{})
		if !errors.Is(err, fault.Invalid) || !strings.HasPrefix(err.Error(), "frontcontroller: f.xml:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", body, err, want)
		}
	}
	err := fc.New().LoadMappings(file(mappingsXML+strings.Repeat(" ", 8<<20)), "f.xml", bindings)
	if !errors.Is(err, fault.Invalid) || !strings.Contains(err.Error(), "8 MiB") {
		t.Errorf("a large file: %v", err)
	}
}

func FuzzLoadMappings(f *testing.F) {
	f.Add(mappingsXML)
	located := regexp.MustCompile(`^frontcontroller: f\.xml:\d+: `)
	f.Fuzz(func(t *testing.T, text string) {
		c := newController()
		if err := c.LoadMappings(file(text), "f.xml", bindings); err != nil {
			if !errors.Is(err, fault.Invalid) || !located.MatchString(err.Error()) {
				t.Fatal(err)
			}
			return
		}
		w := httptest.NewRecorder()
		c.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/pay.do?name=PAID", nil))
		if c.Check() == nil && w.Code == http.StatusInternalServerError && !strings.Contains(text, "broken") {
			t.Fatal("the check passed, but a request failed")
		}
	})
}

func TestMappingsDropNoDemandForSignOn(t *testing.T) {
	for xml, want := range map[string]string{
		`<url-mapping url="a" screen="s" requiresSignin="true"/>`:        "requiresSignin",
		`<url-mapping url="a" screen="s" requiresSecurityCheck="TRUE"/>`: "requiresSecurityCheck",
		`<url-mapping url="a" screen="s" roles="admin"/>`:                "roles",
		`<url-mapping url="a" screen="s" allowAnonymous="false"/>`:       "allowAnonymous",
		`<protected-resource>a</protected-resource>`:                     "<protected-resource>",
	} {
		assert.Says(t, newController().LoadMappings(file("<mappings>"+xml+"</mappings>"), "f.xml", bindings), "f.xml:1", want)
	}
	load(t, `<mappings author="Ann"><url-mapping url="a" screen="s" isAction="true" requiresSignin="false"/></mappings>`, fc.Bindings{})
}
