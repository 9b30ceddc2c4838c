package rule

import (
	"cmp"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/transfer/fault"
)

// Required returns a rule that refuses, with code "required", the zero value,
// a string of nothing but white space, an empty slice or map, and a struct
// whose method IsZero or IsNull returns true, such as a transfer.Optional without
// a value. A pointer to a zero value is accepted, as is an Optional of one.
func Required[T any]() Rule[T] {
	return Rule[T]{check: func(p *T, _ int) []fault.Violation {
		if !missing(reflect.ValueOf(p).Elem()) {
			return nil
		}
		return []fault.Violation{{Code: "required", Message: "is required"}}
	}}.stating(limits.Set{{Kind: limits.Required, RefusesZero: true}})
}

func missing(v reflect.Value) bool {
	switch v.Kind() {
	case reflect.String:
		return strings.TrimSpace(v.String()) == ""
	case reflect.Slice, reflect.Map:
		return v.Len() == 0
	case reflect.Struct:
		if n, ok := v.Addr().Interface().(interface{ IsNull() bool }); ok && n.IsNull() {
			return true
		}
		if z, ok := v.Addr().Interface().(interface{ IsZero() bool }); ok {
			return z.IsZero()
		}
	}
	return v.IsZero()
}

// standard is [New] for a rule that a schema can state as one limit.
func standard[T any](kind limits.Kind, value any, code, message string, ok func(T) bool) Rule[T] {
	var zero T
	return New(code, message, ok).stating(limits.Set{{Kind: kind, Value: value, RefusesZero: !ok(zero)}})
}

// Min returns a rule that refuses a value below least, and NaN, with code
// "too_small".
func Min[T cmp.Ordered](least T) Rule[T] {
	return standard(limits.Min, least, "too_small", fmt.Sprintf("must be at least %v", least), func(v T) bool { return v >= least })
}

// Max returns a rule that refuses a value above most, and NaN, with code
// "too_large".
func Max[T cmp.Ordered](most T) Rule[T] {
	return standard(limits.Max, most, "too_large", fmt.Sprintf("must be at most %v", most), func(v T) bool { return v <= most })
}

// MinLength returns a rule that refuses a string of fewer than n code points
// with code "too_short".
func MinLength(n int) Rule[string] {
	return standard(limits.MinLength, n, "too_short", "must have at least "+count(n, "character"), func(s string) bool {
		return utf8.RuneCountInString(s) >= n
	})
}

// MaxLength returns a rule that refuses a string of more than n code points
// with code "too_long". That is how SQL databases measure a VARCHAR(n).
func MaxLength(n int) Rule[string] {
	return standard(limits.MaxLength, n, "too_long", "must have at most "+count(n, "character"), func(s string) bool {
		return len(s) <= n || utf8.RuneCountInString(s) <= n
	})
}

// MinItems returns a rule that refuses a slice of fewer than n elements with
// code "too_few".
func MinItems[E any](n int) Rule[[]E] {
	return standard(limits.MinItems, n, "too_few", "must have at least "+count(n, "item"), func(s []E) bool { return len(s) >= n })
}

// MaxItems returns a rule that refuses a slice of more than n elements with
// code "too_many".
func MaxItems[E any](n int) Rule[[]E] {
	return standard(limits.MaxItems, n, "too_many", "must have at most "+count(n, "item"), func(s []E) bool { return len(s) <= n })
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// OneOf returns a rule that refuses all but the given values with code
// "not_one_of".
func OneOf[T comparable](values ...T) Rule[T] {
	values = slices.Clone(values)
	words, allowed := make([]string, len(values)), make([]any, len(values))
	for i, v := range values {
		words[i], allowed[i] = fmt.Sprint(v), &values[i]
	}
	return standard(limits.OneOf, allowed, "not_one_of", "must be one of "+strings.Join(words, ", "), func(v T) bool {
		return slices.Contains(values, v)
	})
}

// Match returns a rule that refuses a string in which re finds no match with
// code "no_match". Anchor re with ^ and $ to match the whole string.
func Match(re *regexp.Regexp) Rule[string] {
	return standard(limits.Pattern, re.String(), "no_match", "is not in the expected format", re.MatchString)
}
