package httpx

import (
	"net/http"
	"strconv"
	"strings"

	"github.com/tierkit/tierkit/transfer/fault"
)

// KeyHeader names the header that holds an idempotency key.
const KeyHeader = "Idempotency-Key"

// ErrKeyUnsupported refuses a key for an operation that is not safe to repeat.
// To ignore it would let the client believe that a retry is safe.
var ErrKeyUnsupported = fault.New(fault.Invalid, "idempotency_key_unsupported",
	"the operation is not deduplicated, so a repeat would take effect again; call it without an idempotency key")

// BadHeader returns the error for a header that is not as it must be.
func BadHeader(name, want string) error {
	return fault.New(fault.Invalid, "malformed_request", "the "+name+" header must be "+want)
}

// FormatKey writes a key of printable ASCII as a string of RFC 9651, which escapes
// the same two characters as Go does.
func FormatKey(key string) string { return strconv.Quote(key) }

// ParseKey returns the idempotency key in h, quoted or bare, or "".
func ParseKey(h http.Header) (string, error) {
	switch values := h[KeyHeader]; {
	case len(values) == 0:
		return "", nil
	case len(values) > 1:
	case !strings.HasPrefix(values[0], `"`):
		return values[0], nil
	default:
		if key, err := strconv.Unquote(values[0]); err == nil && FormatKey(key) == values[0] {
			return key, nil
		}
	}
	return "", BadHeader(KeyHeader, "one string, quoted or bare")
}
