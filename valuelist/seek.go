package valuelist

import (
	"context"
	"fmt"
	"reflect"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/internal/data/query"
)

// A sortedQuery is a queryList in one order.
type sortedQuery[T any] struct {
	*queryList[T]
	terms             []query.Term
	forward, backward []dao.Order[T]
}

func (s *sortedQuery[T]) read(ctx context.Context, offset, limit int) ([]T, error) {
	q := s.query
	q.OrderBy, q.Offset, q.Limit = s.forward, offset, limit
	return s.collect(ctx, q)
}

// collect is [dao.Collect] with room made for a page of ordinary size.
func (s *sortedQuery[T]) collect(ctx context.Context, q dao.Query[T]) ([]T, error) {
	items := make([]T, 0, min(q.Limit, 128))
	for item, err := range s.find(ctx, q) {
		if err != nil {
			return nil, err
		}
		items = append(items, item)
	}
	return items, nil
}

// keys returns the sort values of item, or nil if a query cannot state them.
func (s *sortedQuery[T]) keys(item *T) ([]any, error) {
	keys, row := make([]any, len(s.terms)), reflect.ValueOf(item).Elem()
	for i, t := range s.terms {
		var err error
		if keys[i], err = t.Value(row); err != nil {
			return nil, err
		}
		if t.Class == mapping.Time && keys[i] != nil && !t.Restorable(t.Get(row)) {
			return nil, nil
		}
	}
	return keys, nil
}

func (s *sortedQuery[T]) seek(ctx context.Context, keys []any, backward bool, limit int) ([]T, error) {
	if len(keys) != len(s.terms) {
		return nil, damagedCursor()
	}
	q := s.query
	q.OrderBy, q.After, q.Limit = s.forward, make([]any, len(keys)), limit
	if backward {
		q.OrderBy = s.backward
	}
	passed := make([]reflect.Value, len(keys)) // invalid for NULL
	for i, t := range s.terms {
		typed, stored, err := t.Operand(keys[i])
		if err != nil {
			return nil, damagedCursor()
		}
		if stored != nil {
			q.After[i], passed[i] = typed.Interface(), typed
		}
	}
	items, err := s.collect(ctx, q)
	if err != nil {
		return nil, err
	}
	return items, s.checkProgress(items, passed)
}

// checkProgress fails if a seek found the very row that it was to pass. Left
// alone, a client would see that row twice, or go round for ever.
func (s *sortedQuery[T]) checkProgress(items []T, passed []reflect.Value) error {
	last := len(s.terms) - 1 // nearly always a key, so one comparison tells rows apart
	for i := range items {
		item, same := reflect.ValueOf(&items[i]).Elem(), true
		for k := last; k >= 0 && same; k-- {
			if t := s.terms[k]; passed[k].IsValid() {
				same = t.Compare(t.Get(item), passed[k]) == 0
			} else {
				same = t.IsNull(t.Get(item))
			}
		}
		if same {
			return fmt.Errorf("valuelist: a list of %s: the store did not seek past the cursor's row; "+
				"either it ignores Query.After, or a sort column is not stored as its field is written; mend that, or use Offset", s.row.Type)
		}
	}
	return nil
}
