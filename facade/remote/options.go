package remote

import (
	"log/slog"
	"net/http"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/value/probe"
)

const defaultMaxBytes = 4 << 20

// A HandlerOption configures [NewHandler], [NewXMLHandler] or [InProcess].
type HandlerOption interface{ applyToServer(*server) }

// A ClientOption configures [NewClient].
type ClientOption interface{ applyToClient(*Client) }

// An Option configures either end.
type Option interface {
	HandlerOption
	ClientOption
}

type (
	handlerOption func(*server)
	clientOption  func(*Client)
	maxBytes      int64
)

func (o handlerOption) applyToServer(s *server) { o(s) }
func (o clientOption) applyToClient(c *Client)  { o(c) }
func (n maxBytes) applyToServer(s *server)      { s.maxBytes = int64(n) }
func (n maxBytes) applyToClient(c *Client)      { c.maxBytes = int64(n) }

func init() {
	probe.RemoteOption = func(around probe.Around) any {
		return clientOption(func(c *Client) { c.around = around })
	}
}

// WithMaxBytes limits the body of each request and of each reply. The default is
// 4 MiB. Each end applies its own limit to both, so raise it at both ends; see
// [ErrTooLarge] and [ErrReplyTooLarge]. If n is not positive, [NewClient] returns
// an error and the constructors of handlers panic.
func WithMaxBytes(n int64) Option { return maxBytes(n) }

// WithAuthenticator asks who makes each request, before its body is read. The
// answer is the principal of the call; the zero Principal is anonymous. An error
// is the reply, and should be of kind Unauthenticated for bad credentials.
//
// Without an authenticator every call is anonymous, even if the request's context
// has a principal. WithAuthenticator panics if who is nil.
func WithAuthenticator(who func(*http.Request) (facade.Principal, error)) HandlerOption {
	if who == nil {
		panic("remote: nil function given to WithAuthenticator")
	}
	return handlerOption(func(s *server) { s.authenticate = who })
}

// WithChallenge sets the WWW-Authenticate header of replies with status 401, such
// as `Basic realm="admin"`. The default is "Bearer".
func WithChallenge(challenge string) HandlerOption {
	return handlerOption(func(s *server) { s.challenge = challenge })
}

// WithLogger logs the whole text of the errors that are the server's fault, which
// clients are not told: those of kind Internal at level Error, and the others
// with a status of 500 or more at level Warn. By default nothing is logged.
func WithLogger(logger *slog.Logger) HandlerOption {
	return handlerOption(func(s *server) { s.logger = logger })
}

// WithOpenAPI makes [NewHandler] answer GET /openapi.json with a description of
// its operations in OpenAPI 3.1, under the title and version of your API. The
// authenticator guards it as it does the operations.
//
// The schemas follow the rules of [encoding/json], and those of inputs state the
// limits of the operation's standard rules. A type with its own MarshalJSON or
// UnmarshalJSON method is described as any value, except for [time.Time] and the
// List and Optional of package transfer.
func WithOpenAPI(title, version string) HandlerOption {
	return handlerOption(func(s *server) { s.api = &apiInfo{title, version} })
}

// WithTransport sends requests through rt, which may hold TLS settings or add
// tracing. It must not repeat a request of its own accord. For the client to
// report [facade.ErrNotSent], rt must pass the request's context on to an
// [http.Transport], or else return that error itself.
//
// By default each client has its own transport, which takes its proxy from the
// environment, allows 5 seconds each to connect and to shake hands, and keeps up
// to 100 idle connections for 90 seconds.
func WithTransport(rt http.RoundTripper) ClientOption {
	return clientOption(func(c *Client) { c.transport = rt })
}

// WithCredentials lets add set headers, such as Authorization, on each request
// before it is sent. The request has the call's context, and so its principal.
//
// An error from add fails the call. One of kind Unauthenticated, Forbidden or
// Invalid keeps its kind; any other becomes [facade.ErrNotSent].
func WithCredentials(add func(*http.Request) error) ClientOption {
	return clientOption(func(c *Client) { c.credentials = add })
}
