package httpfilter

import (
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/text/xmlread"
)

// webAppChildren lists what each element that [LoadWebApp] reads may hold, in any
// version of the format from 2.2 to 6.1.
var webAppChildren = map[string][]string{
	"web-app": append([]string{"filter", "filter-mapping", "servlet", "servlet-mapping", "session-config",
		"security-constraint", "security-role", "login-config", "deny-uncovered-http-methods"}, containerSettings...),

	"filter":          {"filter-name", "filter-class", "init-param", "async-supported", "icon"},
	"filter-mapping":  {"filter-name", "url-pattern", "servlet-name", "dispatcher"},
	"init-param":      {"param-name", "param-value"},
	"servlet-mapping": {"servlet-name", "url-pattern"},
	"servlet": {"servlet-name", "servlet-class", "jsp-file", "init-param", "load-on-startup", "enabled",
		"async-supported", "run-as", "security-role-ref", "multipart-config", "icon"},
	"session-config": {"session-timeout", "cookie-config", "tracking-mode"},
	"cookie-config":  {"name", "domain", "path", "comment", "http-only", "secure", "max-age", "attribute"},

	"security-constraint":     {"web-resource-collection", "auth-constraint", "user-data-constraint"},
	"web-resource-collection": {"web-resource-name", "url-pattern", "http-method", "http-method-omission"},
	"auth-constraint":         {"role-name"},
	"user-data-constraint":    {"transport-guarantee"},
	"security-role":           {"role-name"},
	"security-role-ref":       {"role-name", "role-link"},
	"login-config":            {"auth-method", "realm-name", "form-login-config"},
	"form-login-config":       {"form-login-page", "form-error-page"},
}

// containerSettings are the children of web-app that say nothing of who may make a
// request.
var containerSettings = strings.Fields(`
	absolute-ordering administered-object connection-factory context-param context-service data-source
	default-context-path distributable ejb-local-ref ejb-ref env-entry error-page icon jms-connection-factory
	jms-destination jsp-config listener locale-encoding-mapping-list mail-session managed-executor
	managed-scheduled-executor managed-thread-factory message-destination message-destination-ref mime-mapping
	module-name persistence-context-ref persistence-unit-ref post-construct pre-destroy request-character-encoding
	resource-env-ref resource-ref response-character-encoding service-ref taglib welcome-file-list`)

// singletons are the elements of which only the first would be read.
var singletons = []string{"auth-constraint", "user-data-constraint", "transport-guarantee", "login-config",
	"auth-method", "form-login-config", "form-login-page", "form-error-page", "filter-name", "filter-class"}

// checkWebApp returns an error for the first thing in e that [LoadWebApp] would
// otherwise pass over, to the harm of security.
func checkWebApp(e *xmlread.Element) error {
	if mend := unenforced(e); mend != "" {
		return e.Errorf("<%s> cannot be enforced; %s", e.Name, mend)
	}
	children, read := webAppChildren[e.Name]
	if !read {
		if len(e.Children) > 0 && !slices.Contains(containerSettings, e.Name) && e.Name != "multipart-config" && e.Name != "description" {
			return e.Children[0].Errorf("unknown element <%s>; <%s> takes only text", e.Children[0].Name, e.Name)
		}
		// A res-auth is about signing on to a resource, and not to the site.
		return e.NoAccessRules("see where the servlet specification puts it", e.Name, "res-auth")
	}
	if err := e.Only(children...); err != nil {
		return err
	}
	attrs := []string{"id"}
	if e.Parent == nil {
		attrs = []string{"version", "metadata-complete", "schemaLocation"}
	}
	if err := e.OnlyAttrs(attrs...); err != nil {
		return err
	}
	if e.Name == "auth-constraint" && e.Text != "" {
		return e.Errorf("<auth-constraint> holds the text %q; put each role in a <role-name>", e.Text)
	}
	for _, c := range e.Children {
		if slices.Contains(singletons, c.Name) && e.Child(c.Name) != c {
			return c.Errorf("<%s> has a second <%s>", e.Name, c.Name)
		}
		if err := checkWebApp(c); err != nil {
			return err
		}
	}
	return nil
}

// unenforced says what to do about e, if it asks for something that no filter can see to.
func unenforced(e *xmlread.Element) (mend string) {
	const inGo = "remove it, and set up the session cookie in Go"
	switch text := strings.ToLower(e.Text); e.Name {
	case "run-as":
		return "remove it, and call facade.ContextWithPrincipal in the handler"
	case "security-role-ref":
		if link := e.ChildText("role-link"); link != "" && link != e.ChildText("role-name") {
			return "remove it, and have the handler ask for the role " + link
		}
	case "enabled":
		if text != "true" {
			return "remove the servlet, and give it no route"
		}
	case "secure":
		if text != "false" {
			return inGo
		}
	case "attribute":
		return inGo
	case "tracking-mode":
		if text == "ssl" {
			return inGo
		}
	case "url-pattern":
		if strings.Contains(text, ";") {
			return "paths are matched without their parameters, so remove the semicolon"
		}
	case "deny-uncovered-http-methods":
		if text != "" && text != "true" {
			return "leave it empty, or remove it"
		}
	}
	return ""
}
