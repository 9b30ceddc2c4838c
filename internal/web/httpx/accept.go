package httpx

import (
	"cmp"
	"net/http"
	"strconv"
	"strings"
)

// A Format is a representation of a model, or a set of them.
type Format uint8

// The formats, in order of preference.
const (
	HTML Format = 1 << iota
	JSON
	XML

	AnyFormat = HTML | JSON | XML
)

// First returns the most preferred format of a set, or 0.
func (f Format) First() Format { return f & -f }

// MediaType returns the media type of a Content-Type header, in lower case.
func MediaType(contentType string) string {
	t, _, _ := strings.Cut(contentType, ";")
	return strings.ToLower(strings.TrimSpace(t))
}

// FormatOf returns the format of a media type, or 0.
func FormatOf(mediaType string) Format {
	switch {
	case mediaType == "text/html", mediaType == "application/xhtml+xml":
		return HTML
	case mediaType == "application/json", strings.HasSuffix(mediaType, "+json"):
		return JSON
	case mediaType == "application/xml", mediaType == "text/xml", strings.HasSuffix(mediaType, "+xml") && strings.HasPrefix(mediaType, "application/"):
		return XML
	}
	return 0
}

// A preference is what an Accept header says of one format.
type preference struct {
	q           float64
	specificity int
}

// Negotiate returns the offered format that the client prefers, or 0 if it
// accepts none. Between equals it picks the one named outright, then the one
// that the request body is in, then the first.
func Negotiate(r *http.Request, offers Format) Format {
	accept, sent := r.Header["Accept"], Format(0)
	if t := r.Header["Content-Type"]; len(t) > 0 {
		sent = FormatOf(MediaType(t[0]))
	}
	if len(accept) == 0 || len(accept) == 1 && accept[0] == "*/*" {
		return cmp.Or(offers&sent, offers.First())
	}
	var prefs [3]preference
	said := false
	for _, line := range accept {
		for item := range strings.SplitSeq(line, ",") {
			mediaType := MediaType(item)
			said = said || mediaType != ""
			formats, specificity := covered(mediaType)
			for i := range prefs {
				if formats&(1<<i) == 0 {
					continue
				}
				if p := (preference{quality(item), specificity}); specificity > prefs[i].specificity || specificity == prefs[i].specificity && p.q > prefs[i].q {
					prefs[i] = p
				}
			}
		}
	}
	var best Format
	var top preference
	for i, p := range prefs {
		f := Format(1 << i)
		if !said {
			p.q = 1
		}
		if offers&f == 0 || p.q <= 0 {
			continue
		}
		if p.q > top.q || p.q == top.q && p.specificity > top.specificity || p == top && f == sent {
			best, top = f, p
		}
	}
	return best
}

func covered(mediaRange string) (formats Format, specificity int) {
	switch mediaRange {
	case "*/*", "*":
		return AnyFormat, 1
	case "text/*":
		return HTML, 2
	case "application/*":
		return JSON | XML, 2
	}
	return FormatOf(mediaRange), 3
}

func quality(item string) float64 {
	for param := range strings.SplitSeq(item, ";") {
		if name, value, ok := strings.Cut(strings.TrimSpace(param), "="); ok && strings.EqualFold(name, "q") {
			if q, err := strconv.ParseFloat(value, 64); err == nil && q >= 0 {
				return min(q, 1)
			}
		}
	}
	return 1
}
