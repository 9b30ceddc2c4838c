package problem

import (
	"encoding/json"
	"encoding/xml"
	"strings"

	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/transfer/fault"
)

// The most bytes of a text, since any of them may quote the request.
const (
	maxDetail    = 4096
	maxViolation = 1024 // of each of its parts
)

func clip(text string, n int) string {
	const more = "..."
	if len(text) <= n {
		return text
	}
	return strings.ToValidUTF8(text[:max(n-len(more), 0)], "") + more
}

// first returns a copy of as much of vs as a client is told.
func first(vs []fault.Violation) []fault.Violation {
	var told []fault.Violation
	for _, v := range vs[:min(len(vs), limits.MaxViolations)] {
		v.Field, v.Code, v.Message = clip(v.Field, maxViolation), clip(v.Code, maxViolation), clip(v.Message, maxViolation)
		told = append(told, v)
	}
	return told
}

// Within returns d with as many of its violations left out, and then as much of
// its detail, as it takes for [Details.Write] to send at most maxBytes. A short
// error is kept whole, however low the limit.
func (d Details) Within(maxBytes int64, mediaType string) Details {
	const framing = 64 // the title, which Write adds
	marshal := json.Marshal
	if mediaType == XML {
		marshal = xml.Marshal
	}
	for {
		switch text, _ := marshal(d); { // details always encode
		case int64(len(text))+framing <= maxBytes:
			return d
		case len(d.Violations) > 1:
			d.Violations = d.Violations[:len(d.Violations)/2]
		case len(d.Detail) > 200:
			d.Detail = clip(d.Detail, len(d.Detail)/2)
		case len(d.Violations) == 1 && len(text) > maxViolation:
			d.Violations = nil
		default:
			return d
		}
	}
}
