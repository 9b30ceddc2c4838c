package remote

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/data/effect"
	"github.com/tierkit/tierkit/internal/data/lag"
	"github.com/tierkit/tierkit/internal/value/ended"
	"github.com/tierkit/tierkit/internal/value/probe"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/internal/web/problem"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A Client is the [facade.Caller] for the operations of one server. It is safe
// for concurrent use. Make one and share it, so that connections are reused.
type Client struct {
	base        url.URL // its path ends in a slash
	transport   http.RoundTripper
	own         *http.Transport // nil if the transport is the user's
	credentials func(*http.Request) error
	maxBytes    int64
	around      probe.Around // nil without telemetry
}

// NewClient returns a client for the handler at baseURL, such as
// "https://orders.internal/api". It does not connect yet.
func NewClient(baseURL string, opts ...ClientOption) (*Client, error) {
	c := &Client{maxBytes: defaultMaxBytes}
	for _, opt := range opts {
		opt.applyToClient(c)
	}
	u, err := url.Parse(baseURL)
	switch { // no message quotes the URL, which may hold a password
	case err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "":
		return nil, misconfigured("the base URL must have the form http://host:port/path or https://host:port/path")
	case u.User != nil:
		return nil, misconfigured("the base URL has a user name; use WithCredentials")
	case u.RawQuery != "" || u.ForceQuery || u.Fragment != "":
		return nil, misconfigured("the base URL must have no query or fragment")
	case c.maxBytes <= 0:
		return nil, misconfigured("WithMaxBytes needs a positive limit")
	}
	c.base = *u
	c.base.Path = strings.TrimRight(u.Path, "/") + "/"
	if u.RawPath != "" {
		c.base.RawPath = strings.TrimRight(u.RawPath, "/") + "/"
	}
	if c.transport == nil {
		c.own = &http.Transport{
			Proxy:               http.ProxyFromEnvironment,
			DialContext:         (&net.Dialer{Timeout: 5 * time.Second}).DialContext,
			TLSHandshakeTimeout: 5 * time.Second,
			ForceAttemptHTTP2:   true,
			MaxIdleConnsPerHost: 100,
			IdleConnTimeout:     90 * time.Second,
			// All calls share one HTTP/2 connection, so a dead one must be noticed.
			HTTP2: &http.HTTP2Config{SendPingTimeout: 15 * time.Second},
		}
		c.transport = c.own
	}
	return c, nil
}

func misconfigured(message string) error {
	return fmt.Errorf("remote: %w", fault.New(fault.Invalid, "bad_configuration", message))
}

// Close closes the idle connections of the client's own transport, which would
// otherwise close in time. It interrupts no call, and always returns nil.
func (c *Client) Close() error {
	if c.own != nil {
		c.own.CloseIdleConnections()
	}
	return nil
}

// Call implements [facade.Caller]. It waits for as long as ctx allows, so give
// that a deadline. It follows no redirect.
//
// Call fails with [facade.ErrNotSent] if it got no connection, and with
// [facade.ErrOutcomeUnknown] if the reply is lost or is a gateway's error.
//
// An operation that is neither repeatable nor deduplicated is sent at most once.
// Any other is sent again if an idle connection turns out to be closed.
func (c *Client) Call(ctx context.Context, op facade.Info, in, out any) error {
	var err error
	if c.around == nil {
		err = c.call(ctx, op, in, out, nil)
	} else {
		err = c.around(ctx, op.Name(), c.base.String(), func(ctx context.Context, headers map[string]string) error {
			return c.call(ctx, op, in, out, headers)
		})
	}
	if !op.ReadOnly() && !effect.Refused(err) && !errors.Is(err, facade.ErrNotSent) {
		effect.Note(ctx)
	}
	if err != nil {
		return fmt.Errorf("remote: operation %q at %s: %w", op.Name(), c.base.Host, err)
	}
	return nil
}

func (c *Client) call(ctx context.Context, op facade.Info, in, out any, headers map[string]string) error {
	if err := ctx.Err(); err != nil {
		return broken(ctx, facade.ErrNotSent, err)
	}
	body, err := json.Marshal(in)
	if err != nil {
		return fmt.Errorf("encoding the input: %w", err)
	}
	if int64(len(body)) > c.maxBytes {
		return ErrTooLarge.WithMessage(fmt.Sprintf("the input is %d bytes and the limit is %d", len(body), c.maxBytes))
	}
	var session *facade.Session
	if op.Stateful() {
		session, _ = facade.SessionFrom(ctx)
	}
	x := new(exchange)
	sent := session.Handle()
	req := x.request(ctx, &c.base, op, body, sent)
	for name, value := range headers {
		req.Header.Set(name, value)
	}
	if c.credentials != nil {
		if err := c.credentials(req); err != nil {
			return noCredentials(ctx, fmt.Errorf("adding credentials: %w", err))
		}
	}
	// With GetBody, net/http repeats a request that may have been served: over
	// HTTP/1 if it has an Idempotency-Key, over HTTP/2 after a protocol error.
	if !op.Repeatable() && !op.Deduplicated() {
		req.GetBody = nil
	}

	resp, err := c.transport.RoundTrip(req)
	if err != nil {
		return x.failure(ctx, err)
	}
	defer resp.Body.Close()
	if handle := first(resp.Header, sessionHeader); session != nil && handle != "" {
		if handle == noSession {
			handle = ""
		}
		session.ReplaceHandle(sent, handle)
	}
	return c.readReply(ctx, resp, out)
}

// noCredentials keeps the kind of an error that is about one caller, so that it is
// not retried and counts nothing against the server.
func noCredentials(ctx context.Context, err error) error {
	switch fault.KindOf(err) {
	case fault.Unauthenticated, fault.Forbidden, fault.Invalid:
		return err
	}
	return broken(ctx, facade.ErrNotSent, err)
}

// An exchange holds the parts of one request, in one allocation, and watches
// whether it could have left.
type exchange struct {
	url   url.URL
	body  bytes.Reader
	trace httptrace.ClientTrace

	wantedConn, gotConn atomic.Bool
}

func (x *exchange) request(ctx context.Context, base *url.URL, op facade.Info, body []byte, handle string) *http.Request {
	h := http.Header{"Content-Type": {jsonType}}
	if deadline, ok := ctx.Deadline(); ok {
		h[timeoutHeader] = []string{formatTimeout(time.Until(deadline))}
	}
	if lag.Forbidden(ctx) {
		h[cacheHeader] = []string{noCache}
	}
	// The server refuses a missing key as it would a malformed one.
	if key, ok := facade.IdempotencyKeyFrom(ctx); ok && op.Deduplicated() && sendable(key) {
		h[httpx.KeyHeader] = []string{httpx.FormatKey(key)}
	} else if op.Repeatable() {
		h[httpx.KeyHeader] = nil // not sent, but it tells net/http that a repeat is safe
	}
	if handle != "" {
		if !sendable(handle) {
			handle = "malformed" // it may be from a cookie; neither names a session
		}
		h[sessionHeader] = []string{handle}
	}

	x.url = *base
	x.url.Path += op.Name()
	if x.url.RawPath != "" {
		x.url.RawPath += op.Name()
	}
	x.body.Reset(body)
	x.trace.GetConn = func(string) { x.wantedConn.Store(true) }
	x.trace.GotConn = func(httptrace.GotConnInfo) { x.gotConn.Store(true) }
	req := http.Request{
		Method: http.MethodPost, URL: &x.url, Host: x.url.Host, Header: h,
		Proto: "HTTP/1.1", ProtoMajor: 1, ProtoMinor: 1,
		Body: io.NopCloser(&x.body), ContentLength: int64(len(body)),
		GetBody: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(body)), nil },
	}
	return req.WithContext(httptrace.WithClientTrace(ctx, &x.trace))
}

// failure classifies an error of the transport. The error itself proves nothing,
// for a failure to dial may follow a first try on another connection. Nor does
// the silence of a transport that reports no events.
func (x *exchange) failure(ctx context.Context, err error) error {
	if !x.gotConn.Load() && (x.wantedConn.Load() || errors.Is(err, facade.ErrNotSent)) {
		return broken(ctx, facade.ErrNotSent, err)
	}
	return broken(ctx, facade.ErrOutcomeUnknown, err)
}

// broken returns what, with its cause, and with the kind of ctx's error if it has
// ended.
func broken(ctx context.Context, what *fault.Error, cause error) *fault.Error {
	if errors.Is(cause, facade.ErrNotSent) && !errors.Is(what, facade.ErrNotSent) {
		cause = errors.New(cause.Error())
	}
	e := what.Wrap(cause)
	if ctx.Err() != nil {
		end := ended.During(ctx, cause)
		e.Kind, e.Err = end.Kind, end.Err
	}
	return e
}

func (c *Client) readReply(ctx context.Context, resp *http.Response, out any) error {
	buf := newBuffer()
	defer buf.free()
	err := buf.fill(resp.Body, resp.ContentLength, c.maxBytes)
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	contentType := first(resp.Header, "Content-Type")
	switch {
	case err != nil && !tooLarge:
		return broken(ctx, facade.ErrOutcomeUnknown, fmt.Errorf("reading the reply: %w", err))
	case resp.StatusCode != http.StatusOK:
		return refusal(ctx, resp, buf.Bytes())
	case httpx.MediaType(contentType) != jsonType:
		return broken(ctx, facade.ErrOutcomeUnknown, fmt.Errorf("the reply is %q, not JSON; check the base URL", contentType))
	case tooLarge:
		return replyTooLarge(c.maxBytes)
	}
	err = json.Unmarshal(buf.Bytes(), out)
	if err != nil && !json.Valid(buf.Bytes()) {
		// Without a length or chunks, a reply that was cut short reads as whole.
		return broken(ctx, facade.ErrOutcomeUnknown, fmt.Errorf("reading the reply: %w", err))
	} else if err != nil {
		return &fault.Error{Kind: fault.Internal, Message: "the operation succeeded, but its result does not fit the client's type", Err: err}
	}
	return nil
}

// refusal returns the error that a reply other than 200 stands for.
func refusal(ctx context.Context, resp *http.Response, body []byte) error {
	e, ours := problem.Read(resp.StatusCode, resp.Header, body)
	switch status := resp.StatusCode; {
	case ours && !errors.Is(e, facade.ErrNotSent):
		return e
	case ours: // it is about some call that the server made

	// The reply is not the handler's, but a proxy's or another server's.
	case status == http.StatusNotFound, status == http.StatusGone, status == http.StatusMethodNotAllowed:
		// Kind NotFound would pass for the operation's own answer.
		return facade.ErrUnknownOp.WithMessage(e.Message + "; check the base URL")
	case status == http.StatusRequestEntityTooLarge:
		return ErrTooLarge.Wrap(e)
	case status/100 == 3:
		return e.WithMessage(fmt.Sprintf("%s, a redirect to %q; check the base URL", e.Message, first(resp.Header, "Location")))
	case status/100 == 4:
		return e
	}
	unknown := broken(ctx, facade.ErrOutcomeUnknown, errors.New(e.Message))
	unknown.RetryAfter = e.RetryAfter
	return unknown
}
