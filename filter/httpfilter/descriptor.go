package httpfilter

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/internal/text/xmlread"
)

// A Factory makes the filter that a class in a web.xml stands for, from the
// filter's init-param values.
type Factory func(params map[string]string) (Filter, error)

// LoadWebApp returns the security constraints and the filters of a web.xml file of
// at most 8 MiB as one filter. It goes outside the router and inside [Identify],
// since the constraints are checked before any of the file's filters runs.
//
// # Constraints
//
// Those on the best-matching pattern apply: an exact one, else the longest prefix,
// else an extension, else "/". Of these, all that cover the request's method are
// combined. An empty auth-constraint admits nobody; failing that, a missing one
// admits everybody; otherwise the user needs any of the roles. The role * stands
// for those declared by security-role, and ** for any signed-on user. A method
// that none covers is let through, unless the file has deny-uncovered-http-methods.
//
// Refusals are those of [SignOn]: status 401 for the anonymous, and 403 without
// the role. With the auth-method BASIC a 401 names the realm. With FORM a browser
// is sent to the form-login-page, to which the form must also post. Where a
// transport-guarantee asks for it, a request gets 403 unless it came over TLS, to
// this server or to a proxy named by [TrustProxies].
//
// Because of how Go's routers match, two rules are stricter than a container's. A
// constraint on GET covers HEAD if nothing else names it, and one on /account
// covers /account/. As in a container, /WEB-INF and /META-INF get status 404.
//
// # Filters
//
// The key of a factory is a filter-class, or its last part, such as
// "EncodingFilter". The mappings by url-pattern, which match as for [Map], run in
// the order of the file. Those by servlet-name follow, for the one servlet whose
// pattern matches best. No filter runs twice for one request. Mappings only for
// dispatchers other than REQUEST are skipped.
//
// Path parameters, as in /cart.do;jsessionid=1, are removed from the request's URL
// before anything is matched. Its RequestURI keeps them.
//
// # Errors
//
// An element that the servlet specification does not have is an error. So is one
// that bears on security and cannot be enforced, such as run-as or the auth-method
// CLIENT-CERT. Those that set up the container, such as listener, welcome-file-list
// and session-timeout, are skipped. An error names the file and line, and lists
// every class that has no factory.
func LoadWebApp(fsys fs.FS, name string, factories map[string]Factory) (Filter, error) {
	f, err := loadWebApp(fsys, name, factories)
	if err != nil {
		return nil, fmt.Errorf("httpfilter: %w", err)
	}
	return f, nil
}

func loadWebApp(fsys fs.FS, name string, factories map[string]Factory) (Filter, error) {
	root, err := xmlread.Load(fsys, name, "web-app")
	if err != nil {
		return nil, err
	}
	if err := checkWebApp(root); err != nil {
		return nil, err
	}
	g, err := readGuard(root)
	if err != nil {
		return nil, err
	}
	filters, _, err := readFilters(root, factories)
	if err != nil {
		return nil, err
	}
	return filter.New(around(requireCleanPath), around(dropParameters), around(g.serve), filters).Then, nil
}

// LoadWebXML is [LoadWebApp] for the filters alone. Everything else in the file is
// ignored, security-constraint included. It removes path parameters only where
// they would lead a router past the filters of the request's servlet.
//
// Deprecated: The paths that the file protects are left open. Use [LoadWebApp].
func LoadWebXML(fsys fs.FS, name string, factories map[string]Factory) (Filter, error) {
	root, err := xmlread.Load(fsys, name, "web-app")
	if err != nil {
		return nil, fmt.Errorf("httpfilter: %w", err)
	}
	filters, mappings, err := readFilters(root, factories)
	if err != nil {
		return nil, fmt.Errorf("httpfilter: %w", err)
	}
	misleads := func(r *http.Request) bool {
		whole, bare := pathOf(r), barePath(r)
		return whole != bare && slices.ContainsFunc(mappings, func(m mapping) bool {
			return m.byServlet && m.match(whole) != m.match(bare)
		})
	}
	drop := filter.New(around(requireCleanPath), around(dropParameters)).Then
	return filter.New(filter.When(filter.ByRequest, misleads, drop), filters).Then, nil
}

// readFilters returns the file's filters as one, and their mappings.
func readFilters(root *xmlread.Element, factories map[string]Factory) (Filter, []mapping, error) {
	filters, err := makeFilters(root, factories)
	if err != nil {
		return nil, nil, err
	}
	mappings, err := readMappings(root, filters)
	if err != nil {
		return nil, nil, err
	}
	var chain []Filter
	seen := make(map[string][]mapping)
	for _, m := range mappings {
		earlier := seen[m.filter]
		seen[m.filter] = append(earlier, m)
		chain = append(chain, mapped(filters[m.filter], func(r *http.Request) bool {
			return m.applies(r) && !slices.ContainsFunc(earlier, func(m mapping) bool { return m.applies(r) })
		}))
	}
	return filter.New(chain...).Then, mappings, nil
}

func makeFilters(root *xmlread.Element, factories map[string]Factory) (map[string]Filter, error) {
	filters := make(map[string]Filter)
	var errs []error
	for e := range root.All("filter") {
		name, err := e.NeedText("filter-name")
		if err != nil {
			return nil, err
		}
		if _, ok := filters[name]; ok {
			return nil, e.Errorf("filter %q is declared twice", name)
		}
		filters[name], err = makeFilter(e, factories)
		errs = append(errs, err)
	}
	return filters, errors.Join(errs...)
}

func makeFilter(e *xmlread.Element, factories map[string]Factory) (Filter, error) {
	class, err := e.NeedText("filter-class")
	if err != nil {
		return nil, err
	}
	factory := xmlread.Class(factories, class)
	if factory == nil {
		return nil, e.Errorf("unknown filter class %q; give it a factory", class)
	}
	params := make(map[string]string)
	for param := range e.All("init-param") {
		name, err := param.NeedText("param-name")
		if err != nil {
			return nil, err
		}
		params[name] = param.ChildText("param-value")
	}
	f, err := factory(params)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", e.Errorf("making %s", class), err)
	}
	if f == nil {
		return nil, e.Errorf("the factory of %s returned no filter", class)
	}
	return f, nil
}

type mapping struct {
	filter    string
	match     func(path string) bool
	byServlet bool
}

func (m mapping) applies(r *http.Request) bool { return eitherPath(r, m.match) }

func readMappings(root *xmlread.Element, filters map[string]Filter) ([]mapping, error) {
	servlets, err := readServlets(root)
	if err != nil {
		return nil, err
	}
	var byURL, byServlet []mapping
	for e := range root.All("filter-mapping") {
		if err := e.Only("filter-name", "url-pattern", "servlet-name", "dispatcher"); err != nil {
			return nil, err
		}
		name, err := e.NeedText("filter-name")
		switch {
		case err != nil:
			return nil, err
		case filters[name] == nil:
			return nil, e.Errorf("filter %q is mapped but not declared", name)
		case e.Child("url-pattern") == nil && e.Child("servlet-name") == nil:
			return nil, e.Errorf("<filter-mapping> needs a <url-pattern> or a <servlet-name>")
		}
		if applies, err := forRequests(e); err != nil {
			return nil, err
		} else if !applies {
			continue
		}
		ps := new(patterns)
		for p := range e.All("url-pattern") {
			if err := ps.add(rooted(p.Text)); err != nil {
				return nil, p.Errorf("%v", err)
			}
		}
		if e.Child("url-pattern") != nil {
			byURL = append(byURL, mapping{filter: name, match: ps.match})
		}
		for s := range e.All("servlet-name") {
			match := servlets.serves(s.Text)
			if match == nil {
				return nil, s.Errorf("servlet %q has no <servlet-mapping>", s.Text)
			}
			byServlet = append(byServlet, mapping{filter: name, match: match, byServlet: true})
		}
	}
	return append(byURL, byServlet...), nil
}

func forRequests(mapping *xmlread.Element) (bool, error) {
	applies := mapping.Child("dispatcher") == nil
	for d := range mapping.All("dispatcher") {
		switch strings.ToUpper(d.Text) {
		case "REQUEST":
			applies = true
		case "FORWARD", "INCLUDE", "ERROR", "ASYNC":
		default:
			return false, d.Errorf("unknown dispatcher %q", d.Text)
		}
	}
	return applies, nil
}

// servlets holds the names of the servlets that are mapped to each pattern.
type servlets struct{ patternMap[string] }

func readServlets(root *xmlread.Element) (servlets, error) {
	s := servlets{patternMap[string]{}}
	for e := range root.All("servlet-mapping") {
		for p := range e.All("url-pattern") {
			if err := s.add(p, e.ChildText("servlet-name")); err != nil {
				return s, err
			}
		}
	}
	return s, nil
}

// serves returns a function that reports whether a path leads to the named
// servlet, or nil if no pattern is mapped to it.
func (s servlets) serves(name string) func(path string) bool {
	if name == "*" {
		return func(string) bool { return true }
	}
	for _, names := range s.patternMap {
		if slices.Contains(names, name) {
			return func(path string) bool {
				best, unslashed := s.lookup(path)
				return slices.Contains(best, name) || slices.Contains(unslashed, name)
			}
		}
	}
	return nil
}

// rooted supplies the leading slash that descriptors often leave out.
func rooted(p string) string {
	if strings.HasPrefix(p, "/") || strings.HasPrefix(p, "*") {
		return p
	}
	return "/" + p
}
