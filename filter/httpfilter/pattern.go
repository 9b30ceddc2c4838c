package httpfilter

import (
	"fmt"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Map returns a filter that applies f only to requests whose path matches one
// of the patterns:
//
//	/account     that path, with or without a final slash
//	/admin/*     /admin and everything below it; "/*" is every path
//	*.do         every path whose last element ends in .do
//
// Patterns are case-sensitive, as routers are, and are compared with the
// decoded path. So that no spelling of a path gets around f, Map lets no request
// through whose path has empty, "." or ".." elements. It redirects the client
// to the clean path with status 308, or answers 400 if those elements were
// hidden by percent-encoding. Put any filter that rewrites paths outside it.
//
// Map panics if f is nil, or if a pattern is malformed.
func Map(f Filter, pattern string, more ...string) Filter {
	ps, err := parsePatterns(append([]string{pattern}, more...))
	if err != nil {
		panic("httpfilter: " + err.Error())
	}
	return mapped(f, ps.match)
}

func mapped(f Filter, match func(path string) bool) Filter {
	when := filter.When(filter.ByRequest, func(r *http.Request) bool { return match(pathOf(r)) }, f)
	return filter.New(around(requireCleanPath), when).Then
}

// pathOf returns the decoded path, which [http.StripPrefix] may have left with
// no leading slash.
func pathOf(r *http.Request) string {
	if strings.HasPrefix(r.URL.Path, "/") {
		return r.URL.Path
	}
	return "/" + r.URL.Path
}

// clean is [path.Clean] that keeps a final slash.
func clean(p string) string {
	c := path.Clean(p)
	if c == "/" || !strings.HasSuffix(p, "/") {
		return c
	}
	if len(p) == len(c)+1 {
		return p
	}
	return c + "/"
}

var errPath = fault.New(fault.Invalid, "ambiguous_path", `the path has an encoded empty, "." or ".." element`)

// requireCleanPath redirects rather than rewrites, because a router further out
// may already have taken its own copy of the path.
func requireCleanPath(w http.ResponseWriter, r *http.Request, next http.Handler) {
	// A ServeMux routes CONNECT by the path as it stands, and takes its first
	// byte for a slash, whatever a stripped prefix has left there.
	if r.Method == http.MethodConnect && r.URL.Path != "" && r.URL.Path[0] != '/' {
		refuse(w, r, errPath.WithMessage("the path does not begin with a slash"))
		return
	}
	if p := pathOf(r); clean(p) == p {
		next.ServeHTTP(w, r)
		return
	}
	u := httpx.Address(r)
	to := clean(u.EscapedPath())
	if to == u.EscapedPath() || !httpx.IsLocal(to) {
		refuse(w, r, errPath)
		return
	}
	if u.RawQuery != "" {
		to += "?" + u.RawQuery
	}
	httpx.Redirect(w, to, http.StatusPermanentRedirect)
}

// patterns is a set of URL patterns. No path in it ends in a slash.
type patterns struct{ exact, prefixes, extensions []string }

func parsePatterns(texts []string) (*patterns, error) {
	ps := new(patterns)
	for _, text := range texts {
		if err := ps.add(text); err != nil {
			return nil, err
		}
	}
	return ps, nil
}

func (ps *patterns) add(text string) error {
	list, rest := &ps.exact, text
	if prefix, ok := strings.CutSuffix(text, "/*"); ok {
		list, rest = &ps.prefixes, prefix+"/"
	}
	ok := strings.HasPrefix(rest, "/") && clean(rest) == rest
	if strings.HasPrefix(text, "*.") {
		list, rest = &ps.extensions, text[1:]
		ok = len(rest) > 1 && !strings.Contains(rest, "/")
	}
	// Braces, spaces and escapes belong to other pattern languages. Taken
	// literally they would match nothing, and so protect nothing.
	if !ok || strings.ContainsAny(rest, "*{}?#% \t\r\n") {
		return fault.New(fault.Invalid, "bad_pattern", fmt.Sprintf("bad URL pattern %q; use /exact, /prefix/* or *.extension", text))
	}
	*list = append(*list, strings.TrimSuffix(rest, "/"))
	return nil
}

// match reports whether the clean path p matches a pattern.
func (ps *patterns) match(p string) bool {
	p = strings.TrimSuffix(p, "/")
	for _, prefix := range ps.prefixes {
		if rest, ok := strings.CutPrefix(p, prefix); ok && (rest == "" || rest[0] == '/') {
			return true
		}
	}
	for _, extension := range ps.extensions {
		if strings.HasSuffix(p, extension) {
			return true
		}
	}
	return slices.Contains(ps.exact, p)
}
