package webtest

import (
	"context"
	"io"
	"net/http"
	"net/http/cookiejar"
	"strings"
)

const (
	// Browser is the Accept header of a browser that asks for a page.
	Browser = "Accept: text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"

	// Form is the Content-Type header of a form.
	Form = "Content-Type: application/x-www-form-urlencoded"
)

// NewClient returns a client that keeps cookies and follows no redirect. A nil
// transport is [http.DefaultTransport].
func NewClient(transport http.RoundTripper) *http.Client {
	jar, _ := cookiejar.New(nil) // it never fails
	return &http.Client{
		Jar:           jar,
		Transport:     transport,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// Fetch sends a request, with headers written "Name: value", and returns the
// response and its body, which it has closed.
func Fetch(ctx context.Context, c *http.Client, method, url string, body io.Reader, headers ...string) (*http.Response, string, error) {
	return read(open(ctx, c, method, url, body, headers))
}

func open(ctx context.Context, c *http.Client, method, url string, body io.Reader, headers []string) (*http.Response, error) {
	r, err := http.NewRequestWithContext(ctx, method, url, body)
	if err != nil {
		return nil, err
	}
	for _, line := range headers {
		name, value, _ := strings.Cut(line, ": ")
		if name == "Host" {
			r.Host = value
		}
		r.Header.Add(name, value)
	}
	return c.Do(r)
}

func read(resp *http.Response, err error) (*http.Response, string, error) {
	if err != nil {
		return nil, "", err
	}
	defer resp.Body.Close()
	var body strings.Builder
	_, err = io.Copy(&body, resp.Body)
	return resp, body.String(), err
}
