package httpfilter

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/tierkit/tierkit/transfer/fault"
)

var replacement = []byte("\ufffd")

// A converter reads a text, or the names and values of a form, as UTF-8. A form
// can grow ninefold, so it converts only a little ahead of its reader.
type converter struct {
	from    charset
	decoder transform.Transformer
	wide    bool // UTF-16
	form    bool

	rest    []byte // the input after the current piece: a name, a value or the whole text
	piece   []byte // what is left of that piece, without percent-encoding
	spelled int    // how many more replacement characters the piece may hold
	out     []byte // converted, and not yet read

	unescaped, escaped []byte
	decoded            [256]byte
}

func (c charset) converter(input []byte, form bool) *converter {
	v := &converter{from: c, decoder: c.NewDecoder(), wide: strings.HasPrefix(c.name, "utf-16"), form: form, rest: input}
	if v.wide {
		v.decoder = unicode.BOMOverride(v.decoder)
	}
	return v
}

// measure checks the whole input, and returns its length in UTF-8 and a reader of that.
func (c charset) measure(input []byte, form bool) (io.Reader, int64, error) {
	v := c.converter(input, form)
	n, err := io.Copy(io.Discard, v)
	v.rest = input
	return v, n, err
}

// convert returns the whole input in UTF-8.
func (c charset) convert(input []byte, form bool) ([]byte, error) {
	r, n, err := c.measure(input, form)
	if err != nil {
		return nil, err
	}
	text := make([]byte, n, n+int64(len(utf8Name))) // with room to declare it
	_, err = io.ReadFull(r, text)
	return text, err
}

func (v *converter) Read(p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		switch {
		case len(v.out) > 0:
			copied := copy(p[n:], v.out)
			n, v.out = n+copied, v.out[copied:]
		case len(v.piece) > 0:
			err = v.decodeSome()
		case len(v.rest) > 0:
			v.nextPiece()
		default:
			err = io.EOF
		}
	}
	return n, err
}

// nextPiece passes on as it is a separator, and a malformed name or value, which
// is left for the handler to find.
func (v *converter) nextPiece() {
	end := len(v.rest)
	if v.form {
		if i := bytes.IndexAny(v.rest, "&="); i >= 0 {
			end = max(i, 1)
		}
	}
	piece := v.rest[:end]
	v.rest = v.rest[end:]
	if v.form {
		if piece[0] == '&' || piece[0] == '=' || !v.unescape(piece) {
			v.out = piece
			return
		}
		piece = v.unescaped
	}
	v.decoder.Reset()
	v.piece, v.spelled = piece, bytes.Count(piece, replacement)
}

func (v *converter) decodeSome() error {
	written, read, err := v.decoder.Transform(v.decoded[:], v.piece, true)
	v.piece, v.out = v.piece[read:], v.decoded[:written]
	// A decoder puts U+FFFD for bytes that mean nothing; Unicode may also spell it.
	v.spelled -= bytes.Count(v.out, replacement)
	if err != nil && !errors.Is(err, transform.ErrShortDst) || v.spelled < 0 && !v.wide {
		return fault.New(fault.Invalid, "malformed_request", "the request is not valid "+v.from.name)
	}
	if v.form {
		v.escape()
	}
	return nil
}

// unescape is url.QueryUnescape into v.unescaped. Like escape, it allocates
// nothing for each of a form's millions of pieces.
func (v *converter) unescape(piece []byte) bool {
	if cap(v.unescaped) < len(piece) {
		v.unescaped = make([]byte, 0, max(len(piece), 2*cap(v.unescaped)))
	}
	v.unescaped = v.unescaped[:0]
	for i := 0; i < len(piece); i++ {
		switch c := piece[i]; c {
		case '+':
			v.unescaped = append(v.unescaped, ' ')
		case '%':
			if i += 2; i >= len(piece) {
				return false
			}
			var err error
			if v.unescaped, err = hex.AppendDecode(v.unescaped, piece[i-1:i+1]); err != nil {
				return false
			}
		default:
			v.unescaped = append(v.unescaped, c)
		}
	}
	return true
}

// escape is url.QueryEscape of v.out.
func (v *converter) escape() {
	const digits = "0123456789ABCDEF"
	v.escaped = v.escaped[:0]
	for _, c := range v.out {
		switch {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', '0' <= c && c <= '9', c == '-', c == '_', c == '.', c == '~':
			v.escaped = append(v.escaped, c)
		case c == ' ':
			v.escaped = append(v.escaped, '+')
		default:
			v.escaped = append(v.escaped, '%', digits[c>>4], digits[c&15])
		}
	}
	v.out = v.escaped
}
