package frontcontroller

import (
	"database/sql"
	"encoding"
	"encoding/json"
	"errors"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/transfer/fault"
)

var (
	timeType     = reflect.TypeFor[time.Time]()
	durationType = reflect.TypeFor[time.Duration]()
)

// isScalar reports whether a value of type t is made from one text.
func isScalar(t reflect.Type) bool {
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

// setScalar stores text in v. It returns a complaint for the client, or "".
func setScalar(v reflect.Value, s *shape, text string) string {
	if !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		return "must be text in UTF-8"
	}
	parse := parseScalar
	if s.plain {
		parse = parseBasic
	}
	err := parse(v, text)
	if err == nil {
		return ""
	}
	if errors.Is(err, strconv.ErrRange) {
		return "is out of range"
	}
	if f, ok := errors.AsType[*fault.Error](err); ok && f.Kind == fault.Invalid && f.Message != "" {
		return f.Message
	}
	return expected(v.Type())
}

func parseScalar(v reflect.Value, text string) error {
	trimmed := strings.TrimSpace(text)
	if trimmed == "" && v.Kind() != reflect.String {
		v.SetZero()
		if u, ok := v.Addr().Interface().(json.Unmarshaler); ok && v.Kind() == reflect.Struct {
			// This tells a type that can be absent that it was sent empty.
			// One that refuses null stays zero.
			_ = u.UnmarshalJSON([]byte("null"))
		}
		return nil
	}
	var err error
	switch p := v.Addr().Interface().(type) {
	case *time.Time:
		*p, err = parseTime(narrow(trimmed))
		return err
	case *time.Duration:
		*p, err = time.ParseDuration(narrow(trimmed))
		return err
	case encoding.TextUnmarshaler:
		if trimmed == "" {
			v.SetZero()
			return nil
		}
		return p.UnmarshalText([]byte(trimmed))
	case json.Unmarshaler:
		return parseAsJSON(p, text)
	case sql.Scanner:
		if v.Kind() == reflect.Struct {
			return scan(p, text)
		}
	}
	return parseBasic(v, text)
}

// parseAsJSON offers text as a string, and then as whatever else it may spell.
func parseAsJSON(u json.Unmarshaler, text string) error {
	quoted, err := json.Marshal(text)
	if err != nil {
		return err
	}
	if err = u.UnmarshalJSON(quoted); err == nil {
		return nil
	}
	for _, guess := range readings(text) {
		if data, bad := json.Marshal(guess); bad == nil && u.UnmarshalJSON(data) == nil {
			return nil
		}
	}
	return err
}

// scan is parseAsJSON for types such as [sql.Null].
func scan(s sql.Scanner, text string) error {
	err := s.Scan(text)
	if err == nil {
		return nil
	}
	for _, guess := range readings(text) {
		if n, ok := guess.(json.Number); ok {
			guess = n.String()
		}
		if s.Scan(guess) == nil {
			return nil
		}
	}
	return err
}

// readings returns the number, bool and time that text can be read as.
func readings(text string) []any {
	text = narrow(strings.TrimSpace(text))
	var all []any
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		all = append(all, json.Number(strconv.FormatInt(n, 10)))
	} else if f, err := parseFloat(text, 64); err == nil {
		all = append(all, json.Number(strconv.FormatFloat(f, 'f', -1, 64)))
	}
	if b, err := parseBool(text); err == nil {
		all = append(all, b)
	}
	if t, err := parseTime(text); err == nil {
		all = append(all, t)
	}
	return all
}

func parseBasic(v reflect.Value, text string) error {
	switch v.Kind() {
	case reflect.String:
		v.SetString(text)
		return nil
	case reflect.Interface:
		v.Set(reflect.ValueOf(text))
		return nil
	}
	text = narrow(strings.TrimSpace(text))
	switch {
	case text == "":
		v.SetZero()
		return nil
	case v.CanInt():
		n, err := strconv.ParseInt(text, 10, v.Type().Bits())
		v.SetInt(n)
		return err
	case v.CanUint():
		n, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), 10, v.Type().Bits())
		v.SetUint(n)
		return err
	case v.CanFloat():
		f, err := parseFloat(text, v.Type().Bits())
		v.SetFloat(f)
		return err
	case v.Kind() == reflect.Bool:
		b, err := parseBool(text)
		v.SetBool(b)
		return err
	}
	return strconv.ErrSyntax
}

// parseFloat takes decimal numbers only: not NaN, Inf or hexadecimal.
func parseFloat(text string, bits int) (float64, error) {
	if strings.Trim(text, "0123456789+-.eE") != "" {
		return 0, strconv.ErrSyntax
	}
	return strconv.ParseFloat(text, bits)
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "on", "true", "yes", "1":
		return true, nil
	case "off", "false", "no", "0":
		return false, nil
	}
	return false, strconv.ErrSyntax
}

func parseTime(text string) (t time.Time, err error) {
	for _, layout := range []string{time.RFC3339, time.DateOnly, "2006-01-02T15:04", "2006-01-02T15:04:05"} {
		if t, err = time.Parse(layout, text); err == nil {
			break
		}
	}
	return t, err
}

// narrow replaces the full-width characters that East Asian keyboards type.
func narrow(text string) string {
	if utf8.RuneCountInString(text) == len(text) {
		return text
	}
	return strings.Map(func(r rune) rune {
		switch {
		case '！' <= r && r <= '～':
			return r - '！' + '!'
		case r == '−':
			return '-'
		}
		return r
	}, text)
}

// expected tells the client what a value of type t looks like.
func expected(t reflect.Type) string {
	switch k := t.Kind(); {
	case t == timeType:
		return "must be a date such as 2006-01-02, or a time such as 2006-01-02T15:04:05Z"
	case t == durationType:
		return "must be a duration such as 1h30m"
	case fields.Opaque(t):
	case k == reflect.Bool:
		return "must be true or false"
	case reflect.Int <= k && k <= reflect.Int64:
		return "must be a whole number"
	case reflect.Uint <= k && k <= reflect.Uint64:
		return "must be a whole number, 0 or more"
	case k == reflect.Float32, k == reflect.Float64:
		return "must be a number such as 1234.5"
	}
	return "is not valid"
}
