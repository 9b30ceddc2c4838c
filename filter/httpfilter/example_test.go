package httpfilter_test

import (
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing/fstest"
	"time"

	"golang.org/x/text/language"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/viewhelper"
)

// get serves one request, whose headers are given as names and values.
func get(h http.Handler, target string, headers ...string) *httptest.ResponseRecorder {
	w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, target, nil)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	h.ServeHTTP(w, r)
	return w
}

func Example() {
	mux := http.NewServeMux()
	mux.HandleFunc("/api/slow", func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	mux.HandleFunc("/broken", func(http.ResponseWriter, *http.Request) { panic("a bug") })

	h := filter.New(
		httpfilter.RequestID(),
		httpfilter.SecurityHeaders(nil),
		httpfilter.Recover(nil),
		httpfilter.Compress(),
		httpfilter.BodyLimit(1<<20),
		httpfilter.Map(httpfilter.Timeout(time.Millisecond), "/api/*"),
	).Then(mux)

	w := get(h, "/broken")
	fmt.Print(w.Code, " ", w.Body)
	fmt.Print(get(h, "/api/slow", "Accept", "application/json").Body)
	// Output:
	// 500 internal error
	// {"title":"Gateway Timeout","status":504,"detail":"the request took too long","kind":"timeout","code":"timeout"}
}

func ExampleMap() {
	noIndex := httpfilter.SecurityHeaders(map[string]string{"X-Robots-Tag": "noindex"})
	h := httpfilter.Map(noIndex, "/admin/*", "*.do")(http.NotFoundHandler())

	for _, path := range []string{"/admin/orders", "/cart.do", "/about"} {
		fmt.Printf("%s %q\n", path, get(h, path).Header().Get("X-Robots-Tag"))
	}
	fmt.Println(get(h, "/about/../admin").Header().Get("Location"))
	// Output:
	// /admin/orders "noindex"
	// /cart.do "noindex"
	// /about ""
	// /admin
}

func ExampleSignOn() {
	users := map[string]string{"Bearer 7Hq2": "ann"}
	identify := httpfilter.Identify(func(r *http.Request) (facade.Principal, error) {
		return facade.Principal{ID: users[r.Header.Get("Authorization")]}, nil
	})
	signOn, err := httpfilter.SignOn(httpfilter.SignOnConfig{Protected: []string{"/account/*"}, Page: "/signon"})
	if err != nil {
		log.Fatal(err)
	}
	h := filter.New(identify, signOn).Then(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		user, _ := facade.PrincipalFrom(r.Context())
		fmt.Fprint(w, "hello, ", user.ID)
	}))

	fmt.Println(get(h, "/account", "Accept", "text/html").Header().Get("Location"))
	fmt.Println(get(h, "/account", "Accept", "application/json").Code)
	fmt.Println(get(h, "/account", "Authorization", "Bearer 7Hq2").Body)
	// Output:
	// /signon?next=%2Faccount
	// 401
	// hello, ann
}

func ExampleLocale() {
	locale := httpfilter.Locale(language.AmericanEnglish, language.Japanese)
	h := locale(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		fmt.Println(viewhelper.LocaleFrom(r.Context()))
	}))

	get(h, "/", "Accept-Language", "fr, ja-JP;q=0.8")
	get(h, "/?locale=en", "Accept-Language", "ja")
	// Output:
	// ja
	// en-US
}

func ExamplePreferLocale() {
	h := filter.New(
		httpfilter.Locale(language.English, language.German, language.Japanese),
		httpfilter.PreferLocale(func(*http.Request) language.Tag { return language.German }), // from a profile
	).Then(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		fmt.Println(viewhelper.LocaleFrom(r.Context()))
	}))

	get(h, "/", "Accept-Language", "en")
	get(h, "/?locale=ja", "Accept-Language", "en")
	// Output:
	// de
	// ja
}

func ExampleEncoding() {
	encoding, err := httpfilter.Encoding("UTF-8")
	if err != nil {
		log.Fatal(err)
	}
	h := encoding(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { fmt.Println(r.FormValue("pet")) }))

	r := httptest.NewRequest(http.MethodPost, "/", strings.NewReader("pet=%94L"))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded; charset=Shift_JIS")
	h.ServeHTTP(httptest.NewRecorder(), r)
	// Output: 猫
}

func ExampleTrustProxies() {
	trust := httpfilter.TrustProxies(netip.MustParsePrefix("192.0.2.0/24")) // where test requests come from
	h := trust(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { fmt.Println(r.RemoteAddr) }))

	// The client sent the first address, and the proxy added the second.
	get(h, "/", "X-Forwarded-For", "127.0.0.1, 203.0.113.7")
	// Output: 203.0.113.7:0
}

func ExampleLoadWebApp() {
	files := fstest.MapFS{"web.xml": {Data: []byte(`<web-app>
	  <security-constraint>
	    <web-resource-collection><url-pattern>/admin/*</url-pattern></web-resource-collection>
	    <auth-constraint><role-name>manager</role-name></auth-constraint>
	  </security-constraint>
	</web-app>`)}}
	app, err := httpfilter.LoadWebApp(files, "web.xml", nil)
	if err != nil {
		log.Fatal(err)
	}
	users := map[string]facade.Principal{"ann": {ID: "ann", Roles: []string{"manager"}}, "bob": {ID: "bob"}}
	identify := httpfilter.Identify(func(r *http.Request) (facade.Principal, error) {
		return users[r.Header.Get("User")], nil // a real one checks a session or a password
	})
	site := identify(app(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})))

	for _, user := range []string{"nobody", "bob", "ann"} {
		fmt.Println(user, get(site, "/admin/orders", "User", user).Code)
	}
	// Output:
	// nobody 401
	// bob 403
	// ann 200
}

func ExampleLoadWebXML() {
	files := fstest.MapFS{
		"web.xml": {Data: []byte(`<web-app>
		  <filter><filter-name>guard</filter-name><filter-class>shop.web.Guard</filter-class></filter>
		  <filter-mapping><filter-name>guard</filter-name><url-pattern>/*</url-pattern></filter-mapping>
		</web-app>`)},
		"signon-config.xml": {Data: []byte(`<signon-config>
		  <signon-form-login-page>login.screen</signon-form-login-page>
		  <security-constraint><web-resource-collection>
		    <url-pattern>*.do</url-pattern>
		  </web-resource-collection></security-constraint>
		</signon-config>`)},
	}
	filters, err := httpfilter.LoadWebXML(files, "web.xml", map[string]httpfilter.Factory{
		"Guard": func(map[string]string) (httpfilter.Filter, error) {
			config, err := httpfilter.LoadSignOnConfig(files, "signon-config.xml")
			if err != nil {
				return nil, err
			}
			return httpfilter.SignOn(config)
		},
	})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println(get(filters(http.NotFoundHandler()), "/pay.do", "Accept", "text/html").Header().Get("Location"))
	// Output: /login.screen?next=%2Fpay.do
}
