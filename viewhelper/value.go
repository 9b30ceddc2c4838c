package viewhelper

import (
	"fmt"
	"reflect"

	"github.com/tierkit/tierkit/internal/deep"
	"github.com/tierkit/tierkit/internal/nullable"
)

// present returns the value inside any pointers, Optionals and sql.Nulls, or nil
// if there is none. A List gives its slice.
func present(value any) any {
	for value != nil {
		v := reflect.ValueOf(value)
		if v.Kind() == reflect.Pointer {
			if v.IsNil() {
				return nil
			}
			value = v.Elem().Interface()
			continue
		}
		_, boxed := deep.BoxType(v.Type())
		wrapper := nullable.Of(v.Type())
		if !boxed && wrapper == nil {
			break
		}
		own := reflect.New(v.Type()).Elem()
		own.Set(v)
		if wrapper == nil {
			return deep.BoxValue(own).Interface()
		}
		inner, state := wrapper.Get(own)
		if state != nullable.Present {
			return nil
		}
		value = inner.Interface()
	}
	return value
}

// orBlank returns the template function called name, which formats a T that may
// be missing.
func orBlank[T any](name string, format func(T) string) func(any) (string, error) {
	return func(value any) (string, error) {
		v, ok := value.(T)
		if !ok {
			inner := present(value)
			if inner == nil {
				return "", nil
			}
			if v, ok = inner.(T); !ok {
				return "", fmt.Errorf("viewhelper: %s: %T is not a %T", name, value, v)
			}
		}
		return format(v), nil
	}
}
