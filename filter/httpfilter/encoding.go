package httpfilter

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"

	"github.com/tierkit/tierkit/internal/text/charsets"
	"github.com/tierkit/tierkit/internal/web/httpx"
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

// convertRequest returns r, or a copy of it in UTF-8.
func convertRequest(r *http.Request, assumed charset) (*http.Request, error) {
	if assumed.name != utf8Name && r.URL.RawQuery != "" {
		query, err := assumed.convert([]byte(r.URL.RawQuery), true)
		if err != nil {
			return nil, err
		}
		r = r.Clone(r.Context())
		r.URL.RawQuery = string(query)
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
	if r.ContentLength > maxConverted {
		return nil, httpx.TooLarge(maxConverted)
	}
	body, length, err := convertBody(r.Body, mediaType, from)
	if err != nil {
		return nil, err
	}
	r = r.Clone(r.Context())
	params["charset"] = utf8Name
	r.Header.Set("Content-Type", mime.FormatMediaType(mediaType, params))
	r.Header.Set("Content-Length", strconv.FormatInt(length, 10))
	r.Body, r.ContentLength, r.TransferEncoding = io.NopCloser(body), length, nil
	return r, nil
}

var xmlDeclaration = regexp.MustCompile(`^(\s*<\?xml[^>]*?encoding\s*=\s*["'])[^"']*`)

// convertBody checks a body, and returns it in UTF-8 with its new length. Only
// XML is converted before it is read, so a handler refuses a long one for little.
func convertBody(r io.ReadCloser, mediaType string, from charset) (io.Reader, int64, error) {
	body, err := io.ReadAll(http.MaxBytesReader(nil, r, maxConverted))
	if err != nil {
		return nil, 0, httpx.BodyError(err)
	}
	if httpx.FormatOf(mediaType) != httpx.XML {
		return from.measure(body, mediaType == httpx.FormType)
	}
	body, err = from.convert(body, false)
	if at := xmlDeclaration.FindSubmatchIndex(body); at != nil {
		body = slices.Replace(body, at[3], at[1], []byte("UTF-8")...)
	}
	return bytes.NewReader(body), int64(len(body)), err
}
