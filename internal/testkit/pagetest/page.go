package pagetest

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/html"
)

// A Page is a response.
type Page struct {
	Status int
	Path   string // with the query, after any redirects
	Header http.Header
	Body   string
	root   *html.Node
}

// Texts returns the text of each element that selector matches, with runs of
// white space as one space. A selector is names of elements and .classes, each
// somewhere inside the one before, as in "main .card h3".
func (p Page) Texts(selector string) []string {
	var texts []string
	for _, n := range p.find(selector) {
		var text strings.Builder
		for d := range n.Descendants() {
			if d.Type == html.TextNode {
				text.WriteString(d.Data)
			}
		}
		texts = append(texts, strings.Join(strings.Fields(text.String()), " "))
	}
	return texts
}

// Text is like Texts, with the results joined by "|".
func (p Page) Text(selector string) string { return strings.Join(p.Texts(selector), "|") }

// Attrs returns the named attribute of each element that selector matches and
// that has it.
func (p Page) Attrs(selector, name string) []string {
	var values []string
	for _, n := range p.find(selector) {
		if value := attribute(n, name); value != "" {
			values = append(values, value)
		}
	}
	return values
}

// Form returns the action of the first form whose action starts with prefix, and
// the values that a browser would send if nothing were typed. Without such a form
// the action is empty.
func (p Page) Form(prefix string) (action string, values url.Values) {
	forms := p.find("form")
	i := slices.IndexFunc(forms, func(n *html.Node) bool { return strings.HasPrefix(attribute(n, "action"), prefix) })
	if i < 0 {
		return "", nil
	}
	values = url.Values{}
	for n := range forms[i].Descendants() {
		switch {
		case n.Type != html.ElementNode:
		case n.Data == "input" && (attribute(n, "type") != "checkbox" || has(n, "checked")):
			values.Set(attribute(n, "name"), attribute(n, "value"))
		case n.Data == "option" && n.Parent.Data == "select":
			if name := attribute(n.Parent, "name"); has(n, "selected") || !values.Has(name) {
				values.Set(name, attribute(n, "value"))
			}
		}
	}
	return attribute(forms[i], "action"), values
}

// Errors returns the error that is shown beside each field that has one.
func (p Page) Errors() map[string]string {
	errs := map[string]string{}
	for _, n := range p.find(".field") {
		field := Page{root: n}
		if text := field.Text(".error"); text != "" {
			errs[cmp.Or(append(field.Attrs("input", "name"), field.Attrs("select", "name")...)...)] = text
		}
	}
	return errs
}

func (p Page) find(selector string) []*html.Node {
	found := []*html.Node{p.root}
	for step := range strings.FieldsSeq(selector) {
		class, isClass := strings.CutPrefix(step, ".")
		var inner []*html.Node
		for _, outer := range found {
			for n := range outer.Descendants() {
				if n.Type == html.ElementNode && (n.Data == step || isClass && strings.Contains(" "+attribute(n, "class")+" ", " "+class+" ")) {
					inner = append(inner, n)
				}
			}
		}
		found = inner
	}
	return found
}

func attribute(n *html.Node, name string) string {
	for _, a := range n.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

func has(n *html.Node, name string) bool {
	return slices.ContainsFunc(n.Attr, func(a html.Attribute) bool { return a.Key == name })
}
