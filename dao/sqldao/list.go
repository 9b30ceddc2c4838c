package sqldao

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A list longer than this is not sent as a parameter for each value.
const shortList = 32

// in writes "IN" or "NOT IN" and a list of any number of driver values.
// The column is nil if it is not known.
func (b *builder) in(op string, c *mapping.Column, values []any) {
	if b.db.family == PostgreSQL {
		b.inArray(op, c, values)
		return
	}
	b.write(op, " (")
	switch long := len(values) > shortList; {
	case len(values) == 0 && b.db.family == MySQL:
		b.write("SELECT NULL FROM DUAL WHERE 0")
	case long && b.db.family == SQLite && b.inJSON(values):
	default:
		for i, v := range values {
			b.separate(i, ", ")
			if b.db.family != MySQL || len(values) <= b.db.family.maxParams()/8 || !b.mysqlLiteral(v) {
				b.param(v)
			}
		}
	}
	b.write(")")
}

var arrayEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`)

// inArray sends the values as the text of one PostgreSQL array.
func (b *builder) inArray(op string, c *mapping.Column, values []any) {
	array := []byte{'{'}
	for i, v := range values {
		if i > 0 {
			array = append(array, ',')
		}
		switch x := v.(type) {
		case nil:
			array = append(array, "NULL"...)
		case int64:
			array = strconv.AppendInt(array, x, 10)
		case float64, bool:
			array = fmt.Append(array, x)
		case string:
			array = append(append(append(array, '"'), arrayEscaper.Replace(x)...), '"')
		case []byte:
			array = append(hex.AppendEncode(append(array, `"\\x`...), x), '"')
		case time.Time:
			array = x.AppendFormat(array, time.RFC3339Nano)
		default:
			b.fail(mapping.Invalidf("a list cannot hold a %T", v))
		}
	}
	if op == "IN" {
		b.write("= ANY (")
	} else {
		b.write("<> ALL (")
	}
	b.param(string(append(array, '}')))
	b.widen(c, "[]")
	b.write(")")
}

// inJSON sends the values to SQLite as one JSON array, if that keeps them exact.
func (b *builder) inJSON(values []any) bool {
	_, blobs := values[0].([]byte)
	values = slices.Clone(values)
	for i, v := range values {
		v, _ = b.db.adapt(v) // only MySQL refuses any
		exact := !blobs
		switch x := v.(type) {
		case []byte:
			v, exact = hex.EncodeToString(x), blobs
		case string:
			exact = exact && utf8.ValidString(x) && !strings.Contains(x, "\x00")
		case int64, bool:
		default:
			exact = false
		}
		if !exact {
			return false
		}
		values[i] = v
	}
	array, err := json.Marshal(values)
	b.fail(err)
	if blobs {
		b.write("SELECT unhex(value) FROM json_each(")
	} else {
		b.write("SELECT +value FROM json_each(") // + lets the column's affinity decide
	}
	b.param(string(array))
	b.write(")")
	return true
}

// mysqlLiteral writes v in digits, which no text can break out of.
func (b *builder) mysqlLiteral(v any) bool {
	v, _ = b.db.adapt(v) // param reports what fails
	switch x := v.(type) {
	case int64:
		b.number(x)
	case string:
		b.write("_utf8mb4 x'", hex.EncodeToString([]byte(x)), "'")
	case []byte:
		b.write("x'", hex.EncodeToString(x), "'")
	default:
		return false
	}
	return true
}
