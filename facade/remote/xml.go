package remote

import (
	"bytes"
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"

	"github.com/tierkit/tierkit/internal/text/charsets"
	"github.com/tierkit/tierkit/internal/text/xmlread"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/internal/web/problem"
	"github.com/tierkit/tierkit/transfer/fault"
)

const xmlType = "application/xml; charset=utf-8"

// NewXMLHandler returns an adapter for clients that post XML documents, at
// whatever path it is given. It reads a Request, calls serve, and writes the
// Response, both by the rules of [encoding/xml]. The function serve translates
// between those documents and operations; for one operation whose own types suit
// XML, it can be what delegate.Op returns.
//
// The context of serve has the principal, deadline, idempotency key and session,
// and the options and limits apply, as for [NewHandler]. The document may be in
// UTF-8, UTF-16 or a legacy charset, and have any Content-Type. Its text is
// trimmed of white space, and nothing that it names is ever fetched. Requests
// that a browser makes for a page of another site are refused.
//
// Every error, from a wrong password to one that serve returns, has the status
// that NewHandler would give it. The body is the document that failure makes of
// what a client may be told, or problem details in XML if failure is nil.
// NewXMLHandler panics if serve is nil.
func NewXMLHandler[Request, Response any](serve func(context.Context, Request) (Response, error), failure func(*fault.Error) Response, opts ...HandlerOption) http.Handler {
	if serve == nil {
		panic("remote: nil function given to NewXMLHandler")
	}
	return &xmlHandler[Request, Response]{newServer(opts), serve, failure}
}

type xmlHandler[Request, Response any] struct {
	*server
	call    func(context.Context, Request) (Response, error)
	failure func(*fault.Error) Response
}

func (h *xmlHandler[Request, Response]) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	buf := newBuffer()
	defer buf.free()
	err := h.serve(w, r, buf)
	if err == nil {
		return
	}
	d := h.failed(w, r, err)
	if h.failure != nil {
		response := h.failure(d.Fault())
		if err = encodeXML(buf, &response); err == nil {
			httpx.SetRetryAfter(w.Header(), d)
			write(w, d.Status, xmlType, buf.Bytes())
			return
		}
		h.failed(w, r, fmt.Errorf("remote: encoding the document for an error: %w", err))
	}
	d.Within(h.maxBytes, problem.XML).Write(w, problem.XML)
}

func (h *xmlHandler[Request, Response]) serve(w http.ResponseWriter, r *http.Request, buf *buffer) error {
	if err := needPost(w, r); err != nil {
		return err
	}
	if err := needSameOrigin(r); err != nil {
		return err
	}
	ctx, err := h.identify(r)
	if err != nil {
		return err
	}
	if err := buf.fill(r.Body, r.ContentLength, h.maxBytes); err != nil {
		return httpx.BodyError(err)
	}
	var request Request
	if err := decodeXML(buf.Bytes(), first(r.Header, "Content-Type"), &request); err != nil {
		return err
	}
	var response Response
	err = run(ctx, w, r, true, func(ctx context.Context) (err error) {
		response, err = h.call(ctx, request)
		return err
	})
	if err != nil {
		return err
	}
	if err := encodeXML(buf, &response); err != nil {
		return unencodable(r.URL.Path, err)
	}
	return h.reply(w, xmlType, buf.Bytes())
}

// decodeXML takes the charset from the Content-Type only if the document does not
// tell it: clients label a file without looking into it.
func decodeXML(body []byte, contentType string, v any) error {
	declaration := ""
	_, params, _ := mime.ParseMediaType(contentType)
	if label := params["charset"]; label != "" && !tellsCharset(body) {
		_, name := charsets.Lookup(label)
		if name == "" {
			return httpx.Refuse(http.StatusUnsupportedMediaType, "unsupported_media_type", fmt.Sprintf("unknown charset %.64q; send UTF-8", label))
		}
		declaration = `<?xml version="1.0" encoding="` + name + `"?>`
		if rest, ok := bytes.CutPrefix(body, []byte("<?xml ")); ok {
			_, body, _ = bytes.Cut(rest, []byte("?>"))
		}
	}
	return xmlread.Decode(io.MultiReader(strings.NewReader(declaration), bytes.NewReader(body)), "request", int64(len(declaration)+len(body)), v)
}

// tellsCharset reports whether a document starts with a byte-order mark, in a
// wide encoding, or with a declaration of its encoding.
func tellsCharset(body []byte) bool {
	if len(body) < 2 || body[0] >= 0x80 || body[0] == 0 || body[1] == 0 {
		return true
	}
	declaration, _, _ := bytes.Cut(body, []byte("?>"))
	return bytes.HasPrefix(body, []byte("<?xml")) && bytes.Contains(declaration, []byte("encoding"))
}

func encodeXML(buf *buffer, v any) error {
	buf.Reset()
	buf.WriteString(xml.Header)
	if err := xml.NewEncoder(buf).Encode(v); err != nil {
		return err
	}
	return buf.WriteByte('\n')
}
