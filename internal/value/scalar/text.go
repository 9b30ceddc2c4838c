// Package scalar makes single values from text, and moves numbers between types
// without loss.
package scalar

import (
	"database/sql"
	"encoding"
	"encoding/json"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/tierkit/tierkit/internal/value/fields"
)

// Is reports whether a value of type t is made from one text.
func Is(t reflect.Type) bool {
	switch k := t.Kind(); {
	case k == reflect.String, reflect.Bool <= k && k <= reflect.Float64:
		return true
	case k == reflect.Interface:
		return t.NumMethod() == 0
	case k == reflect.Pointer:
		return false
	}
	return fields.Opaque(t) || reflect.PointerTo(t).Implements(reflect.TypeFor[json.Unmarshaler]())
}

// A Syntax is a way of writing values as text. There are two: [Typed] and [Exact].
type Syntax struct {
	// lenient makes blank text the zero value, trims the text of times and of
	// types that decode themselves, reads full-width characters, and lets a
	// struct decode itself by Scan.
	lenient bool

	timeLayouts []string
	parseNumber func(dst reflect.Value, text string) error
	parseBool   func(text string) (bool, error)

	// readings returns what else than a string text may stand for. A type that
	// decodes itself from JSON, or by Scan, is offered each in turn.
	readings func(s *Syntax, text string) []any
}

// Parse stores what text says in dst, which must be addressable. The error is
// [strconv.ErrRange] for a number that is too large, if the syntax tells that
// apart, and that of the type's own method if it has one.
func (s *Syntax) Parse(dst reflect.Value, text string) error {
	target, own := dst.Addr().Interface(), text
	if s.lenient {
		own = strings.TrimSpace(text)
		if own == "" && dst.Kind() != reflect.String {
			setBlank(dst)
			return nil
		}
	}
	var err error
	switch p := target.(type) {
	case *time.Time:
		*p, err = s.parseTime(own)
		return err
	case *time.Duration:
		*p, err = time.ParseDuration(s.tidy(text))
		return err
	case encoding.TextUnmarshaler:
		if s.lenient && own == "" {
			dst.SetZero()
			return nil
		}
		return p.UnmarshalText([]byte(own))
	case json.Unmarshaler:
		return s.offer(dst, text, func(reading any) error {
			data, err := json.Marshal(reading)
			if err != nil {
				return err
			}
			return p.UnmarshalJSON(data)
		})
	case sql.Scanner:
		if s.lenient && dst.Kind() == reflect.Struct {
			return s.offer(dst, text, func(reading any) error {
				if n, ok := reading.(json.Number); ok {
					reading = n.String()
				}
				return p.Scan(reading)
			})
		}
	}
	return s.ParseKind(dst, text)
}

// ParseKind is like Parse, but goes by the kind of dst alone. For a type with no
// methods it gives the same result sooner.
func (s *Syntax) ParseKind(dst reflect.Value, text string) error {
	switch {
	case dst.Kind() == reflect.String:
		dst.SetString(text)
		return nil
	case dst.Kind() == reflect.Interface && dst.NumMethod() == 0:
		dst.Set(reflect.ValueOf(text))
		return nil
	}
	switch text = s.tidy(text); {
	case s.lenient && text == "":
		dst.SetZero()
		return nil
	case IsNumber(dst.Type()):
		return s.parseNumber(dst, text)
	case dst.Kind() == reflect.Bool:
		b, err := s.parseBool(text)
		dst.SetBool(b)
		return err
	}
	return strconv.ErrSyntax
}

// setBlank makes dst zero, and tells a type that can be absent that it was sent
// empty.
func setBlank(dst reflect.Value) {
	dst.SetZero()
	if u, ok := dst.Addr().Interface().(json.Unmarshaler); ok && dst.Kind() == reflect.Struct {
		_ = u.UnmarshalJSON([]byte("null")) // a type that refuses null stays zero
	}
}

// offer gives decode the text as a string, and then as each of its readings,
// until one is taken. It returns the first error if none is.
func (s *Syntax) offer(dst reflect.Value, text string, decode func(reading any) error) error {
	err := decode(text)
	if err == nil {
		return nil
	}
	for _, reading := range s.readings(s, text) {
		if dst.SetZero(); decode(reading) == nil {
			return nil
		}
	}
	return err
}

func (s *Syntax) tidy(text string) string {
	if text = strings.TrimSpace(text); s.lenient {
		return Narrow(text)
	}
	return text
}

func (s *Syntax) parseTime(text string) (t time.Time, err error) {
	if s.lenient {
		text = Narrow(text)
	}
	for _, layout := range s.timeLayouts {
		if t, err = time.Parse(layout, text); err == nil {
			break
		}
	}
	return t, err
}
