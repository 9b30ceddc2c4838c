package httpfilter

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/http"

	"github.com/tierkit/tierkit/internal/web/httpx"
)

// A convertedParts is a multipart form with its names and text fields in UTF-8.
// It converts as it is read, so that files of any size pass through.
type convertedParts struct {
	io.Closer
	from charset
	in   *multipart.Reader
	out  *multipart.Writer // to buf
	buf  bytes.Buffer
	part io.Reader // the content that is being copied
	err  error
}

// convertParts returns a copy of r whose multipart body is read as UTF-8.
func convertParts(r *http.Request, boundary string, from charset) *http.Request {
	c := &convertedParts{Closer: r.Body, from: from, in: multipart.NewReader(r.Body, boundary)}
	c.out = multipart.NewWriter(&c.buf)
	r = r.Clone(r.Context())
	r.Header.Set("Content-Type", c.out.FormDataContentType()+"; charset="+utf8Name)
	r.Header.Del("Content-Length")
	r.Body, r.ContentLength = c, -1
	return r
}

func (c *convertedParts) Read(p []byte) (int, error) {
	for c.buf.Len() == 0 && c.err == nil {
		if c.part == nil {
			c.err = c.nextPart()
		} else if _, c.err = io.CopyN(&c.buf, c.part, 32<<10); errors.Is(c.err, io.EOF) {
			c.part, c.err = nil, nil
		}
	}
	if c.buf.Len() == 0 {
		return 0, c.err
	}
	return c.buf.Read(p)
}

// nextPart writes the header of the next part, and prepares its content.
func (c *convertedParts) nextPart() error {
	part, err := c.in.NextPart()
	if err == io.EOF { //nolint:errorlint // a wrapped EOF is a form that was cut short
		return cmp.Or(c.out.Close(), io.EOF)
	} else if err != nil {
		return httpx.BodyError(err)
	}
	disposition, err := c.from.convert([]byte(part.Header.Get("Content-Disposition")), false)
	if err != nil {
		return err
	}
	part.Header.Set("Content-Disposition", string(disposition))
	if part.FileName() != "" {
		c.part = part
	} else if c.part, err = c.readField(part); err != nil {
		return err
	}
	_, err = c.out.CreatePart(part.Header)
	return err
}

// readField returns a text field in UTF-8, and makes its header say so.
func (c *convertedParts) readField(part *multipart.Part) (io.Reader, error) {
	from := c.from
	mediaType, params, _ := mime.ParseMediaType(part.Header.Get("Content-Type")) // one that is malformed declares nothing
	if label := params["charset"]; label != "" {
		var err error
		if from, err = findCharset(label); err != nil {
			return nil, err
		}
		params["charset"] = utf8Name
		part.Header.Set("Content-Type", mime.FormatMediaType(mediaType, params))
	}
	part.Header.Del("Content-Length")
	text, _, err := convertBody(part, "text/plain", from)
	return text, err
}
