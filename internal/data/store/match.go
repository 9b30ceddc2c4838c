package store

import (
	"context"
	"slices"
	"strconv"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// A Matcher is an [Engine] whose columns may take different values as equal: text
// that differs in padding or in case, say, or two times of one day. An Engine that
// passes its work to another should pass these on too.
type Matcher interface {
	// Loose reports whether one of cols may do so.
	Loose(ctx context.Context, cols []*mapping.Column) (bool, error)
	// Classes returns a string for each of values, the same for those that c takes
	// as equal, and "" for NULL.
	Classes(ctx context.Context, c *mapping.Column, values []query.Value) ([]string, error)
}

// Loose reports whether the DAO d may take two keys as equal in cols although
// their driver values differ. If not, there is no need for [Match].
func Loose(ctx context.Context, d any, cols []*mapping.Column) (bool, error) {
	if m := matcherOf(d); m != nil {
		return m.Loose(ctx, cols)
	}
	return slices.ContainsFunc(cols, (*mapping.Column).IsDecimal), nil
}

// matcherOf takes a DAO or an Engine, and returns nil if it is no [Matcher].
func matcherOf(d any) Matcher {
	m, ok := d.(Matcher)
	if !ok {
		m, _ = Of(d).(Matcher)
	}
	return m
}

// Match returns a string for each of keys, the same for those that d takes as equal
// in cols, and "" for one with a NULL. A key holds a value for each column, of any
// type that a condition takes. The strings of two calls cannot be compared.
//
// d is a DAO or an [Engine]. One that is not of this module is taken to compare
// as memory does.
func Match(ctx context.Context, d any, cols []*mapping.Column, keys [][]any) ([]string, error) {
	var (
		matcher = matcherOf(d)
		result  = make([]string, len(keys))
		values  = make([]query.Value, len(keys))
		err     error
	)
	for n, c := range cols {
		for i, key := range keys {
			if values[i], err = query.ValueOf(c, key[n]); err != nil {
				return nil, err
			}
		}
		var classes []string
		if matcher == nil {
			classes = c.Identities(len(values), func(i int) any { return values[i].Arg })
		} else if classes, err = matcher.Classes(ctx, c, values); err != nil {
			return nil, err
		}
		for i, class := range classes {
			switch {
			case n == 0 || class == "":
				result[i] = class
			case result[i] != "":
				result[i] = strconv.Itoa(len(class)) + ":" + class + result[i]
			}
		}
	}
	return result, nil
}
