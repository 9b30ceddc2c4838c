package remote

import (
	"context"
	"log/slog"
	"net/http"
	"strconv"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/internal/web/problem"
	"github.com/tierkit/tierkit/transfer/fault"
)

// A server does the part of a call that is the same in JSON and in XML.
type server struct {
	maxBytes     int64
	authenticate func(*http.Request) (facade.Principal, error)
	challenge    string
	logger       *slog.Logger
	api          *apiInfo
}

func newServer(opts []HandlerOption) *server {
	s := &server{maxBytes: defaultMaxBytes, challenge: "Bearer"}
	for _, opt := range opts {
		opt.applyToServer(s)
	}
	if s.maxBytes <= 0 {
		panic("remote: WithMaxBytes needs a positive limit")
	}
	return s
}

var (
	errMethod      = httpx.Refuse(http.StatusMethodNotAllowed, "method_not_allowed", "an operation is called with POST")
	errCrossOrigin = fault.New(fault.Forbidden, "cross_origin", "the request comes from a page of another site")

	crossOrigin http.CrossOriginProtection
)

func needPost(w http.ResponseWriter, r *http.Request) error {
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		return errMethod
	}
	return nil
}

// needSameOrigin is for requests of a kind that a page of any site can make a
// browser send, with the user's cookies or password.
func needSameOrigin(r *http.Request) error {
	if crossOrigin.Check(r) != nil && !httpx.OriginAdmitted(r) {
		return errCrossOrigin
	}
	return nil
}

// identify returns the request's context, with the authenticator's principal and
// no other.
func (s *server) identify(r *http.Request) (context.Context, error) {
	var p facade.Principal
	if s.authenticate != nil {
		var err error
		if p, err = s.authenticate(r); err != nil {
			return nil, err
		}
	}
	ctx := r.Context()
	if _, had := facade.PrincipalFrom(ctx); had || p.ID != "" {
		ctx = facade.ContextWithPrincipal(ctx, p)
	}
	return ctx, nil
}

// run calls fn with the deadline, key and session that the request's headers
// carry, and puts a change of handle in the reply's.
func run(ctx context.Context, w http.ResponseWriter, r *http.Request, stateful bool, fn func(context.Context) error) error {
	key, err := httpx.ParseKey(r.Header)
	if err != nil {
		return err
	}
	if _, had := facade.IdempotencyKeyFrom(ctx); had || key != "" {
		ctx = facade.ContextWithIdempotencyKey(ctx, key)
	}
	timeout, err := parseTimeout(r.Header)
	if err != nil {
		return err
	}
	if timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, timeout)
		defer cancel()
	}
	if !stateful {
		return fn(ctx)
	}
	sent := first(r.Header, sessionHeader)
	if sent == noSession {
		sent = ""
	}
	session := facade.NewSession(sent)
	err = fn(facade.ContextWithSession(ctx, session))
	if handle := session.Handle(); handle != sent {
		if handle == "" {
			handle = noSession
		}
		w.Header().Set(sessionHeader, handle)
	}
	return err
}

// reply sends a successful call's result.
func (s *server) reply(w http.ResponseWriter, contentType string, body []byte) error {
	if int64(len(body)) > s.maxBytes {
		return replyTooLarge(s.maxBytes)
	}
	write(w, http.StatusOK, contentType, body)
	return nil
}

func write(w http.ResponseWriter, status int, contentType string, body []byte) {
	values := []string{contentType, "nosniff", strconv.Itoa(len(body))} // one allocation for three
	h := w.Header()
	h["Content-Type"], h["X-Content-Type-Options"], h["Content-Length"] = values[0:1:1], values[1:2:2], values[2:3:3]
	w.WriteHeader(status)
	_, _ = w.Write(body) // it fails only if the client has gone
}

// failed logs err, and returns what the client is to be told.
func (s *server) failed(w http.ResponseWriter, r *http.Request, err error) problem.Details {
	// A cause of any other kind would tell the client that nothing was done.
	if cause := httpx.Cause(r, err); fault.KindOf(cause) == fault.Unavailable || fault.KindOf(cause) == fault.Timeout {
		err = cause
	}
	d := httpx.Details(err)
	if d.Status == http.StatusUnauthorized && s.challenge != "" {
		w.Header().Set("WWW-Authenticate", s.challenge)
	}
	if s.logger != nil && d.Status >= http.StatusInternalServerError {
		level := slog.LevelWarn
		if d.Kind == fault.Internal {
			level = slog.LevelError
		}
		s.logger.LogAttrs(r.Context(), level, "call failed", append(httpx.LogAttrs(r), slog.Int("status", d.Status), slog.Any("error", err))...)
	}
	return d
}
