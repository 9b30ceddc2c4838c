package valuelist

import (
	"context"
	"fmt"
	"reflect"
	"time"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/mapping"
)

// A sortedQuery is a queryList in one order.
type sortedQuery[T any] struct {
	*queryList[T]
	terms             []mapping.Term
	forward, backward []dao.Order[T]
}

func (s *sortedQuery[T]) read(ctx context.Context, offset, limit int) ([]T, error) {
	q := s.query
	q.OrderBy, q.Offset, q.Limit = s.forward, offset, limit
	return dao.Collect(s.find(ctx, q))
}

// keys returns the sort values of item, or nil if a query cannot state them.
func (s *sortedQuery[T]) keys(item *T) ([]any, error) {
	keys, row := make([]any, len(s.terms)), reflect.ValueOf(item).Elem()
	for i, t := range s.terms {
		var err error
		if keys[i], err = t.Value(row); err != nil {
			return nil, err
		}
		if t.Class == mapping.Time && keys[i] != nil && timeIn(t.Get(row)).Nanosecond()%1000 != 0 {
			return nil, nil
		}
	}
	return keys, nil
}

// timeIn returns the time that v is, points to, or holds as an sql.Null.
func timeIn(v reflect.Value) time.Time {
	switch t := reflect.TypeFor[time.Time](); {
	case v.CanConvert(t):
		return v.Convert(t).Interface().(time.Time)
	case v.Kind() == reflect.Pointer:
		return timeIn(v.Elem())
	}
	return timeIn(v.Field(0))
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
	for i, t := range s.terms {
		typed, stored, err := t.Operand(keys[i])
		if err != nil {
			return nil, damagedCursor()
		}
		if stored != nil {
			q.After[i] = typed.Interface()
		}
	}
	items, err := dao.Collect(s.find(ctx, q))
	if err != nil {
		return nil, err
	}
	return items, s.checkProgress(items, keys)
}

// checkProgress fails if a seek found the very row that it was to pass. Left
// alone, a client would see that row twice, or go round for ever.
func (s *sortedQuery[T]) checkProgress(items []T, passed []any) error {
	last := len(s.terms) - 1 // nearly always a key, so one comparison tells rows apart
	for i := range items {
		item, same := reflect.ValueOf(&items[i]).Elem(), true
		for k := last; k >= 0 && same; k-- {
			x, err := s.terms[k].Value(item)
			same = err == nil && mapping.CompareValues(x, passed[k]) == 0
		}
		if same {
			return fmt.Errorf("valuelist: a list of %s: the store did not seek past the cursor's row; "+
				"either it ignores Query.After, or a sort column is not stored as its field is written; mend that, or use Offset", s.row.Type)
		}
	}
	return nil
}
