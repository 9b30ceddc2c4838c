package viewhelper

import (
	"database/sql/driver"
	"encoding"
	"fmt"
	"reflect"
	"strconv"
	"time"
)

// texts returns a value as a form or a query would send it back: one text, or
// one for each element of a slice, and none for what is nil or empty.
func texts(value any) ([]string, error) {
	v, ok := present(value)
	if !ok {
		return nil, nil
	}
	if t, ok := reflect.TypeAssert[time.Time](v); ok && t.IsZero() {
		return nil, nil
	}
	switch value := v.Addr().Interface().(type) {
	case *string:
		if *value == "" {
			return nil, nil
		}
		return []string{*value}, nil
	case encoding.TextMarshaler:
		text, err := value.MarshalText()
		if err != nil {
			return nil, err
		}
		return texts(string(text))
	case fmt.Stringer:
		return texts(value.String())
	case driver.Valuer:
		inner, err := value.Value()
		if err != nil {
			return nil, err
		}
		if b, ok := inner.([]byte); ok {
			inner = string(b)
		}
		return texts(inner)
	}
	switch v.Kind() {
	case reflect.Slice:
		var all []string
		for i := range v.Len() {
			some, err := texts(v.Index(i).Interface())
			if err != nil {
				return nil, err
			}
			all = append(all, some...)
		}
		return all, nil
	case reflect.Float32, reflect.Float64: // never with an exponent
		return texts(strconv.FormatFloat(v.Float(), 'f', -1, v.Type().Bits()))
	}
	return texts(fmt.Sprint(v.Interface()))
}
