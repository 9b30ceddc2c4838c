package httpfilter_test

import (
	"fmt"
	"net/http"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/filter/httpfilter"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
)

// each wraps each of the words in an element.
func each(element, words string) (xml string) {
	for _, word := range strings.Fields(words) {
		xml += in(element, word)
	}
	return xml
}

func in(element, content string) string { return "<" + element + ">" + content + "</" + element + ">" }

func on(patterns string, methods ...string) string {
	return in("web-resource-collection", each("url-pattern", patterns)+strings.Join(methods, ""))
}

func roles(names string) string      { return in("auth-constraint", each("role-name", names)) }
func secured(parts ...string) string { return in("security-constraint", strings.Join(parts, "")) }
func guarantee(level string) string {
	return in("user-data-constraint", in("transport-guarantee", level))
}
func only(methods string) string      { return each("http-method", methods) }
func allBut(methods string) string    { return each("http-method-omission", methods) }
func loginBy(method, s string) string { return in("login-config", in("auth-method", method)+s) }

func webApp(t *testing.T, parts ...string) httpfilter.Filter {
	t.Helper()
	return assert.Value(httpfilter.LoadWebApp(file(in("web-app", strings.Join(parts, "\n"))), "f.xml", factories))(t)
}

func TestConstraintsFollowTheServletRules(t *testing.T) {
	// The statuses are for nobody, and for users with no role, with a, and with b.
	const open, closed, a, b, either, user = "200 200 200 200", "403 403 403 403", "401 403 200 403", "401 403 403 200", "401 403 200 200", "401 200 200 200"
	const hidden, unclean = "404 404 404 404", "400 400 400 400"
	for name, c := range map[string]struct {
		xml  string
		want map[string]string
	}{
		"best match": {
			secured(on("/x/* *.do"), roles("a")) + secured(on("/x/y/* /x/one.do /"), roles("b")) + secured(on("/x/y/free /z/* /dir/")),
			map[string]string{
				"GET /x": a, "GET /x/": a, "GET /x/yy": a, "GET /q.do": a, "GET /x/y": b, "GET /x/y/q.do": b, "GET /x/one.do": b,
				"GET /other": b, "GET /": b, "GET /x/y/free": open, "GET /x/y/free/": b, "GET /z/q.do": open, "GET /dir/": open,
			},
		},
		"the root alone": {
			secured(in("web-resource-collection", "<url-pattern/>"), roles("a")),
			map[string]string{"GET /": a, "GET /;jsessionid=1": a, "GET /x": open},
		},
		"spellings": {
			secured(on("/account /admin/* *.do"), roles("a")) + secured(on("/admin/help")),
			map[string]string{
				"GET /account/": a, "GET /account;jsessionid=1": a, "GET /admin;v=1/x": a, "GET /x.do;y.css": a, "GET /%61dmin/x": a,
				"GET /x%3By.do;z": a, "GET /admin/help;jsessionid=1": open, "GET /admin/help%3Bx": a, "GET /admin/x;/help": a,
				"GET /x/..;/admin": unclean, "GET /;x/admin": unclean, "GET /WEB-INF/web.xml": hidden, "GET /meta-inf;x/y": hidden,
			},
		},
		"combined": {
			secured(on("/1 /2 /3 /4"), roles("a")) + secured(on("/1"), roles("b")) + secured(on("/2 /3")) + secured(on("/3"), roles("")) + secured(on("/4"), roles("**")),
			map[string]string{"GET /1": either, "GET /2": open, "GET /3": closed, "GET /4": user},
		},
		"methods": {
			secured(on("/*"), roles("b")) + secured(on("/1", only("GET PUT")), on("/2", allBut("GET")), on("/3", allBut("HEAD")), roles("a")) + secured(on("/1", only("PUT")), roles("b")),
			map[string]string{"GET /1": a, "HEAD /1": a, "PUT /1": either, "POST /1": open, "GET /2": open, "PURGE /2": a, "HEAD /3": open},
		},
		"uncovered methods": {
			"<deny-uncovered-http-methods/>" + secured(on("/1", only("GET")), on("/2", allBut("POST")), roles("a")),
			map[string]string{"GET /1": a, "HEAD /1": closed, "POST /1": closed, "POST /2": closed, "PUT /2": a, "POST /3": open},
		},
		"declared roles": {
			secured(on("/1"), roles("*")) + secured(on("/2"), roles("**")) + in("security-role", in("role-name", "a")),
			map[string]string{"GET /1": a, "GET /2": user},
		},
		"no declared role": {secured(on("/1"), roles("*")), map[string]string{"GET /1": "401 403 403 403"}},
		"a role named ** ": {secured(on("/1"), roles("** a")) + in("security-role", in("role-name", "**")), map[string]string{"GET /1": a}},
	} {
		site := serve(t, say("ok"), byHeader, webApp(t, c.xml))
		for request, want := range c.want {
			method, target, _ := strings.Cut(request, " ")
			var got []string
			for _, who := range [][]string{nil, {"User: u"}, {"User: u", "Role: a"}, {"User: u", "Role: b"}} {
				got = append(got, fmt.Sprint(site.Do(method, target, nil, who...).StatusCode))
			}
			assert.Equal(t, strings.Join(got, " "), want, name, request)
		}
	}
}

func TestATransportGuaranteeTakesNoClientsWord(t *testing.T) {
	app := webApp(t, secured(on("/pay /both"), guarantee("CONFIDENTIAL")), secured(on("/both"), guarantee("NONE")),
		secured(on("/admin"), roles("a"), guarantee("INTEGRAL")))
	plain := serve(t, say("ok"), httpfilter.TrustProxies(netip.MustParsePrefix("192.0.2.0/24")), app)
	plain.Get("/pay", "X-Forwarded-Proto: https").Want(403, "HTTPS")
	plain.Get("/admin").Want(403, "HTTPS").WantHeader("WWW-Authenticate", "")
	plain.Get("/both").Want(200)

	proxied := serve(t, say("ok"), httpfilter.TrustProxies(netip.MustParsePrefix("127.0.0.0/8")), app)
	proxied.Get("/pay", "X-Forwarded-Proto: https").Want(200)
	proxied.Get("/pay", "X-Forwarded-Proto: https, http").Want(403)

	direct := webtest.ServeTLS(t, app(say("ok")))
	direct.Get("/pay").Want(200)
	direct.Get("/admin").Want(401)
}

func TestLoginConfigSaysHowToSignOn(t *testing.T) {
	all := secured(on("/*"), roles("a")) + declare("f", "Mark") + mapTo("f", in("url-pattern", "/*"))
	serve(t, say("ok"), webApp(t, all, loginBy("BASIC", in("realm-name", `The "shop"`)))).
		Get("/").Want(401).WantHeader("WWW-Authenticate", `Basic realm="The \"shop\""`).WantHeader("X-Ran", "")

	pages := in("form-login-config", in("form-login-page", "/in")+in("form-error-page", "/WEB-INF/failed"))
	site := serve(t, say("ok"), webApp(t, all, loginBy("FORM", pages)))
	site.Get("/cart", "Accept: text/html").Want(303).WantHeader("Location", "/in?next=%2Fcart")
	site.Get("/cart").Want(401)
	site.Submit("/in", "user=u").Want(200).WantHeader("X-Ran", "f")
	site.Get("/in;jsessionid=1").Want(200)
	site.Get("/WEB-INF/failed").Want(200)
}

func TestWebAppRefusesByNameWhatItWouldDrop(t *testing.T) {
	for xml, want := range map[string]string{
		"<security-constrant/>":                           "<security-constrant>",
		secured(on("/a"), "<auth-contraint/>"):            "<auth-contraint>",
		secured(on("/a", roles("a"))):                     "<auth-constraint>",
		secured(on("/a"), roles("a"), roles("b")):         "second <auth-constraint>",
		secured(on("/a"), in("auth-constraint", "a")):     `the text "a"`,
		secured(on("/a"), roles("<!---->")):               "<role-name> is empty",
		secured(roles("a")):                               "needs a <web-resource-collection>",
		secured(on("")):                                   "needs a <url-pattern>",
		secured(on("/a/*.jsp")):                           `"/a/*.jsp"`,
		secured(on("/a;b")):                               "semicolon",
		secured(on("<a/>")):                               "takes only text",
		secured(on("/a", only("get"))):                    `"get"`,
		secured(on("/a", only("GET"), allBut("PUT"))):     "not both",
		secured(on("/a"), guarantee("SECRET")):            `"SECRET"`,
		`<security-constraint roles="a"/>`:                "attribute roles",
		in("jsp-config", secured(on("/a"))):               "<security-constraint>",
		loginBy("CLIENT-CERT", ""):                        "CLIENT-CERT",
		loginBy("DIGEST", ""):                             "DIGEST",
		in("servlet", in("run-as", in("role-name", "a"))): "<run-as>",
		in("servlet", in("enabled", "false")):             "<enabled>",
		in("deny-uncovered-http-methods", "false"):        "leave it empty",

		in("servlet", in("security-role-ref", in("role-name", "a")+in("role-link", "b"))): "<security-role-ref>",
		in("session-config", in("cookie-config", in("secure", "true"))):                   "<secure>",
		loginBy("FORM", in("form-login-config", in("form-login-page", "//other.test"))):   "not a page on this site",
	} {
		_, err := httpfilter.LoadWebApp(file(in("web-app", xml)), "f.xml", nil)
		wantError(t, err, want)
	}
	for _, xml := range []string{`<security-constraint roles="a">` + on("/a") + "</security-constraint>", secured(on("/a" + roles("a")))} {
		_, err := httpfilter.LoadSignOnConfig(file(in("signon-config", loginPage+xml)), "f.xml")
		wantError(t, err, "not enforced")
	}
}

func TestAServletsFiltersRunOnlyForItsRequests(t *testing.T) {
	var xml string
	for servlet, patterns := range map[string]string{"pages": "/ *.do", "api": "/api/*", "status": "/api/status"} {
		xml += declare(servlet, "Mark") + mapTo(servlet, in("servlet-name", servlet)) +
			in("servlet-mapping", in("servlet-name", servlet)+each("url-pattern", patterns))
	}
	sayPath := func(w http.ResponseWriter, r *http.Request) { fmt.Fprintf(w, "<%s>", r.URL.Path) }
	app := serve(t, sayPath, webApp(t, xml))
	old := serve(t, sayPath, assert.Must(httpfilter.LoadWebXML(file(in("web-app", xml)), "f.xml", factories)))
	for _, site := range []*webtest.Site{app, old} {
		for target, want := range map[string]string{"/": "pages", "/apis": "pages", "/a.do": "pages", "/api": "api", "/api/a.do": "api", "/api/status": "status"} {
			site.Get(target).WantHeader("X-Ran", want)
			site.Get(target+";jsessionid=1").WantHeader("X-Ran", want)
		}
		site.Get("/api;v=1/x").Want(200, "</api/x>")
	}
	app.Get("/api/a%3Bb;c").Want(200, "</api/a;b>")
	old.Get("/api/a;b").Want(200, "</api/a;b>")
}

func TestMapSeesAPathWithAndWithoutItsParameters(t *testing.T) {
	site := serve(t, say("ok"), httpfilter.Map(mark("f"), "/account", "/admin/*", "*.pdf"))
	for target, want := range map[string]string{
		"/account;jsessionid=1": "f", "/account/;a": "f", "/admin;a;b/x": "f", "/a.pdf;b": "f", "/a;b.pdf": "f", "/x;/account": "", "/account%3Ba": "",
	} {
		site.Get(target).Want(200).WantHeader("X-Ran", want)
	}
	site.Get("/x/..;/admin").Want(400, "parameters")
}

func TestA304HasTheTagOfTheResponseThatItConfirms(t *testing.T) {
	changed := time.Date(2024, 1, 2, 0, 0, 0, 0, time.UTC)
	for _, c := range []struct {
		size         int
		accept, want string
	}{{5000, "gzip", `W/"1"`}, {5000, "br, zstd;q=0.5", `W/"1"`}, {5000, "gzip;q=0", `"1"`}, {5000, "identity", `"1"`}, {10, "gzip", `"1"`}} {
		site := serve(t, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Etag", `"1"`)
			http.ServeContent(w, r, "a.txt", changed, strings.NewReader(strings.Repeat("a", c.size)))
		}, httpfilter.Compress())
		accept := "Accept-Encoding: " + c.accept
		site.Get("/", accept).Want(200).WantHeader("Etag", c.want)
		site.Get("/", accept, `If-None-Match: "0", `+c.want).Want(304).WantHeader("Etag", c.want)
		if c.size > 10 {
			site.Get("/", accept, "If-Modified-Since: "+changed.Format(http.TimeFormat)).Want(304).WantHeader("Etag", c.want)
		}
	}
}
