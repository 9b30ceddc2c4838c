package query

import (
	"context"
	"slices"
	"strconv"

	"github.com/tierkit/tierkit/internal/data/mapping"
)

// A Matcher is a [Source] whose columns may take different values as equal: text
// that differs in padding or in case, say, or two times of one day.
type Matcher interface {
	// Loose reports whether one of cols may do so.
	Loose(ctx context.Context, cols []*mapping.Column) (bool, error)
	// Classes returns a string for each of values, the same for those that c takes
	// as equal, and "" for NULL.
	Classes(ctx context.Context, c *mapping.Column, values []Value) ([]string, error)
}

// Loose reports whether src, which may be nil, may take two keys as equal in cols
// although their driver values differ.
func Loose(ctx context.Context, src Source, cols []*mapping.Column) (bool, error) {
	if m, ok := Bottom(src).(Matcher); ok {
		return m.Loose(ctx, cols)
	}
	return slices.ContainsFunc(cols, (*mapping.Column).IsDecimal), nil
}

// Identify returns a string for each of keys, the same for those that src takes as
// equal in cols, and "" for one that is nil or has a NULL. The strings of two calls
// cannot be compared. A src that is no [Matcher] is taken to compare as memory does.
func Identify[K ~[]Value](ctx context.Context, src Source, cols []*mapping.Column, keys []K) (names []string, err error) {
	matcher, _ := Bottom(src).(Matcher)
	values := make([]Value, len(keys))
	for n, c := range cols {
		for i, k := range keys {
			if k != nil {
				values[i] = k[n]
			}
		}
		var classes []string
		if matcher == nil {
			classes = c.Identities(len(values), func(i int) any { return values[i].Arg })
		} else if classes, err = matcher.Classes(ctx, c, values); err != nil {
			return nil, err
		}
		if n == 0 {
			names = classes
			continue
		}
		for i, class := range classes {
			if class == "" || names[i] == "" {
				names[i] = ""
			} else {
				names[i] = strconv.Itoa(len(class)) + ":" + class + names[i]
			}
		}
	}
	return names, nil
}
