package remote

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"reflect"
	"strings"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/internal/data/lag"
	"github.com/tierkit/tierkit/internal/text/jsonread"
	"github.com/tierkit/tierkit/internal/value/probe"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/internal/web/problem"
	"github.com/tierkit/tierkit/transfer/fault"
)

var errMediaType = httpx.Refuse(http.StatusUnsupportedMediaType, "unsupported_media_type",
	"send the input as uncompressed JSON, with Content-Type: application/json")

// NewHandler returns a handler that serves each operation of f, also one that is
// added later, at POST /name. To serve them below a prefix, use
// [http.StripPrefix]. Operations that must stay in the process belong in another
// facade.
//
// The handler sets no time limit but the client's. Give the operations a
// [facade.Timeout], and the [http.Server] a ReadTimeout. Give it also an
// IdleTimeout of more than the 90 seconds for which a [Client] keeps an idle
// connection: a call that is not safe to repeat fails if the server closes the
// connection just as it is sent.
//
// A filter may cut a call short with [context.WithCancelCause]. If the cause is a
// [fault.Error] of kind Unavailable or Timeout, the client gets that in place of
// an error of kind Canceled. NewHandler panics if f is nil.
func NewHandler(f *facade.Facade, opts ...HandlerOption) http.Handler {
	if f == nil {
		panic("remote: nil facade")
	}
	return &handler{newServer(opts), f}
}

type handler struct {
	*server
	facade *facade.Facade
}

func (h *handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if err := h.serve(w, r); err != nil {
		h.failed(w, r, err).Within(h.maxBytes, problem.JSON).Write(w, problem.JSON)
	}
}

func (h *handler) serve(w http.ResponseWriter, r *http.Request) error {
	// An operation has one spelling, so a filter on its path cannot be got round.
	name := strings.TrimPrefix(r.URL.EscapedPath(), "/")
	op, ok := h.facade.Lookup(name)
	if ok && probe.Route != nil {
		probe.Route(r.Context(), "/"+name, false)
	}
	ctx, err := h.identify(r)
	if err != nil {
		return err
	}
	if name == openAPIName && h.api != nil && (!ok || r.Method != http.MethodPost) {
		return h.describe(w, r)
	}
	if !ok {
		unknownOp(name).Write(w, problem.JSON)
		return nil
	}
	if err := needPost(w, r); err != nil {
		return err
	}
	if first(r.Header, httpx.KeyHeader) != "" && !op.Deduplicated() && !op.Repeatable() {
		return httpx.ErrKeyUnsupported
	}

	if strings.Contains(first(r.Header, cacheHeader), noCache) {
		ctx = lag.Forbid(ctx)
	}

	buf := newBuffer()
	defer buf.free()
	in, out := reflect.New(op.In()).Interface(), reflect.New(op.Out()).Interface()
	if err := h.readInput(r, buf, in); err != nil {
		return err
	}
	err = run(ctx, w, r, op.Stateful(), func(ctx context.Context) error { return h.facade.Call(ctx, op, in, out) })
	if err != nil {
		return err
	}
	buf.Reset()
	if err := json.NewEncoder(buf).Encode(out); err != nil {
		return unencodable(name, err)
	}
	return h.reply(w, jsonType, buf.Bytes())
}

func unknownOp(name string) problem.Details {
	message := fmt.Sprintf("there is no operation %.128q", name)
	if strings.Contains(name, "/") {
		message += "; check the base URL, and that the server strips its prefix"
	}
	d := problem.From(facade.ErrUnknownOp.WithMessage(message))
	d.Status = http.StatusNotFound
	return d
}

// unencodable is of kind Internal whatever a marshaler returned: any other kind
// would say that the call had no effect.
func unencodable(name string, err error) error {
	return fmt.Errorf("remote: %q succeeded, but its result cannot be encoded: %w", name, &fault.Error{Kind: fault.Internal, Err: err})
}

// readInput leaves in as it is if the request has no body.
func (h *handler) readInput(r *http.Request, buf *buffer, in any) error {
	contentType := first(r.Header, "Content-Type")
	if contentType == "" && r.ContentLength == 0 {
		return needSameOrigin(r)
	}
	if httpx.FormatOf(httpx.MediaType(contentType)) != httpx.JSON || compressed(r) {
		return errMediaType
	}
	if err := buf.fill(r.Body, r.ContentLength, h.maxBytes); err != nil {
		return httpx.BodyError(err)
	}
	if len(bytes.TrimSpace(buf.Bytes())) == 0 {
		return nil
	}
	return jsonread.Decode(buf.Bytes(), in)
}

func compressed(r *http.Request) bool {
	coding := first(r.Header, "Content-Encoding")
	return coding != "" && !strings.EqualFold(coding, "identity")
}
