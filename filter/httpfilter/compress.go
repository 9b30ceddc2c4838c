package httpfilter

import (
	"net/http"
	"strings"

	"github.com/klauspost/compress/gzhttp"

	"github.com/tierkit/tierkit/internal/web/httpx"
)

// Compress returns a filter that compresses responses with zstd or gzip, as the
// client accepts. It leaves alone those under 1 KiB, those in a format that is
// already compressed, ranges, and those flushed before their first byte, as
// event streams are. The ETag of a compressed response becomes weak, because
// the same tag also stands for the plain bytes. So does that of a 304 which
// confirms such a response.
//
// The length of a compressed page can betray a secret on it to someone who can
// put text of their own beside it. Use [Map] to keep such pages out.
func Compress() Filter {
	wrap, err := gzhttp.NewWrapper(gzhttp.ContentTypeFilter(compressible))
	if err != nil {
		panic("httpfilter: " + err.Error()) // no input reaches the options
	}
	return func(next http.Handler) http.Handler {
		inner := wrap(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			next.ServeHTTP(&compressed{httpx.Writer{ResponseWriter: w}}, r)
		}))
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			out := &httpx.Writer{ResponseWriter: w}
			out.Before = func() { weakenETag(w.Header(), out.Status, r) }
			inner(out, r)
		})
	}
}

// compressible adds to what gzhttp knows to be compressed already.
func compressible(contentType string) bool {
	switch httpx.MediaType(contentType) {
	case "image/png", "image/gif", "image/webp", "image/avif", "font/woff", "font/woff2":
		return false
	}
	return gzhttp.DefaultContentTypeFilter(contentType)
}

// weakenETag keeps a client from resuming an encoded download with a range of
// the plain bytes.
func weakenETag(h http.Header, status int, r *http.Request) {
	tag := h.Get("Etag")
	if !strings.HasPrefix(tag, `"`) {
		return
	}
	if h.Get("Content-Encoding") != "" || status == http.StatusNotModified && mayHoldCompressed(r, tag) {
		h.Set("Etag", "W/"+tag)
	}
}

// mayHoldCompressed reports whether the copy that r asks about may be a compressed
// one. A 304 has no body to judge by, but the client repeats the tag that it got.
func mayHoldCompressed(r *http.Request, tag string) bool {
	held := strings.Join(r.Header.Values("If-None-Match"), ",")
	if strings.Contains(held, tag) && !strings.Contains(held, "W/"+tag) {
		return false
	}
	for coding := range strings.SplitSeq(strings.ToLower(r.Header.Get("Accept-Encoding")), ",") {
		name, weight, weighted := strings.Cut(strings.ReplaceAll(coding, " ", ""), ";q=")
		if (name == "gzip" || name == "zstd") && (!weighted || strings.Trim(weight, "0.") != "") {
			return true
		}
	}
	return false
}

// A compressed makes a flush send the header, which gzhttp holds back until it
// has seen some of the body.
type compressed struct{ httpx.Writer }

func (c *compressed) Flush() { _ = c.FlushError() }

func (c *compressed) FlushError() error {
	if c.Bytes == 0 {
		c.Header().Set(gzhttp.HeaderNoCompression, "1")
		// This can fail only for a status that has no body.
		_, _ = c.Write(nil)
	}
	return c.Writer.FlushError()
}

// disableCompression stops a Compress filter around w from compressing the
// response, which must not have begun.
func disableCompression(w http.ResponseWriter) {
	h := w.Header() // not the compressor's, which a Timeout in between replaces
	for {
		switch v := w.(type) {
		case *compressed:
			h.Set(gzhttp.HeaderNoCompression, "1")
			return
		case interface{ Unwrap() http.ResponseWriter }:
			w = v.Unwrap()
		default:
			return
		}
	}
}
