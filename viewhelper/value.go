package viewhelper

import (
	"fmt"
	"reflect"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/nullable"
)

// present returns the value inside any pointers, Optionals and sql.Nulls, and
// whether there is one. A List gives its slice. The value is addressable, so that
// all the methods of its type can be found.
func present(value any) (reflect.Value, bool) {
	v := reflect.ValueOf(value)
	for v.IsValid() {
		if v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
			v = v.Elem()
			continue
		}
		if !v.CanAddr() {
			own := reflect.New(v.Type()).Elem()
			own.Set(v)
			v = own
		}
		if wrapper := nullable.Of(v.Type()); wrapper != nil {
			var state nullable.State
			if v, state = wrapper.Get(v); state != nullable.Present {
				break
			}
		} else if content, boxed := deep.BoxType(v.Type()); boxed && content.Kind() == reflect.Slice {
			return deep.BoxValue(v), true
		} else {
			return v, true
		}
	}
	return reflect.Value{}, false
}

// orBlank returns the template function called name, which formats a T that may
// be missing.
func orBlank[T any](name string, format func(T) string) func(any) (string, error) {
	return func(value any) (string, error) {
		t, ok := value.(T)
		if !ok {
			v, there := present(value)
			if !there {
				return "", nil
			}
			if t, ok = reflect.TypeAssert[T](v); !ok {
				return "", fmt.Errorf("viewhelper: %s: %T is not a %T", name, value, t)
			}
		}
		return format(t), nil
	}
}

// plain returns a number as a predeclared type, for a printer knows no other. It
// returns any other value as it is.
func plain(v reflect.Value) any {
	switch {
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return v.Uint()
	case v.Kind() == reflect.Float32:
		return float32(v.Float())
	case v.CanFloat():
		return v.Float()
	}
	return v.Interface()
}

// printable returns the arguments of a message in the form that a printer needs.
// Numbers become quantities, unless they may be needed as widths.
func (ns *numbers) printable(args []any, widths bool) []any {
	all := make([]any, len(args))
	for i, arg := range args {
		v, ok := present(arg)
		if !ok {
			all[i] = blank{}
			continue
		}
		switch p := v.Addr().Interface(); p.(type) {
		case fmt.Stringer, fmt.Formatter, error:
			all[i] = p
		default:
			if all[i] = plain(v); isNumber(v) && isFinite(v) && !widths {
				all[i] = &quantity{numbers: ns, value: v}
			}
		}
	}
	return all
}

// blank prints nothing, whatever the verb.
type blank struct{}

func (blank) Format(fmt.State, rune) {}
