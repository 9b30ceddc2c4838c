package httpfilter

import (
	"fmt"
	"io/fs"
	"strings"

	"github.com/tierkit/tierkit/internal/text/xmlread"
	"github.com/tierkit/tierkit/internal/web/httpx"
)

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
// their own. So is an attribute that asks for roles or the like, and an unknown
// element, which may be a misspelled constraint. An error names the file and line.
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
	return config, root.NoAccessRules("say it in the SignOnConfig, in Go",
		"signon-config", "signon-form-login-page", "signon-form-error-page", "security-constraint")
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
