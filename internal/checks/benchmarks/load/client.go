package main

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/webtest"
)

// A client is a browser with one connection. Like a real one it keeps cookies and
// takes compressed pages.
type client struct {
	http     *http.Client
	store    string
	language string

	dials     atomic.Int32
	latencies []time.Duration
	checkouts []time.Duration
}

func newClient(tb testing.TB, store, language string) *client {
	c := &client{store: store, language: language}
	c.http = webtest.NewClient(&http.Transport{
		MaxConnsPerHost: 1,
		DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
			c.dials.Add(1)
			return new(net.Dialer).DialContext(ctx, network, address)
		},
	})
	c.http.Timeout = 30 * time.Second
	tb.Cleanup(c.http.CloseIdleConnections)
	return c
}

// get returns a page, which must have want in it.
func (c *client) get(ctx context.Context, path, want string) (string, error) {
	_, page, err := c.send(ctx, http.MethodGet, path, "", http.StatusOK)
	if err == nil && !strings.Contains(page, want) {
		err = fmt.Errorf("GET %s: the page lacks %q", path, want)
	}
	return page, err
}

// post submits a form, and returns the address that it leads to.
func (c *client) post(ctx context.Context, path string, form url.Values) (string, error) {
	header, _, err := c.send(ctx, http.MethodPost, path, form.Encode(), http.StatusSeeOther)
	return header.Get("Location"), err
}

func (c *client) send(ctx context.Context, method, path, form string, status int) (http.Header, string, error) {
	headers := []string{"Accept: text/html", "Accept-Language: " + c.language}
	if form != "" {
		headers = append(headers, webtest.Form)
	}
	start := time.Now()
	resp, page, err := webtest.Fetch(ctx, c.http, method, c.store+path, strings.NewReader(form), headers...)
	if err != nil {
		return nil, "", err
	}
	c.latencies = append(c.latencies, time.Since(start))
	if resp.StatusCode != status {
		err = fmt.Errorf("%s %s: status %d, want %d", method, path, resp.StatusCode, status)
	}
	return resp.Header, page, err
}
