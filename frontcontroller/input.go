package frontcontroller

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/tierkit/tierkit/internal/httpx"
	"github.com/tierkit/tierkit/internal/xmlread"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
)

// sources says which parts of a request are bound, besides its query.
type sources struct {
	wildcards []string
	body      bool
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

// fill binds the request to v. It returns the values that do not fit, or an
// error if the request cannot be read at all.
func (x *exchange) fill(v reflect.Value, from sources) ([]fault.Violation, error) {
	b := binder{room: maxElements}
	record := isRecord(v.Type())
	if x.r.URL.RawQuery != "" && record {
		query, err := url.ParseQuery(x.r.URL.RawQuery)
		if err != nil {
			return nil, errMalformed.WithMessage("the query is malformed: " + err.Error())
		}
		b.setAll(v, query)
	}
	if from.body {
		if err := x.fillFromBody(&b, v); err != nil {
			return nil, err
		}
	}
	for _, name := range from.wildcards {
		text := []string{x.r.PathValue(name)}
		if record {
			b.report(name, b.set(v, name, text))
		} else if len(from.wildcards) == 1 {
			b.report(name, b.set(v, "", text))
		}
	}
	return b.violations, nil
}

func (x *exchange) fillFromBody(b *binder, v reflect.Value) error {
	r := x.r
	if r.Body == nil || r.Body == http.NoBody {
		return nil
	}
	if r.ContentLength > x.maxBytes {
		return httpx.TooLarge(x.maxBytes)
	}
	r.Body = http.MaxBytesReader(nil, r.Body, x.maxBytes)
	mediaType := httpx.MediaType(r.Header.Get("Content-Type"))
	if mediaType == "multipart/form-data" {
		// All of it fits in memory, so there are no temporary files to remove.
		if err := r.ParseMultipartForm(x.maxBytes); err != nil {
			return httpx.BodyError(err)
		}
		b.setAll(v, r.PostForm)
		return nil
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return httpx.BodyError(err)
	}
	switch format := httpx.FormatOf(mediaType); {
	case mediaType == "application/x-www-form-urlencoded":
		if len(r.PostForm) == 0 { // else a filter has read the body
			if r.PostForm, err = url.ParseQuery(string(body)); err != nil {
				return errMalformed.WithMessage("the form is malformed: " + err.Error())
			}
		}
		b.setAll(v, r.PostForm)
		return nil
	case len(body) == 0:
		return nil
	case format == httpx.JSON:
		return b.setJSON(v, body)
	case format == httpx.XML && declaresXML(v.Type()):
		return xmlread.Decode(bytes.NewReader(body), "body", x.maxBytes, v.Addr().Interface())
	}
	return httpx.Refuse(http.StatusUnsupportedMediaType, "unsupported_media_type",
		fmt.Sprintf("cannot read a body of type %q; send a form or application/json", mediaType))
}

func (b *binder) setJSON(v reflect.Value, body []byte) error {
	if !utf8.Valid(body) {
		return errMalformed.WithMessage("the JSON is not in UTF-8")
	}
	err := json.Unmarshal(bytes.TrimPrefix(body, []byte("\ufeff")), v.Addr().Interface())
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		// The decoder stops short of some fields, so the rules are not asked.
		return rule.ErrViolated.WithViolations(malformed(e.Field, expected(e.Type)))
	}
	if e, ok := errors.AsType[*json.SyntaxError](err); ok {
		return errMalformed.WithMessage(fmt.Sprintf("the JSON is malformed at byte %d: %v", e.Offset, e))
	}
	if fault.KindOf(err) == fault.Invalid {
		return err
	}
	return errMalformed.WithMessage("the JSON holds a value that does not fit: " + err.Error())
}

// typed returns the values of the query and the form, as they were sent.
func (x *exchange) typed() url.Values {
	values := x.r.URL.Query()
	maps.Copy(values, x.r.PostForm)
	return values
}
