package httpfilter

import (
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/text/xmlread"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A guard enforces the security constraints of a web.xml, by section 13.8 of the
// servlet specification.
type guard struct {
	constraints   patternMap[constraint]
	denyUncovered bool
	signOn        *signOn
}

// A constraint is what one web-resource-collection demands, and of which methods.
type constraint struct {
	demand
	methods, omitted []string // with neither, it covers every method
}

// A demand is what a request must have. The zero demand admits all.
type demand struct {
	nobody  bool     // no request will do
	tls     bool     // a protected connection
	user    bool     // a signed-on user,
	roles   []string // who has one of these,
	anyRole bool     // unless this is set
}

func (c constraint) covers(method string) bool {
	return (c.methods == nil || slices.Contains(c.methods, method)) && !slices.Contains(c.omitted, method)
}

func (d demand) admits(p facade.Principal) bool {
	return !d.user || d.anyRole || slices.ContainsFunc(d.roles, p.HasRole)
}

// or combines two demands on one pattern and method. What either admits is
// admitted, unless one admits nobody.
func (d demand) or(e demand) demand {
	return demand{
		nobody: d.nobody || e.nobody, tls: d.tls && e.tls, user: d.user && e.user,
		roles: slices.Concat(d.roles, e.roles), anyRole: d.anyRole || e.anyRole,
	}
}

// demandOf combines those constraints of one pattern that cover method.
func (g *guard) demandOf(constraints []constraint, method string) demand {
	var d demand
	var covered, omitted bool
	for _, c := range constraints {
		switch {
		case !c.covers(method):
			omitted = omitted || slices.Contains(c.omitted, method)
		case covered:
			d = d.or(c.demand)
		default:
			d, covered = c.demand, true
		}
	}
	switch {
	case covered || len(constraints) == 0:
		return d
	case method == http.MethodHead && !omitted && !g.denyUncovered:
		return g.demandOf(constraints, http.MethodGet) // whose handler a router would run
	}
	return demand{nobody: g.denyUncovered}
}

var (
	errNeedsTLS = fault.New(fault.Forbidden, "https_required", "this address must be asked for over HTTPS")
	errHidden   = fault.New(fault.NotFound, "not_found", "there is nothing at this address")
)

func (g *guard) serve(w http.ResponseWriter, r *http.Request, next http.Handler) {
	path := pathOf(r)
	best, unslashed := g.constraints.lookup(path)
	d, e := g.demandOf(best, r.Method), g.demandOf(unslashed, r.Method)
	// A container forwards to its sign-on pages, so files often keep clients from them.
	showsForm := func() bool {
		return (r.Method == http.MethodGet || r.Method == http.MethodHead) && g.signOn.isOpen(r)
	}
	switch {
	case isHidden(path) && !showsForm():
		refuse(w, r, errHidden)
	case (d.nobody || e.nobody) && !showsForm():
		refuse(w, r, errNoRole)
	case (d.tls || e.tls) && !overTLS(r):
		refuse(w, r, errNeedsTLS)
	case d.user || e.user:
		g.signOn.serve(w, r, next, func(p facade.Principal) bool { return d.admits(p) && e.admits(p) })
	default:
		next.ServeHTTP(w, r)
	}
}

// isHidden reports whether path is in a folder that a container never serves.
func isHidden(path string) bool {
	first, _, _ := strings.Cut(path[1:], "/")
	return strings.EqualFold(first, "WEB-INF") || strings.EqualFold(first, "META-INF")
}

// readGuard reads a file that has passed [checkWebApp].
func readGuard(root *xmlread.Element) (*guard, error) {
	g := &guard{constraints: patternMap[constraint]{}, denyUncovered: root.Child("deny-uncovered-http-methods") != nil}
	var declared []string
	for e := range root.All("security-role") {
		for role := range e.All("role-name") {
			declared = append(declared, role.Text)
		}
	}
	for e := range root.All("security-constraint") {
		d, err := readDemand(e, declared)
		if err != nil {
			return nil, err
		}
		if e.Child("web-resource-collection") == nil {
			return nil, e.Errorf("<security-constraint> needs a <web-resource-collection>")
		}
		for collection := range e.All("web-resource-collection") {
			if err := g.add(collection, d); err != nil {
				return nil, err
			}
		}
	}
	config, err := readLogin(root.Child("login-config"))
	if err != nil {
		return nil, err
	}
	g.signOn, err = newSignOn(config)
	return g, err
}

func readDemand(e *xmlread.Element, declared []string) (d demand, err error) {
	auth := e.Child("auth-constraint")
	d.user = auth != nil
	d.nobody = d.user && auth.Child("role-name") == nil
	for role := range auth.All("role-name") {
		switch name := role.Text; {
		case name == "":
			return d, role.Errorf("<role-name> is empty")
		case name == "*":
			d.roles = append(d.roles, declared...)
		case name == "**" && !slices.Contains(declared, name):
			d.anyRole = true
		default:
			d.roles = append(d.roles, name)
		}
	}
	if data := e.Child("user-data-constraint"); data != nil {
		switch guarantee := data.ChildText("transport-guarantee"); strings.ToUpper(guarantee) {
		case "CONFIDENTIAL", "INTEGRAL":
			d.tls = true
		case "NONE":
		default:
			return d, data.Errorf("<transport-guarantee> is %q; want NONE, INTEGRAL or CONFIDENTIAL", guarantee)
		}
	}
	return d, nil
}

// add puts a demand on the patterns and methods of a web-resource-collection.
func (g *guard) add(collection *xmlread.Element, d demand) (err error) {
	c := constraint{demand: d}
	if c.methods, err = readMethods(collection, "http-method"); err != nil {
		return err
	}
	if c.omitted, err = readMethods(collection, "http-method-omission"); err != nil {
		return err
	}
	if c.methods != nil && c.omitted != nil {
		return collection.Errorf("<web-resource-collection> takes <http-method> or <http-method-omission>, not both")
	}
	if collection.Child("url-pattern") == nil {
		return collection.Errorf("<web-resource-collection> needs a <url-pattern>")
	}
	for p := range collection.All("url-pattern") {
		if err := g.constraints.add(p, c); err != nil {
			return err
		}
	}
	return nil
}

var methodName = regexp.MustCompile(`^[A-Z][A-Z0-9_-]*$`)

// readMethods refuses names such as "get" and "GET,POST", which would match no request.
func readMethods(collection *xmlread.Element, element string) (methods []string, err error) {
	for e := range collection.All(element) {
		if !methodName.MatchString(e.Text) {
			return nil, e.Errorf("<%s> is %q; want one method in capitals, such as GET", element, e.Text)
		}
		methods = append(methods, e.Text)
	}
	return methods, nil
}

// readLogin reads a login-config, which may be nil.
func readLogin(e *xmlread.Element) (config SignOnConfig, err error) {
	switch method := e.ChildText("auth-method"); strings.ToUpper(method) {
	case "", "NONE":
	case "BASIC":
		realm := strings.Join(strings.Fields(e.ChildText("realm-name")), " ")
		if realm == "" {
			realm = "Authentication required"
		}
		config.Challenge = `Basic realm="` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(realm) + `"`
	case "FORM":
		form := e.Child("form-login-config")
		if page := form.Child("form-login-page"); page != nil {
			config.Page, err = readPage(page)
		}
		if page := form.Child("form-error-page"); page != nil && err == nil {
			config.ErrorPage, err = readPage(page)
		}
	default:
		err = e.Child("auth-method").Errorf("the <auth-method> %s cannot be enforced; remove it, and check it in Identify", method)
	}
	return config, err
}
