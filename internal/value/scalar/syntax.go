package scalar

import (
	"encoding/json"
	"reflect"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// Typed is text as people and browsers put it into forms and addresses. A float
// is rounded to fit, and a time with no zone is in UTC.
var Typed = &Syntax{
	lenient:     true,
	timeLayouts: []string{time.RFC3339, time.DateOnly, "2006-01-02T15:04", "2006-01-02T15:04:05"},
	parseNumber: parseTypedNumber,
	parseBool:   parseTypedBool,
	readings:    typedReadings,
}

// Exact is text as programs write it. A number may have any decimal form, and is
// refused unless it fits without loss.
var Exact = &Syntax{
	timeLayouts: []string{time.RFC3339, time.DateOnly},
	parseNumber: func(dst reflect.Value, text string) error {
		if !Parse(dst, text) {
			return strconv.ErrSyntax
		}
		return nil
	},
	parseBool: func(text string) (bool, error) {
		if text == "on" || text == "off" {
			return text == "on", nil
		}
		return strconv.ParseBool(text)
	},
	readings: func(_ *Syntax, text string) []any {
		if text == "true" || text == "false" || text != "" && looksDecimal(text) {
			return []any{json.RawMessage(text)}
		}
		return nil
	},
}

// looksDecimal rules out NaN, Inf and hexadecimal.
func looksDecimal(text string) bool { return strings.Trim(text, "0123456789+-.eE") == "" }

func parseTypedNumber(dst reflect.Value, text string) error {
	switch bits := dst.Type().Bits(); {
	case dst.CanInt():
		n, err := strconv.ParseInt(text, 10, bits)
		dst.SetInt(n)
		return err
	case dst.CanUint():
		n, err := strconv.ParseUint(strings.TrimPrefix(text, "+"), 10, bits)
		dst.SetUint(n)
		return err
	case looksDecimal(text):
		f, err := strconv.ParseFloat(text, bits)
		dst.SetFloat(f)
		return err
	}
	return strconv.ErrSyntax
}

func parseTypedBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "on", "true", "yes", "1":
		return true, nil
	case "off", "false", "no", "0":
		return false, nil
	}
	return false, strconv.ErrSyntax
}

// typedReadings returns the number, bool and time that text can be read as.
func typedReadings(s *Syntax, text string) []any {
	text = s.tidy(text)
	var all []any
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		all = append(all, json.Number(strconv.FormatInt(n, 10)))
	} else if f, err := strconv.ParseFloat(text, 64); err == nil && looksDecimal(text) {
		all = append(all, json.Number(strconv.FormatFloat(f, 'f', -1, 64)))
	}
	if b, err := s.parseBool(text); err == nil {
		all = append(all, b)
	}
	if t, err := s.parseTime(text); err == nil {
		all = append(all, t)
	}
	return all
}

// Narrow replaces the full-width characters that East Asian keyboards type, and
// the minus sign, with their ASCII forms.
func Narrow(text string) string {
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
