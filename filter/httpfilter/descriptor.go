package httpfilter

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/internal/text/xmlread"
	"github.com/tierkit/tierkit/internal/web/httpx"
)

// A Factory makes the filter that a class in a web.xml stands for, from the
// filter's init-param values.
type Factory func(params map[string]string) (Filter, error)

// LoadWebXML returns the filters of a web.xml file of at most 8 MiB as one
// filter, each mapped as by [Map]. The key of a factory is a filter-class, or its
// last part, such as "EncodingFilter".
//
// As in a servlet container, the mappings by url-pattern run in the order of
// the file, followed by those by servlet-name, and no filter runs twice for one
// request. Mappings only for dispatchers other than REQUEST are skipped.
// Everything else in the file is ignored, security-constraint included: protect
// those paths with [SignOn].
//
// An error names the file and line, and lists every class that has no factory.
func LoadWebXML(fsys fs.FS, name string, factories map[string]Factory) (Filter, error) {
	root, err := xmlread.Load(fsys, name, "web-app")
	if err != nil {
		return nil, fmt.Errorf("httpfilter: %w", err)
	}
	filters, err := makeFilters(root, factories)
	if err != nil {
		return nil, fmt.Errorf("httpfilter: %w", err)
	}
	mappings, err := readMappings(root, filters)
	if err != nil {
		return nil, fmt.Errorf("httpfilter: %w", err)
	}
	var chain []Filter
	seen := make(map[string][]*patterns)
	for _, m := range mappings {
		earlier := seen[m.filter]
		seen[m.filter] = append(earlier, m.patterns)
		chain = append(chain, mapped(filters[m.filter], func(path string) bool {
			return m.patterns.match(path) && !slices.ContainsFunc(earlier, func(ps *patterns) bool { return ps.match(path) })
		}))
	}
	return filter.New(chain...).Then, nil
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
	filter   string
	patterns *patterns
}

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
			byURL = append(byURL, mapping{name, ps})
		}
		for s := range e.All("servlet-name") {
			if servlets[s.Text] == nil {
				return nil, s.Errorf("servlet %q has no <servlet-mapping>", s.Text)
			}
			byServlet = append(byServlet, mapping{name, servlets[s.Text]})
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

// readServlets returns the paths that each servlet may serve.
func readServlets(root *xmlread.Element) (map[string]*patterns, error) {
	servlets := map[string]*patterns{"*": {prefixes: []string{""}}}
	for e := range root.All("servlet-mapping") {
		name := e.ChildText("servlet-name")
		if servlets[name] == nil {
			servlets[name] = new(patterns)
		}
		for p := range e.All("url-pattern") {
			text := p.Text
			if text == "/" { // the default servlet
				text = "/*"
			}
			if err := servlets[name].add(rooted(text)); err != nil {
				return nil, p.Errorf("%v", err)
			}
		}
	}
	return servlets, nil
}

// rooted supplies the leading slash that descriptors often leave out.
func rooted(p string) string {
	if strings.HasPrefix(p, "/") || strings.HasPrefix(p, "*") {
		return p
	}
	return "/" + p
}

// LoadSignOnConfig reads a signon-config.xml file of at most 8 MiB:
//
//	<signon-config>
//	  <signon-form-login-page>login.screen</signon-form-login-page>
//	  <signon-form-error-page>login_failed.screen</signon-form-error-page>
//	  <security-constraint>
//	    <web-resource-collection>
//	      <url-pattern>account.screen</url-pattern>
//	    </web-resource-collection>
//	  </security-constraint>
//	</signon-config>
//
// Pages and patterns get a leading slash if they lack one. A constraint that
// names roles is refused rather than weakened: give those paths a [SignOn] of
// their own. So is an unknown element, which may be a misspelled constraint.
// An error names the file and line.
func LoadSignOnConfig(fsys fs.FS, name string) (SignOnConfig, error) {
	config, err := readSignOnConfig(fsys, name)
	if err != nil {
		return SignOnConfig{}, fmt.Errorf("httpfilter: %w", err)
	}
	return config, nil
}

func readSignOnConfig(fsys fs.FS, name string) (config SignOnConfig, err error) {
	root, err := xmlread.Load(fsys, name, "signon-config")
	if err != nil {
		return config, err
	}
	if err := root.Only("signon-form-login-page", "signon-form-error-page", "security-constraint"); err != nil {
		return config, err
	}
	if _, err := root.NeedText("signon-form-login-page"); err != nil {
		return config, err
	}
	for _, e := range root.Children {
		switch e.Name {
		case "signon-form-login-page":
			config.Page, err = readPage(e)
		case "signon-form-error-page":
			config.ErrorPage, err = readPage(e)
		case "security-constraint":
			config.Protected, err = appendProtected(config.Protected, e)
		}
		if err != nil {
			return config, err
		}
	}
	if len(config.Protected) == 0 {
		return config, root.Errorf("<signon-config> needs a <security-constraint>")
	}
	return config, nil
}

func readPage(e *xmlread.Element) (string, error) {
	if e.Text == "" {
		return "", nil
	}
	if page := rooted(e.Text); httpx.IsLocal(page) && !strings.Contains(page, "://") {
		return page, nil
	}
	return "", e.Errorf("%q is not a page on this site", e.Text)
}

func appendProtected(protected []string, constraint *xmlread.Element) ([]string, error) {
	if e := constraint.Child("auth-constraint"); e != nil {
		return nil, e.Errorf("<auth-constraint> is not supported; set SignOnConfig.Roles in Go")
	}
	if err := constraint.Only("web-resource-collection"); err != nil {
		return nil, err
	}
	before := len(protected)
	for collection := range constraint.All("web-resource-collection") {
		// Every method is protected, whichever the file lists.
		if err := collection.Only("web-resource-name", "url-pattern", "http-method"); err != nil {
			return nil, err
		}
		for p := range collection.All("url-pattern") {
			if p.Text == "" {
				return nil, p.Errorf("<url-pattern> is empty")
			}
			if err := new(patterns).add(rooted(p.Text)); err != nil {
				return nil, p.Errorf("%v", err)
			}
			protected = append(protected, rooted(p.Text))
		}
	}
	if len(protected) == before {
		return nil, constraint.Errorf("<security-constraint> needs a <web-resource-collection> with a <url-pattern>")
	}
	return protected, nil
}
