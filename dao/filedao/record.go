package filedao

import (
	"reflect"
	"slices"
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A record is a part of a document that holds one row.
type record struct {
	line   int
	decode func(v any) error // its errors name the file and the line

	// Both decoders take a value that is marked as unknown for a zero. These
	// tell the two apart.
	nulls        []string          // the JSON members that are null
	decodeFilled func(v any) error // decode without the XML that is blank, if any
}

// decode returns the row in rec, with its columns as a database would give them.
func (t *Table[T, ID]) decode(rec record) (T, error) {
	var v T
	if err := rec.decode(&v); err != nil {
		return v, err
	}
	filled := rec.decode
	if rec.decodeFilled != nil {
		filled = rec.decodeFilled
	}
	row := reflect.ValueOf(&v).Elem()
	for _, c := range t.mapping.Columns {
		switch {
		case c.Key && c.Get(row).IsZero() && !sets[T](filled, c):
			return v, errorAt(t.name, rec.line, "the record has no value for the key field %s", c.Name)
		case !isUnknown[T](rec, c):
		case !c.Strict():
			c.Settable(row).SetZero()
		default:
			return v, errorAt(t.name, rec.line, "%s is null or blank; give it a value, or make the field a *%s", c.Name, c.Type)
		}
	}
	stored, err := t.mapping.Clone(&v)
	if err != nil {
		return v, errorAt(t.name, rec.line, "%v", err)
	}
	for _, c := range t.mapping.Columns {
		if c.Class != mapping.JSON { // whose round trip would lose what only XML fills
			c.Assign(row, reflect.ValueOf(&stored).Elem())
		}
	}
	return v, nil
}

// isUnknown reports whether c is a number or a boolean that rec gives as null or
// blank.
func isUnknown[T any](rec record, c *mapping.Column) bool {
	if c.Class != mapping.Int && c.Class != mapping.Float && c.Class != mapping.Bool {
		return false
	}
	if rec.decodeFilled != nil {
		return !sets[T](rec.decodeFilled, c) && sets[T](rec.decode, c)
	}
	return c.TagName("json") != "-" && slices.ContainsFunc(rec.nulls, func(name string) bool { return strings.EqualFold(name, c.JSONName()) })
}

// sets reports whether decode gives c a value, be it zero.
func sets[T any](decode func(any) error, c *mapping.Column) bool {
	var fromZero, fromOne T
	zero, one := reflect.ValueOf(&fromZero).Elem(), reflect.ValueOf(&fromOne).Elem()
	return c.Decode(c.Settable(one), int64(1)) == nil && decode(&fromZero) == nil && decode(&fromOne) == nil &&
		c.Compare(c.Get(zero), c.Get(one)) == 0
}
