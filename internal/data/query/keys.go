package query

import "reflect"

// One condition asks for this many keys, which is within every driver's limit on
// parameters, and has this many alternatives, within SQLite's on expressions.
const (
	MaxKeys         = 10000
	maxAlternatives = 200
)

// A KeyBatcher writes the conditions that select rows by any number of keys, each
// small enough for any store. C is the type of a condition, so that it serves a
// dao.Cond as well as a [Cond].
type KeyBatcher[C any] struct {
	Keys, Width int // how many keys there are, and how many columns each has

	// Part returns the value that a key has for a column.
	Part func(key, column int) any
	// Test returns the condition that a column has one of values, which it may keep.
	Test func(column int, values []any) C
	// Join returns the And or the Or of several conditions.
	Join func(op Op, operands []C) C
}

// Next returns the condition for the keys that begin at from, and the index of
// the first that it leaves out. Neighbors that differ only in the last column
// share one alternative.
func (b *KeyBatcher[C]) Next(from int) (cond C, next int) {
	last, end := b.Width-1, min(b.Keys, from+MaxKeys)
	var alternatives []C
	for from < end && len(alternatives) < maxAlternatives {
		n := 1
		for from+n < end && b.samePrefix(from, from+n) {
			n++
		}
		values := make([]any, n)
		for i := range values {
			values[i] = b.Part(from+i, last)
		}
		if cond = b.Test(last, values); last == 0 {
			return cond, end
		}
		all := make([]C, last, last+1)
		for i := range all {
			all[i] = b.Test(i, []any{b.Part(from, i)})
		}
		alternatives, from = append(alternatives, b.Join(And, append(all, cond))), from+n
	}
	if len(alternatives) == 1 {
		return alternatives[0], from
	}
	return b.Join(Or, alternatives), from
}

func (b *KeyBatcher[C]) samePrefix(i, j int) bool {
	for column := range b.Width - 1 {
		if !reflect.DeepEqual(b.Part(i, column), b.Part(j, column)) {
			return false
		}
	}
	return true
}
