package frontcontroller

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"regexp"
	"strings"

	"github.com/tierkit/tierkit/internal/text/jsonread"
	"github.com/tierkit/tierkit/internal/text/xmlread"
	"github.com/tierkit/tierkit/internal/web/httpx"
	"github.com/tierkit/tierkit/transfer/fault"
)

// sources says which parts of a request are bound, besides its query.
type sources struct {
	wildcards []string
	body      bool
	files     bool // the uploads in the body

	places *places // on an API route, in place of all the above and the query
}

var errMalformed = fault.New(fault.Invalid, "malformed_request", "")

// wildcards returns the names of the wildcards of a ServeMux pattern.
func wildcards(pattern string) []string {
	var names []string
	for segment := range strings.SplitSeq(pattern, "/") {
		if name, ok := strings.CutPrefix(segment, "{"); ok && name != "$}" {
			names = append(names, strings.TrimRight(name, ".}"))
		}
	}
	return names
}

// fill binds the request to v, a whole input. It returns the values that do not
// fit, or an error if the request cannot be read at all.
func (x *exchange) fill(v reflect.Value, s *shape, from sources) ([]fault.Violation, error) {
	if v.Kind() == reflect.Pointer && s.top().takesNames() {
		v.Set(reflect.New(s.elem.typ)) // an action never gets a nil struct
		v = v.Elem()
	}
	if v.Type() == s.top().typ {
		s = s.top()
	}
	if from.places != nil {
		return x.fillAPI(v, from.places)
	}
	b := binder{room: maxElements, ctx: x}
	if x.r.URL.RawQuery != "" && s.takesNames() {
		query, err := parseForm(x.r.URL.RawQuery, "query")
		if err != nil {
			return nil, err
		}
		b.setAll(v, s, query)
	}
	if from.body && x.r.Body != nil && x.r.Body != http.NoBody {
		if err := x.fillFromBody(&b, v, s, from); err != nil {
			return nil, err
		}
	}
	for _, name := range from.wildcards {
		text := []string{x.r.PathValue(name)}
		if s.takesNames() {
			b.report(name, b.set(v, s, name, text))
		} else if len(from.wildcards) == 1 {
			b.report(name, b.set(v, s, "", text))
		}
	}
	return b.violations, nil
}

// parseForm is [url.ParseQuery] with an error that names the parameter.
func parseForm(text, what string) (url.Values, error) {
	values, err := url.ParseQuery(text)
	if err == nil {
		return values, nil
	}
	refusal := errMalformed.WithMessage("the " + what + " is malformed")
	for pair := range strings.SplitSeq(text, "&") {
		if _, err := url.QueryUnescape(pair); err != nil || strings.Contains(pair, ";") {
			name, _, _ := strings.Cut(pair[:min(len(pair), maxNameBytes)], "=")
			return values, refusal.WithViolations(malformed(name, "must have each % and ; percent-encoded"))
		}
	}
	return values, refusal.WithMessage(refusal.Message + ": " + err.Error())
}

func (x *exchange) fillFromBody(b *binder, v reflect.Value, s *shape, from sources) error {
	mediaType := x.mediaType()
	if mediaType == httpx.FormType || mediaType == httpx.MultipartType {
		if err := x.readForm(); err != nil {
			return err
		}
		if s.takesNames() {
			b.setAll(v, s, x.r.PostForm)
		}
		if from.files && s.takesNames() && x.r.MultipartForm != nil {
			b.setFiles(v, s, x.r.MultipartForm.File)
		}
		return nil
	}
	body, err := x.readBody()
	switch format := httpx.FormatOf(mediaType); {
	case err != nil || len(body) == 0:
		return err
	case format == httpx.JSON:
		err = jsonread.Decode(body, v.Addr().Interface())
		if err != nil && !s.takesNames() && len(from.wildcards) == 1 && emptyObject.Match(body) {
			return nil // the path is the whole input, and some clients always send a body
		}
	case format == httpx.XML && usesXMLTags(v.Type()):
		err = xmlread.Decode(bytes.NewReader(body), "body", x.maxBytes, v.Addr().Interface())
	default:
		return unsupported(fmt.Sprintf("cannot read a body of type %.64q; send a form or application/json", mediaType))
	}
	if err == nil && from.files {
		for _, path := range madeUpFiles(nil, v, s, "") {
			b.report(path, notAFile)
		}
	}
	return err
}

var emptyObject = regexp.MustCompile(`^\s*\{\s*\}\s*$`)

func unsupported(message string) error {
	return httpx.Refuse(http.StatusUnsupportedMediaType, "unsupported_media_type", message)
}

func (x *exchange) mediaType() string { return httpx.MediaType(x.r.Header.Get("Content-Type")) }

// limitBody prepares the body for reading.
func (x *exchange) limitBody() error {
	if x.r.ContentLength > x.maxBytes {
		return httpx.TooLarge(x.maxBytes)
	}
	if coding := x.r.Header.Get("Content-Encoding"); coding != "" && !strings.EqualFold(coding, "identity") {
		return unsupported(fmt.Sprintf("cannot read a body with the Content-Encoding %.64q; send it uncompressed", coding))
	}
	x.r.Body = http.MaxBytesReader(nil, x.r.Body, x.maxBytes)
	return nil
}

func (x *exchange) readBody() ([]byte, error) {
	if err := x.limitBody(); err != nil {
		return nil, err
	}
	body, err := io.ReadAll(x.r.Body)
	if err != nil {
		return nil, httpx.BodyError(err)
	}
	return body, nil
}

// readForm sets the request's PostForm, if its body is a form that neither a
// filter nor an earlier call has read.
func (x *exchange) readForm() error {
	r := x.r
	switch mediaType := x.mediaType(); {
	case r.Body == nil:
	case mediaType == httpx.MultipartType && r.MultipartForm == nil:
		if err := x.limitBody(); err != nil {
			return err
		}
		// All of it fits in memory, so there are no temporary files to remove.
		if err := r.ParseMultipartForm(x.maxBytes); err != nil {
			return httpx.BodyError(err)
		}
	case mediaType == httpx.FormType && len(r.PostForm) == 0:
		body, err := x.readBody()
		if err != nil {
			return err
		}
		// Command-line clients call any body a form, and this one would bind
		// nothing. A real form has these characters percent-encoded.
		if start := bytes.TrimLeft(body, "\ufeff \t\r\n"); len(start) > 0 && (start[0] == '{' || start[0] == '<') {
			return unsupported("the body is not a form; set its Content-Type to application/json or application/xml")
		}
		r.PostForm, err = parseForm(string(body), "form")
		return err
	}
	return nil
}

// typed returns the values of the query and the form, as they were sent.
func (x *exchange) typed() url.Values {
	values := x.r.URL.Query()
	maps.Copy(values, x.r.PostForm)
	return values
}
