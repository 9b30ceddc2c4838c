package httpfilter

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/tierkit/tierkit/internal/text/charsets"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
)

const (
	utf8Name = "utf-8"

	// maxConverted is the limit that net/http puts on a form.
	maxConverted = 10 << 20
)

// Encoding returns a filter that lets handlers work in UTF-8 alone.
//
// A URL-encoded form, JSON, XML or text body in another charset is converted,
// and its Content-Type changed to say so. Queries, and forms and text whose
// Content-Type declares no charset, are taken to be in fallback, for which ""
// means UTF-8. A body with a Content-Encoding is left as it is.
//
// An unknown charset gets status 415, bytes that are not in the charset 400, and
// a body to convert of more than 10 MiB 413.
//
// Of a multipart form, the names and text fields are converted, but not the
// files, and only if the form as a whole is not taken to be in UTF-8. That is
// done as the handler reads, so it is the read that fails on a bad field.
//
// A response whose Content-Type is text or XML and names no charset is declared
// to be UTF-8.
func Encoding(fallback string) (Filter, error) {
	assumed, err := findCharset(cmp.Or(fallback, utf8Name))
	if err != nil {
		return nil, invalid("%v", err)
	}
	return around(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		converted, err := convertRequest(r, assumed)
		if err != nil {
			refuse(w, r, err)
			return
		}
		watched := &httpx.Writer{ResponseWriter: w, Before: func() { stateCharset(w.Header()) }}
		next.ServeHTTP(watched, converted)
		watched.Begin(http.StatusOK)
	}), nil
}

func stateCharset(h http.Header) {
	contentType := h.Get("Content-Type")
	mediaType := httpx.MediaType(contentType)
	if (strings.HasPrefix(mediaType, "text/") || strings.HasSuffix(mediaType, "/xml") || strings.HasSuffix(mediaType, "+xml")) &&
		!strings.Contains(strings.ToLower(contentType), "charset=") {
		h.Set("Content-Type", contentType+"; charset=utf-8")
	}
}

type charset struct {
	encoding.Encoding
	name string
}

func findCharset(label string) (charset, error) {
	enc, name := charsets.Lookup(label)
	if name == "" {
		return charset{}, httpx.Refuse(http.StatusUnsupportedMediaType, "unknown_charset", fmt.Sprintf("unknown charset %.64q; use UTF-8", label))
	}
	return charset{enc, name}, nil
}

var replacement = []byte("\ufffd")

func (c charset) decode(data []byte) ([]byte, error) {
	var decoder transform.Transformer = c.NewDecoder()
	wide := strings.HasPrefix(c.name, "utf-16")
	if wide {
		decoder = unicode.BOMOverride(decoder)
	}
	text, _, err := transform.Bytes(decoder, data)
	// A decoder puts U+FFFD for bytes that mean nothing; Unicode may also spell it.
	if err != nil || !wide && bytes.Count(text, replacement) > bytes.Count(data, replacement) {
		return nil, fault.New(fault.Invalid, "malformed_request", "the request is not valid "+c.name)
	}
	return text, nil
}

// decodeForm converts each name and value of a form, and keeps their order.
// What is malformed is left for the handler to find.
func (c charset) decodeForm(form string) (string, error) {
	var b strings.Builder
	for form != "" {
		end := strings.IndexAny(form, "&=")
		if end < 0 {
			end = len(form)
		}
		part := form[:end]
		if raw, err := url.QueryUnescape(part); err == nil {
			text, err := c.decode([]byte(raw))
			if err != nil {
				return "", err
			}
			part = url.QueryEscape(string(text))
		}
		rest := min(end+1, len(form))
		b.WriteString(part + form[end:rest])
		form = form[rest:]
	}
	return b.String(), nil
}

// convertRequest returns r, or a copy of it in UTF-8.
func convertRequest(r *http.Request, assumed charset) (*http.Request, error) {
	if assumed.name != utf8Name && r.URL.RawQuery != "" {
		query, err := assumed.decodeForm(r.URL.RawQuery)
		if err != nil {
			return nil, err
		}
		r = r.Clone(r.Context())
		r.URL.RawQuery = query
	}
	if r.Body == nil || r.Body == http.NoBody || r.Header.Get("Content-Encoding") != "" {
		return r, nil
	}
	mediaType, params, _ := mime.ParseMediaType(r.Header.Get("Content-Type")) // one that is malformed declares nothing
	format, label := httpx.FormatOf(mediaType), params["charset"]
	from := assumed
	switch {
	case mediaType != httpx.FormType && mediaType != httpx.MultipartType && format == 0 && !strings.HasPrefix(mediaType, "text/"):
		return r, nil
	case label != "":
		var err error
		if from, err = findCharset(label); err != nil {
			return nil, err
		}
	case format == httpx.JSON, format == httpx.XML: // they have rules of their own
		return r, nil
	}
	if from.name == utf8Name {
		return r, nil
	}
	if mediaType == httpx.MultipartType {
		return convertParts(r, params["boundary"], from), nil
	}
	body, err := convertBody(r.Body, mediaType, from)
	if err != nil {
		return nil, err
	}
	r = r.Clone(r.Context())
	params["charset"] = utf8Name
	r.Header.Set("Content-Type", mime.FormatMediaType(mediaType, params))
	r.Header.Set("Content-Length", strconv.Itoa(len(body)))
	r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
	return r, nil
}

var xmlDeclaration = regexp.MustCompile(`^(\s*<\?xml[^>]*?encoding\s*=\s*["'])[^"']*`)

func convertBody(r io.ReadCloser, mediaType string, from charset) ([]byte, error) {
	body, err := io.ReadAll(http.MaxBytesReader(nil, r, maxConverted))
	if err != nil {
		return nil, httpx.BodyError(err)
	}
	if mediaType == httpx.FormType {
		form, err := from.decodeForm(string(body))
		return []byte(form), err
	}
	if body, err = from.decode(body); err == nil && httpx.FormatOf(mediaType) == httpx.XML {
		body = xmlDeclaration.ReplaceAll(body, []byte("${1}UTF-8"))
	}
	return body, err
}
