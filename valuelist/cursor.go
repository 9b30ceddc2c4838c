package valuelist

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math"
	"time"

	"github.com/tierkit/tierkit/transfer/fault"
)

// A cursor is these bytes in unpadded URL-safe base64:
//
//	version  1 byte
//	flags    1 byte
//	index    uvarint
//	keys     any number of values; see appendValue
//	tag      the start of an HMAC-SHA-256 of the list's identity and all the
//	         above: 16 bytes under the signing key, or else 8 under no key
//
// Clients keep cursors, so this format, and how identities are made, must not
// change within a version.
const (
	cursorVersion = 1
	maxCursorLen  = 4096

	flagBackward = 1 << 0
	flagEnd      = 1 << 1

	plainTagLen  = 8
	signedTagLen = 16
)

var cursorEncoding = base64.RawURLEncoding.Strict()

// A place is a gap between two items of a list, and the way to read from it.
type place struct {
	backward bool
	end      bool  // the gap is the end of the list, at or before index
	index    int   // of the item after the gap
	keys     []any // the sort values of the item behind the reader, if known
}

func badCursor(problem string) error {
	return fmt.Errorf("valuelist: %w", ErrCursor.WithViolations(fault.Violation{Field: "cursor", Code: ErrCursor.Code, Message: problem}))
}

func damagedCursor() error { return badCursor("is damaged, or belongs to another list or order") }

// encode returns the cursor of p in the list with the given identity.
func (c *config) encode(identity []byte, p place) string {
	b := make([]byte, 2, 64)
	b[0] = cursorVersion
	if p.backward {
		b[1] |= flagBackward
	}
	if p.end {
		b[1] |= flagEnd
	}
	b = binary.AppendUvarint(b, uint64(min(p.index, maxIndex)))
	bare := len(b)
	b = appendValues(b, p.keys...)
	key, tagLen := c.accepted()
	if cursorEncoding.EncodedLen(len(b)+tagLen) > maxCursorLen {
		b = b[:bare] // the index alone still finds the page
	}
	return cursorEncoding.EncodeToString(append(b, tag(key[0], identity, b)[:tagLen]...))
}

// decode is the inverse of encode.
func (c *config) decode(identity []byte, cursor string) (place, error) {
	if len(cursor) > maxCursorLen {
		return place{}, badCursor(fmt.Sprintf("is longer than %d characters", maxCursorLen))
	}
	keys, tagLen := c.accepted()
	b, err := cursorEncoding.DecodeString(cursor)
	// The decoder skips line breaks, which the lengths give away.
	if err != nil || cursorEncoding.EncodedLen(len(b)) != len(cursor) || len(b) < 3+tagLen {
		return place{}, damagedCursor()
	}
	if b[0] != cursorVersion {
		return place{}, badCursor("is damaged, or was made by a later release")
	}
	body, got := b[:len(b)-tagLen], b[len(b)-tagLen:]
	for _, key := range keys {
		if hmac.Equal(got, tag(key, identity, body)[:tagLen]) {
			return parsePlace(body[1], body[2:])
		}
	}
	return place{}, damagedCursor()
}

// accepted returns the keys that a tag may be made with, and its length.
func (c *config) accepted() (keys [][]byte, tagLen int) {
	if c.keys == nil {
		return [][]byte{nil}, plainTagLen
	}
	return c.keys, signedTagLen
}

func tag(key, identity, body []byte) []byte {
	mac := hmac.New(sha256.New, key)
	b := make([]byte, 0, len(identity)+len(body)+sha256.Size)
	mac.Write(appendValues(b, "tierkit cursor", identity, body))
	return mac.Sum(b)
}

// parsePlace trusts nothing, since anyone can make the tag of a plain cursor.
func parsePlace(flags byte, b []byte) (place, error) {
	index, n := binary.Uvarint(b)
	if n <= 0 || index > maxIndex || flags&^(flagBackward|flagEnd) != 0 {
		return place{}, damagedCursor()
	}
	p := place{backward: flags&flagBackward != 0, end: flags&flagEnd != 0, index: int(index)}
	for b = b[n:]; len(b) > 0; b = b[1+n:] {
		var v any
		if v, n = readValue(b[0], b[1:]); n < 0 {
			return place{}, damagedCursor()
		}
		p.keys = append(p.keys, v)
	}
	if p.end && (!p.backward || p.keys != nil) {
		return place{}, damagedCursor()
	}
	return p, nil
}

// The first byte of a value.
const (
	kindNull = iota
	kindFalse
	kindTrue
	kindInt    // then a varint
	kindFloat  // then 8 bytes of IEEE 754, big-endian
	kindString // then a uvarint length and that many bytes
	kindBytes  // likewise
	kindTime   // then a varint of microseconds since 1970
)

func appendValues(b []byte, vs ...any) []byte {
	for _, v := range vs {
		b = appendValue(b, v)
	}
	return b
}

// appendValue appends a driver value exactly, and so that its end is known.
func appendValue(b []byte, v any) []byte {
	switch v := v.(type) {
	case nil:
		return append(b, kindNull)
	case bool:
		if v {
			return append(b, kindTrue)
		}
		return append(b, kindFalse)
	case int64:
		return binary.AppendVarint(append(b, kindInt), v)
	case float64:
		return binary.BigEndian.AppendUint64(append(b, kindFloat), math.Float64bits(v))
	case []byte:
		return append(binary.AppendUvarint(append(b, kindBytes), uint64(len(v))), v...)
	case time.Time:
		return binary.AppendVarint(append(b, kindTime), v.UnixMicro())
	case string:
		return append(binary.AppendUvarint(append(b, kindString), uint64(len(v))), v...)
	}
	return appendValue(b, fmt.Sprint(v)) // database/sql also lets a decimal type through
}

// readValue returns the value at the start of b and its length, which is
// negative if the value is malformed.
func readValue(kind byte, b []byte) (any, int) {
	switch kind {
	case kindNull:
		return nil, 0
	case kindFalse, kindTrue:
		return kind == kindTrue, 0
	case kindInt, kindTime:
		if v, n := binary.Varint(b); n > 0 {
			if kind == kindTime {
				return time.UnixMicro(v).UTC(), n
			}
			return v, n
		}
	case kindFloat:
		if len(b) >= 8 {
			return math.Float64frombits(binary.BigEndian.Uint64(b)), 8
		}
	case kindString, kindBytes:
		if size, n := binary.Uvarint(b); n > 0 && size <= uint64(len(b)-n) {
			end := n + int(size)
			if kind == kindString {
				return string(b[n:end]), end
			}
			return b[n:end:end], end
		}
	}
	return nil, -1
}
