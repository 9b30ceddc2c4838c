package httpfilter

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/filter"
	"github.com/tierkit/tierkit/internal/text/xmlread"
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
// decoded path, both with and without path parameters such as ;jsessionid=1. So
// that no spelling of a path gets around f, Map lets no request through whose
// path has empty, "." or ".." elements. It redirects the client to the clean path
// with status 308, or answers 400 if those elements were hidden by
// percent-encoding or parameters. Put any filter that rewrites paths outside it.
//
// Map panics if f is nil, or if a pattern is malformed.
func Map(f Filter, pattern string, more ...string) Filter {
	ps, err := parsePatterns(append([]string{pattern}, more...))
	if err != nil {
		panic("httpfilter: " + err.Error())
	}
	return mapped(f, ps.covers)
}

func mapped(f Filter, applies func(*http.Request) bool) Filter {
	return filter.New(around(requireCleanPath), filter.When(filter.ByRequest, applies, f)).Then
}

// pathOf returns the decoded path, which [http.StripPrefix] may have left with
// no leading slash.
func pathOf(r *http.Request) string {
	if strings.HasPrefix(r.URL.Path, "/") {
		return r.URL.Path
	}
	return "/" + r.URL.Path
}

// withoutParameters returns u with each element of its path cut at the first
// semicolon. One that is percent-encoded is part of the name.
func withoutParameters(u url.URL) *url.URL {
	escaped := u.EscapedPath()
	if p, err := url.PathUnescape(u.RawPath); err == nil && p == u.Path {
		escaped = u.RawPath // which EscapedPath passes over if a byte should have been escaped
	}
	elements := strings.Split(escaped, "/")
	for i, e := range elements {
		elements[i], _, _ = strings.Cut(e, ";")
	}
	u.RawPath = strings.Join(elements, "/")
	u.Path, _ = url.PathUnescape(u.RawPath) // no escape was cut in two
	return &u
}

// barePath is [pathOf] without path parameters: the path as a servlet container
// sees it.
func barePath(r *http.Request) string {
	if !strings.Contains(r.URL.Path, ";") {
		return pathOf(r)
	}
	return "/" + strings.TrimPrefix(withoutParameters(*r.URL).Path, "/")
}

// eitherPath reports whether r's path matches with or without its parameters. The
// handler may take it either way.
func eitherPath(r *http.Request, match func(path string) bool) bool {
	whole, bare := pathOf(r), barePath(r)
	return match(whole) || bare != whole && match(bare)
}

func dropParameters(w http.ResponseWriter, r *http.Request, next http.Handler) {
	if strings.Contains(r.URL.Path, ";") {
		r = r.WithContext(r.Context())
		r.URL = withoutParameters(*r.URL)
	}
	next.ServeHTTP(w, r)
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
		if bare := barePath(r); bare != p && clean(bare) != bare {
			refuse(w, r, errPath.WithMessage(`the path has parameters on an empty, "." or ".." element`))
			return
		}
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

func (ps *patterns) covers(r *http.Request) bool { return eitherPath(r, ps.match) }

// match reports whether the clean path p matches a pattern.
func (ps *patterns) match(p string) bool {
	p = strings.TrimSuffix(p, "/")
	for _, prefix := range ps.prefixes {
		if isBelow(p, prefix) {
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

// A patternMap holds values under the url-patterns of a web.xml, of which only the
// best match counts. Its keys are as the file spells them: "/" is the default, and
// "" is the root alone.
type patternMap[V any] map[string][]V

func (m patternMap[V]) add(pattern *xmlread.Element, v V) error {
	key := pattern.Text
	if key != "" {
		key = rooted(key)
		if err := new(patterns).add(key); err != nil {
			return pattern.Errorf("%v", err)
		}
	}
	m[key] = append(m[key], v)
	return nil
}

// lookup returns the values of the pattern that best matches the clean path p. Many
// routers ignore a final slash, so unless a pattern spells p out, it also returns
// those for p without one.
func (m patternMap[V]) lookup(p string) (best, unslashed []V) {
	if len(p) > 1 && strings.HasSuffix(p, "/") && m[p] == nil {
		unslashed = m[m.best(p[:len(p)-1])]
	}
	return m[m.best(p)], unslashed
}

// best returns the exact pattern for p, else the longest prefix, else the longest
// extension, else the default.
func (m patternMap[V]) best(p string) string {
	var prefix, extension string
	for key := range m {
		if dir, ok := strings.CutSuffix(key, "/*"); ok {
			if len(key) > len(prefix) && isBelow(p, dir) {
				prefix = key
			}
		} else if suffix, ok := strings.CutPrefix(key, "*"); ok {
			if len(key) > len(extension) && strings.HasSuffix(p, suffix) {
				extension = key
			}
		} else if key != "/" && cmp.Or(key, "/") == p {
			return key
		}
	}
	return cmp.Or(prefix, extension, "/")
}

// isBelow reports whether p is dir, or a path in it.
func isBelow(p, dir string) bool {
	rest, ok := strings.CutPrefix(p, dir)
	return ok && (rest == "" || rest[0] == '/')
}
