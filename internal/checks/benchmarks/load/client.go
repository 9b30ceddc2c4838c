package main

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/checks/benchmarks/bench"
)

// A client is a browser with one connection. Like a real one it keeps cookies and
// takes compressed pages.
type client struct {
	http     http.Client
	store    string
	language string

	dials     atomic.Int32
	latencies []time.Duration
	checkouts []time.Duration
}

func newClient(tb testing.TB, store, language string) *client {
	c := &client{store: store, language: language}
	c.http = http.Client{
		Jar:           bench.Must(cookiejar.New(nil)),
		Timeout:       30 * time.Second,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			MaxConnsPerHost: 1,
			DialContext: func(ctx context.Context, network, address string) (net.Conn, error) {
				c.dials.Add(1)
				return new(net.Dialer).DialContext(ctx, network, address)
			},
		},
	}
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
	req, err := http.NewRequestWithContext(ctx, method, c.store+path, strings.NewReader(form))
	if err != nil {
		return nil, "", err
	}
	req.Header.Set("Accept", "text/html")
	req.Header.Set("Accept-Language", c.language)
	if form != "" {
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	start := time.Now()
	resp, err := c.http.Do(req)
	if err != nil {
		return nil, "", err
	}
	defer resp.Body.Close()
	var page strings.Builder
	_, err = io.Copy(&page, resp.Body)
	c.latencies = append(c.latencies, time.Since(start))
	if err == nil && resp.StatusCode != status {
		err = fmt.Errorf("%s %s: status %d, want %d", method, path, resp.StatusCode, status)
	}
	return resp.Header, page.String(), err
}
