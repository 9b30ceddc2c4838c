// Package webtest gives tests a server on loopback and a client for it.
package webtest

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"log"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
)

// A Site is a server and a client that keeps cookies, follows no redirect and
// decompresses nothing.
type Site struct {
	*httptest.Server
	Errors Log // what net/http logged, such as a panic or a second WriteHeader
	t      testing.TB
}

// Serve serves h over plain HTTP/1.1 until the test ends.
func Serve(t testing.TB, h http.Handler) *Site { return serve(t, h, (*httptest.Server).Start) }

// ServeTLS serves h over HTTP/2 until the test ends.
func ServeTLS(t testing.TB, h http.Handler) *Site { return serve(t, h, (*httptest.Server).StartTLS) }

func serve(t testing.TB, h http.Handler, start func(*httptest.Server)) *Site {
	s := &Site{Server: httptest.NewUnstartedServer(h), t: t}
	s.EnableHTTP2 = true
	s.Config.ErrorLog = log.New(&s.Errors, "", 0)
	start(s.Server)
	t.Cleanup(s.Close)
	transport := s.Client().Transport.(*http.Transport)
	transport.DisableCompression = true
	*s.Client() = *NewClient(transport)
	return s
}

// A Reply is a response that has been read.
type Reply struct {
	*http.Response
	Text string
	t    testing.TB
}

// Want fails the test unless r has the status and its body holds every part.
func (r Reply) Want(status int, parts ...string) Reply {
	r.t.Helper()
	ok := r.StatusCode == status
	for _, part := range parts {
		ok = ok && strings.Contains(r.Text, part)
	}
	if !ok {
		r.t.Errorf("%s %s: got %d %.500q, want %d with %q", r.Request.Method, r.Request.URL.RequestURI(), r.StatusCode, r.Text, status, parts)
	}
	return r
}

// WantHeader fails the test unless the values of the header, joined by ", ",
// are want.
func (r Reply) WantHeader(name, want string) Reply {
	r.t.Helper()
	if got := strings.Join(r.Header.Values(name), ", "); got != want {
		r.t.Errorf("%s %s: %s is %q, want %q", r.Request.Method, r.Request.URL.RequestURI(), name, got, want)
	}
	return r
}

// Without fails the test if the body holds part.
func (r Reply) Without(part string) Reply {
	r.t.Helper()
	if strings.Contains(r.Text, part) {
		r.t.Errorf("%s %s: %.500q holds %q", r.Request.Method, r.Request.URL.RequestURI(), r.Text, part)
	}
	return r
}

// Open sends a request, with headers written "Name: value", and leaves the
// response unread.
func (s *Site) Open(method, target string, body io.Reader, headers ...string) (*http.Response, error) {
	return open(s.t.Context(), s.Client(), method, s.URL+target, body, headers)
}

// Do sends a request as Open does, and reads the response.
func (s *Site) Do(method, target string, body io.Reader, headers ...string) Reply {
	s.t.Helper()
	return s.read(s.Open(method, target, body, headers...))
}

// Get sends a GET request.
func (s *Site) Get(target string, headers ...string) Reply {
	s.t.Helper()
	return s.Do(http.MethodGet, target, nil, headers...)
}

// Post sends a body of the given type.
func (s *Site) Post(target, contentType, body string, headers ...string) Reply {
	s.t.Helper()
	return s.Do(http.MethodPost, target, strings.NewReader(body), append(headers, "Content-Type: "+contentType)...)
}

// Submit posts a form as a browser does.
func (s *Site) Submit(target, form string, headers ...string) Reply {
	s.t.Helper()
	return s.Post(target, "application/x-www-form-urlencoded", form, append(headers, Browser)...)
}

// WantAbort fails the test if a GET request gets a complete response.
func (s *Site) WantAbort(target string, headers ...string) {
	s.t.Helper()
	resp, err := s.Open(http.MethodGet, target, nil, headers...)
	if err != nil {
		return
	}
	defer resp.Body.Close()
	if body, err := io.ReadAll(resp.Body); err == nil {
		s.t.Errorf("GET %s: got the complete response %d %.100q, want an aborted one", target, resp.StatusCode, body)
	}
}

// Send writes text to a new connection, which it returns.
func (s *Site) Send(text string) (net.Conn, *bufio.Reader) {
	s.t.Helper()
	conn, err := net.Dial("tcp", s.Listener.Addr().String())
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { conn.Close() })
	if _, err := io.WriteString(conn, text); err != nil {
		s.t.Fatal(err)
	}
	return conn, bufio.NewReader(conn)
}

// Raw sends a request whose target no client library has tidied.
func (s *Site) Raw(method, target string) Reply {
	s.t.Helper()
	conn, r := s.Send(fmt.Sprintf("%s %s HTTP/1.1\r\nHost: localhost\r\n\r\n", method, target))
	defer conn.Close()
	asked := httptest.NewRequest(http.MethodGet, "/", nil)
	asked.URL.Opaque = target // for messages
	return s.read(http.ReadResponse(r, asked))
}

func (s *Site) read(resp *http.Response, err error) Reply {
	s.t.Helper()
	resp, body, err := read(resp, err)
	if err != nil {
		s.t.Fatal(err)
	}
	return Reply{resp, body, s.t}
}

// A Log collects lines from any goroutine.
type Log struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.buf.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.buf.String()
}

// Logger returns a logger that writes text to l.
func (l *Log) Logger() *slog.Logger { return slog.New(slog.NewTextHandler(l, nil)) }
