package frontcontroller_test

import (
	"context"
	"net/http"
	"os"
	"testing"
	"testing/fstest"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/composite/view"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/filter/httpfilter"
	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
)

// standIns returns a template for each file that defs name. It says which it is.
func standIns(defs view.Definitions) fstest.MapFS {
	files := fstest.MapFS{}
	for _, l := range defs.Layouts {
		files[l.Template[1:]] = &fstest.MapFile{Data: []byte(`<title>{{template "title" .}}</title>{{template "body" .}}`)}
	}
	for _, s := range defs.Screens {
		for _, part := range s.Areas {
			if part.Template != "" {
				files[part.Template[1:]] = &fstest.MapFile{Data: []byte("[" + part.Template + " {{.Model}}]")}
			}
		}
	}
	return files
}

func TestPetStoreDescriptorsDriveAController(t *testing.T) {
	files := os.DirFS(corpus.Path(t, "petstore"))
	defs := assert.Must(view.LoadDefinitions(files, "screendefinitions_*.xml"))
	c := fc.New(fc.WithRenderer(assert.Must(view.New(standIns(defs), defs))), fc.WithErrorScreen("general_error"))

	errEmptyCart := fault.New(fault.Conflict, "empty_cart", "the cart is empty")
	echo := fc.Do(same[item])
	err := c.LoadMappings(files, "mappings.xml", fc.Bindings{
		Actions: map[string]*fc.Action{
			"CartHTMLAction": echo, "CustomerHTMLAction": echo, "SignOffHTMLAction": echo, "ChangeLocaleHTMLAction": echo,
			"OrderHTMLAction": fails(errEmptyCart), "CreateUserHTMLAction": fails(errTaken),
		},
		Flows: map[string]*fc.Flow{
			"CreateUserFlowHandler":  fc.NewFlow(func(context.Context, item) string { return "MAIN_SCREEN" }, "MAIN_SCREEN"),
			"ClientStateFlowHandler": fc.NewFlow(func(context.Context, item) string { return "cart.screen" }, "cart.screen"),
		},
		Errors: map[string]error{
			"ShoppingCartEmptyOrderException": errEmptyCart, "DuplicateAccountException": errTaken, "GeneralFailureException": fault.Internal,
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	wantMistakes(t, c.Check(), `error.screen: unknown screen "error"`)

	filters := assert.Must(httpfilter.LoadWebApp(files, "web.xml", map[string]httpfilter.Factory{
		"EncodingFilter": func(params map[string]string) (httpfilter.Filter, error) {
			return httpfilter.Encoding(params["encoding"])
		},
		"SignOnFilter": func(map[string]string) (httpfilter.Filter, error) {
			return httpfilter.SignOn(assert.Must(httpfilter.LoadSignOnConfig(files, "signon-config.xml")))
		},
	}))
	site := webtest.Serve(t, filter.New(
		httpfilter.Locale(language.AmericanEnglish, language.MustParse("ja-JP"), language.MustParse("zh-CN")),
		httpfilter.Identify(func(r *http.Request) (facade.Principal, error) {
			return facade.Principal{ID: r.Header.Get("User")}, nil
		}),
		filters,
	).Then(c))

	site.Submit("/cart.do", "id=2&name=%3Cb%3E").Want(200, "[/cart.jsp {2 &lt;b&gt; 0}]")
	site.Post("/cart.do", httpx.FormType+"; charset=Shift_JIS", "name=%94L").Want(200, "猫")
	site.Get("/main.screen", "Accept-Language: ja-JP").Want(200, "<title>ようこそ</title>")
	site.Get("/main.screen").Want(200, "<title>Welcome")
	site.Get("/cart.do", "Accept-Language: zh-CN").Want(200, "[/zh/cart.jsp")
	site.Submit("/createcustomer.do", "").Want(200, "[/main.jsp")
	site.Submit("/changelocale.do", "").Want(200, "[/cart.jsp")
	site.Submit("/order.do", "").Want(409, "[/cart_empty_order_error.jsp")
	site.Submit("/createuser.do", "").Want(409, "[/duplicate_account.jsp")

	page := site.Get("/customer.screen", webtest.Browser).Want(303).WantHeader("Location", "/signon.screen?next=%2Fcustomer.screen")
	site.Get(page.Header.Get("Location")).Want(200, "[/signon.jsp")
	site.Get("/customer.screen", "User: ann").Want(200, "[/customer.jsp")
	site.Get("/customer.do", acceptJSON).Want(401)
	for _, spelling := range []string{"//customer.screen", "/x/../customer.do", "/%63ustomer.screen", "/customer.screen/", "/x/customer.screen", "/customer%23body.screen", "/CUSTOMER.screen"} {
		site.Raw(http.MethodGet, spelling).Without("customer.jsp")
	}
}
