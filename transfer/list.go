// Package transfer implements the Transfer Object pattern.
package transfer

import (
	"encoding/json"
	"iter"
	"slices"
)

// A List is a read-only sequence. The zero List is empty.
type List[T any] struct {
	items []T
}

// NewList returns a list of a copy of items.
func NewList[T any](items ...T) List[T] { return List[T]{slices.Clone(items)} }

// Len returns the number of elements.
func (l List[T]) Len() int { return len(l.items) }

// At returns the element at index i. It panics if i is out of range.
func (l List[T]) At(i int) T { return l.items[i] }

// All returns an iterator over the indexes and elements, in order.
func (l List[T]) All() iter.Seq2[int, T] { return slices.All(l.items) }

// Values returns an iterator over the elements, in order.
func (l List[T]) Values() iter.Seq[T] { return slices.Values(l.items) }

// MarshalJSON encodes the list as an array.
func (l List[T]) MarshalJSON() ([]byte, error) {
	if len(l.items) == 0 {
		return []byte("[]"), nil
	}
	return json.Marshal(l.items)
}

// UnmarshalJSON replaces the list. Copies of the old list keep their elements.
func (l *List[T]) UnmarshalJSON(data []byte) error {
	var items []T
	if err := json.Unmarshal(data, &items); err != nil {
		return err
	}
	l.items = items
	return nil
}
