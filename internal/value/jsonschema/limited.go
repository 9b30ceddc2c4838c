package jsonschema

import (
	"encoding/json"
	"math/big"
	"reflect"
	"regexp"
	"slices"
	"strconv"

	"github.com/tierkit/tierkit/internal/value/limits"
)

// limited adds to s, which describes t by its kind, those limits on the whole
// value that JSON Schema can state.
func limited(s Schema, t reflect.Type, lim limits.Set) Schema {
	sizeKeyword := map[any]string{"string": "minLength", "array": "minItems", "object": "minProperties"}[s["type"]]
	for _, l := range lim {
		if len(l.Path) > 0 {
			continue
		}
		switch l.Kind {
		case limits.Required:
			if sizeKeyword != "" {
				tighten(s, sizeKeyword, 1, above)
			}
		case limits.Min:
			tighten(s, "minimum", l.Value, above)
		case limits.Max:
			tighten(s, "maximum", l.Value, below)
		case limits.MinLength, limits.MinItems:
			tighten(s, sizeKeyword, l.Value, above)
		case limits.MaxLength:
			tighten(s, "maxLength", l.Value, below)
		case limits.MaxItems:
			tighten(s, "maxItems", l.Value, below)
		case limits.Pattern:
			addPattern(s, l.Value.(string))
		}
	}
	if t.Kind() == reflect.Interface {
		return s
	}
	return withEnum(s, lim)
}

// The results of a comparison.
const below, above = -1, +1

// tighten makes bound the value of a keyword, if it is a finite number and lies on
// the given side of the value so far.
func tighten(s Schema, keyword string, bound any, side int) {
	text, exact := number(bound)
	if exact == nil {
		return
	}
	if _, old := number(s[keyword]); old == nil || exact.Cmp(old) == side {
		s[keyword] = text
	}
}

// number returns x in decimal and as a fraction, which is nil unless x is a
// finite number.
func number(x any) (json.Number, *big.Rat) {
	text, _ := x.(json.Number)
	switch v := reflect.ValueOf(x); {
	case v.CanInt():
		text = json.Number(strconv.FormatInt(v.Int(), 10))
	case v.CanUint():
		text = json.Number(strconv.FormatUint(v.Uint(), 10))
	case v.CanFloat():
		text = json.Number(strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits()))
	}
	exact, _ := new(big.Rat).SetString(string(text))
	return text, exact
}

// goOnly finds the syntax of package regexp that the regular expressions of
// JavaScript, which JSON Schema uses, lack or read otherwise.
var goOnly = regexp.MustCompile(`\(\?[^:]|\[:|\[\^?\]|\\[AzQCpPa0-7]|\\x\{`)

func addPattern(s Schema, pattern string) {
	switch {
	case goOnly.MatchString(pattern):
	case s["pattern"] == nil:
		s["pattern"] = pattern
	default:
		more, _ := s["allOf"].([]Schema)
		s["allOf"] = append(more, Schema{"pattern": pattern})
	}
}

// withEnum adds to s the values that every OneOf allows, provided that JSON
// writes them as the type that s has.
func withEnum(s Schema, lim limits.Set) Schema {
	for _, l := range lim {
		if l.Kind != limits.OneOf || len(l.Path) > 0 {
			continue
		}
		earlier, narrowing := s["enum"].([]any)
		values := []any{}
		for _, v := range l.Value.([]any) {
			text, err := json.Marshal(v)
			if err != nil || (text[0] == '"') != (s["type"] == "string") {
				return s
			}
			same := func(x any) bool { return string(x.(json.RawMessage)) == string(text) }
			if !slices.ContainsFunc(values, same) && (!narrowing || slices.ContainsFunc(earlier, same)) {
				values = append(values, json.RawMessage(text))
			}
		}
		s["enum"] = values
	}
	return s
}
