package httpfilter_test

import (
	"errors"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"golang.org/x/text/encoding/unicode"

	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/corpus"
	"github.com/tierkit/tierkit/transfer/fault"
)

func file(text string) fs.FS { return fstest.MapFS{"f.xml": {Data: []byte(text)}} }

var factories = map[string]httpfilter.Factory{
	"Mark":        func(params map[string]string) (httpfilter.Filter, error) { return mark(params["name"]), nil },
	"shop.Broken": func(map[string]string) (httpfilter.Filter, error) { return httpfilter.Encoding("klingon") },
	"shop.Nil":    func(map[string]string) (httpfilter.Filter, error) { return nil, nil },
}

func declare(name, class string) string {
	return "<filter><filter-name>" + name + "</filter-name><filter-class>" + class + "</filter-class>" +
		"<init-param><param-name>name</param-name><param-value> " + name + " </param-value></init-param></filter>\n"
}

func mapTo(name, rest string) string {
	return "<filter-mapping><filter-name>" + name + "</filter-name>" + rest + "</filter-mapping>\n"
}

var webXML = `<web-app xmlns="https://jakarta.ee/xml/ns/jakartaee">` +
	declare("a", "shop.Mark") + declare("b", "Mark") + declare("c", "shop.Mark") + declare("d", "shop.Mark") +
	mapTo("c", "<servlet-name>main</servlet-name>") +
	mapTo("b", "<url-pattern>/admin/*</url-pattern><url-pattern>account</url-pattern>") +
	mapTo("a", "<url-pattern>/*</url-pattern><dispatcher>ERROR</dispatcher><dispatcher>REQUEST</dispatcher>") +
	mapTo("b", "<url-pattern>*.do</url-pattern>") +
	mapTo("d", "<url-pattern>/*</url-pattern><dispatcher>FORWARD</dispatcher>") +
	"<servlet-mapping><servlet-name>main</servlet-name><url-pattern>*.do</url-pattern></servlet-mapping></web-app>"

func TestWebXMLOrdersFiltersAsAContainerDoes(t *testing.T) {
	utf16 := assert.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(webXML))
	for _, text := range []string{webXML, utf16} {
		site := serve(t, say("ok"), assert.Must(httpfilter.LoadWebXML(file(text), "f.xml", factories)))
		for target, want := range map[string]string{"/": "a", "/account": "b, a", "/cart.do": "a, b, c", "/admin/x.do": "b, a, c"} {
			site.Get(target).Want(200).WantHeader("X-Ran", want)
		}
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if !errors.Is(err, fault.Invalid) || !strings.HasPrefix(err.Error(), "httpfilter: f.xml:") || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestWebXMLErrorsNameFileAndLine(t *testing.T) {
	a := declare("a", "Mark")
	for body, want := range map[string]string{
		declare("a", "x.A") + declare("b", "x.B"): "f.xml:1: unknown filter class \"x.A\"; give it a factory\nf.xml:2: unknown filter class \"x.B\"",
		a + a:                       `f.xml:2: filter "a" is declared twice`,
		declare("a", "shop.Broken"): `unknown charset "klingon"`,
		declare("a", "shop.Nil"):    "returned no filter",
		declare("a", ""):            "needs a <filter-class>",
		a + mapTo("b", "<url-pattern>/</url-pattern>"): `f.xml:2: filter "b" is mapped but not declared`,
		a + mapTo("a", ""): "needs a <url-pattern>",
		a + mapTo("a", "\n<url-pattern>/a/*/b</url-pattern>"):                     `f.xml:3: bad URL pattern "/a/*/b"`,
		a + mapTo("a", "<url-pattern>/</url-pattern><url-patern>/b</url-patern>"): "unknown element <url-patern>",
		a + mapTo("a", "<servlet-name>s</servlet-name>"):                          `servlet "s" has no <servlet-mapping>`,
		a + mapTo("a", "<url-pattern>/</url-pattern><dispatcher>X</dispatcher>"):  `unknown dispatcher "X"`,
		strings.Repeat(" ", 8<<20):                                                "larger than 8 MiB",
	} {
		_, err := httpfilter.LoadWebXML(file("<web-app>"+body+"</web-app>"), "f.xml", factories)
		wantError(t, err, want)
	}
	if _, err := httpfilter.LoadWebXML(file(""), "missing.xml", nil); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
}

const loginPage = "<signon-form-login-page>in</signon-form-login-page>\n"

func constraint(inside string) string {
	return "<security-constraint><web-resource-collection>" + inside + "</web-resource-collection></security-constraint>\n"
}

func TestSignOnConfigNeverProtectsLessThanItSays(t *testing.T) {
	good := constraint("<url-pattern>a</url-pattern>")
	for body, want := range map[string]string{
		good:      "needs a <signon-form-login-page>",
		loginPage: "needs a <security-constraint>",
		loginPage + good + "<security-constrant/>":                                  "f.xml:3: unknown element <security-constrant>",
		loginPage + constraint("<url-pattern>a</url-pattern><url>b</url>"):          "unknown element <url>",
		loginPage + constraint(""):                                                  "f.xml:2: <security-constraint> needs",
		loginPage + constraint("<url-pattern/>"):                                    "<url-pattern> is empty",
		loginPage + constraint("<url-pattern>a*</url-pattern>"):                     "bad URL pattern",
		loginPage + "<security-constraint><auth-constraint/></security-constraint>": "set SignOnConfig.Roles",
		strings.Replace(loginPage, ">in<", ">https://other.test<", 1) + good:        "not a page on this site",
	} {
		_, err := httpfilter.LoadSignOnConfig(file("<signon-config>"+body+"</signon-config>"), "f.xml")
		wantError(t, err, want)
	}
}

func TestPetStoreSignOnConfigLoads(t *testing.T) {
	got, err := httpfilter.LoadSignOnConfig(os.DirFS(corpus.Path(t, "petstore")), "signon-config.xml")
	want := httpfilter.SignOnConfig{
		Page: "/signon.screen", ErrorPage: "/signon_error.screen",
		Protected: []string{"/customer.screen", "/customer.do", "/enter_order_information.screen", "/signon_welcome.screen"},
	}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

var located = regexp.MustCompile(`^httpfilter: f\.xml:\d+: `)

func FuzzLoadWebXML(f *testing.F) {
	f.Add(webXML)
	f.Fuzz(func(t *testing.T, text string) {
		loaded, err := httpfilter.LoadWebXML(file(text), "f.xml", factories)
		if err != nil {
			if !errors.Is(err, fault.Invalid) || !located.MatchString(err.Error()) {
				t.Fatal(err)
			}
			return
		}
		w := httptest.NewRecorder()
		loaded(say("ok")).ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/admin/x.do", nil))
		if ran := w.Header()["X-Ran"]; w.Body.String() != "ok" || len(ran) > strings.Count(text, "Mark") {
			t.Fatalf("got %q through %q", w.Body, ran)
		}
	})
}

func FuzzLoadSignOnConfig(f *testing.F) {
	f.Add("<signon-config>" + loginPage + "<signon-form-error-page>/e?a=b</signon-form-error-page>" + constraint("<url-pattern>a/*</url-pattern>") + "</signon-config>")
	f.Fuzz(func(t *testing.T, text string) {
		config, err := httpfilter.LoadSignOnConfig(file(text), "f.xml")
		if err == nil {
			if _, err := httpfilter.SignOn(config); err != nil || config.Page == "" {
				t.Fatalf("%+v loads but does not work: %v", config, err)
			}
		} else if !errors.Is(err, fault.Invalid) || !located.MatchString(err.Error()) {
			t.Fatal(err)
		}
	})
}
