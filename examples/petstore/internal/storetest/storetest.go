// Package storetest starts the store for a test, and reads its pages.
package storetest

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/net/html"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
)

// A Store is the address of a running store, such as "http://127.0.0.1:8080".
type Store string

// Start runs the store in this process, on a free port, until the test ends.
func Start(t *testing.T, c app.Config) Store {
	t.Helper()
	stdout, w := io.Pipe()
	c.Addr, c.Stdout, c.Stderr = "127.0.0.1:0", w, t.Output()
	ctx, stop := context.WithCancel(context.Background())
	ended := make(chan error, 1)
	go func() {
		ended <- app.Run(ctx, c)
		_ = w.Close() // cannot fail
	}()
	t.Cleanup(func() {
		stop()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return Await(t, stdout)
}

var ready = regexp.MustCompile(`^listening on (http://127\.0\.0\.1:[1-9]\d*)\n$`)

// Await reads the line with which a store says that it is ready.
func Await(t *testing.T, stdout io.Reader) Store {
	t.Helper()
	line, err := bufio.NewReader(stdout).ReadString('\n')
	m := ready.FindStringSubmatch(line)
	if m == nil {
		t.Fatalf("the store did not start: it printed %q (%v)", line, err)
	}
	return Store(m[1])
}

// File returns the path of a new file with the given name and content.
func File(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// A Page is a response.
type Page struct {
	Status int
	Header http.Header
	Body   string
	root   *html.Node
}

// Get asks for a path, with the headers given as names and values in turn.
func (s Store) Get(t *testing.T, path string, header ...string) Page {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, string(s)+path, nil)
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(header); i += 2 {
		req.Header.Set(header[i], header[i+1])
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err != nil {
		t.Fatal(err)
	}
	p := Page{Status: resp.StatusCode, Header: resp.Header, Body: string(body)}
	if p.root, err = html.Parse(strings.NewReader(p.Body)); err != nil {
		t.Fatal(err)
	}
	return p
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
