package attr

import (
	"bytes"
	"encoding"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/internal/value/fields"
	"github.com/tierkit/tierkit/internal/value/nullable"
	"github.com/tierkit/tierkit/internal/value/scalar"
	"github.com/tierkit/tierkit/transfer/internal/clip"
)

const maxDepth = 100

// An unfit is a value that cannot be converted.
type unfit struct {
	path    string // from the attribute down, such as "[2].quantity"
	message string
}

func (u *unfit) under(step string) *unfit {
	u.path = step + u.path
	return u
}

// want returns nil if ok, and otherwise says what a value of dst's type must be.
func want(dst reflect.Value, ok bool) *unfit {
	if ok {
		return nil
	}
	var what string
	switch t := dst.Type(); {
	case t == reflect.TypeFor[time.Time]():
		what = "a date such as 2006-01-02, or a time such as 2006-01-02T15:04:05Z"
	case t == reflect.TypeFor[time.Duration]():
		what = "a duration such as 1h30m"
	case decodesItself(dst):
		return &unfit{message: "is not valid"}
	case dst.CanInt():
		what = fmt.Sprintf("a whole number from %d to %d", int64(-1)<<(t.Bits()-1), int64(math.MaxInt64)>>(64-t.Bits()))
	case dst.CanUint():
		what = fmt.Sprintf("a whole number from 0 to %d", uint64(math.MaxUint64)>>(64-t.Bits()))
	case dst.CanFloat():
		what = fmt.Sprintf("a number that %d bits can hold", t.Bits())
	case t.Kind() == reflect.String:
		what = "text"
	case t.Kind() == reflect.Bool:
		what = "true or false"
	case t.Kind() == reflect.Slice:
		what = "a list"
	case t.Kind() == reflect.Array:
		what = fmt.Sprintf("a list of %d", t.Len())
	case t.Kind() == reflect.Map, t.Kind() == reflect.Struct:
		what = "an object"
	default:
		return &unfit{message: "is not valid"}
	}
	return &unfit{message: "must be " + what}
}

func decodesItself(dst reflect.Value) bool {
	switch dst.Addr().Interface().(type) {
	case encoding.TextUnmarshaler, json.Unmarshaler:
		return true
	}
	return false
}

func decodeJSON[T any](data []byte, v *T) error {
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber()
	return d.Decode(v)
}

// convert stores value in dst, which is settable and zero.
func convert(dst reflect.Value, value any, depth int) *unfit {
	t, src := dst.Type(), reflect.ValueOf(value)
	content, boxed := deep.BoxType(t)
	switch {
	case depth > maxDepth:
		return &unfit{message: fmt.Sprintf("is nested more than %d levels deep", maxDepth)}
	case value != nil && src.Type().AssignableTo(t):
		dst.Set(src)
		deep.Detach(dst)
		return nil
	case boxed && content.Kind() == reflect.Slice: // a transfer.List
		items := deep.BoxValue(dst)
		bad := convert(items, value, depth)
		if items.Len() == 0 {
			items.SetZero()
		}
		return bad
	case value == nil || src.Kind() == reflect.Pointer && src.IsNil():
		return convertNil(dst)
	case src.Kind() == reflect.Pointer:
		return convert(dst, src.Elem().Interface(), depth+1)
	}
	if w := nullable.Of(t); w != nil && !spellsNull(t, src) {
		if isBlank(value) && !takesBlank(w.Elem) {
			w.Clear(dst)
			return nil
		}
		return convert(w.Fill(dst), value, depth)
	}
	if form, ok := value.([]string); ok && len(form) == 1 && !isList(t) {
		return convert(dst, form[0], depth)
	}
	switch {
	case decodesItself(dst):
		return want(dst, decode(dst, value))
	case src.Kind() == reflect.String:
		_, number := value.(json.Number)
		return want(dst, number && scalar.IsNumber(t) && scalar.Parse(dst, src.String()) || !number && parse(dst, src.String()))
	case scalar.IsNumber(t) && scalar.IsNumber(src.Type()):
		if src.CanFloat() && !dst.CanFloat() && math.Abs(src.Float()) >= 1<<53 {
			return &unfit{message: "is too large to be exact; send it as text"}
		}
		return want(dst, scalar.Set(dst, src))
	case t.Kind() == reflect.Bool && src.Kind() == reflect.Bool:
		dst.SetBool(src.Bool())
		return nil
	case src.Kind() == reflect.Slice || src.Kind() == reflect.Array:
		return convertList(dst, src, depth)
	case src.Kind() == reflect.Map && src.Type().Key().Kind() == reflect.String:
		return convertObject(dst, src, depth)
	}
	return want(dst, false)
}

// spellsNull reports whether src is the object that JSON makes of a sql.Null.
func spellsNull(t reflect.Type, src reflect.Value) bool {
	object, ok := src.Interface().(map[string]any)
	_, valid := object["Valid"]
	return ok && valid && nullable.IsSQL(t)
}

// isBlank reports whether value is a field of a form that was left empty.
func isBlank(value any) bool {
	form, _ := value.([]string)
	return value == "" || len(form) == 1 && form[0] == ""
}

// takesBlank reports whether the empty string is a value of t, or of what t holds.
func takesBlank(t reflect.Type) bool {
	kind := fields.Deref(t).Kind()
	return kind == reflect.String || kind == reflect.Interface
}

// isList reports whether t takes the values of a form one by one.
func isList(t reflect.Type) bool {
	return (t.Kind() == reflect.Slice || t.Kind() == reflect.Array) && t.Elem().Kind() != reflect.Uint8
}

func convertNil(dst reflect.Value) *unfit {
	if w := nullable.Of(dst.Type()); w != nil {
		w.Clear(dst)
		return nil
	}
	switch dst.Kind() {
	case reflect.Slice, reflect.Map, reflect.Interface:
		return nil
	}
	// A type that has a null of its own writes it back as such.
	if u, ok := dst.Addr().Interface().(json.Unmarshaler); ok && u.UnmarshalJSON([]byte("null")) == nil {
		if back, err := json.Marshal(u); err == nil && string(back) == "null" {
			return nil
		}
	}
	return &unfit{message: "must not be null"}
}

// decode leaves the conversion to the methods of dst, so that its checks hold.
func decode(dst reflect.Value, value any) bool {
	if text, ok := value.(string); ok {
		return scalar.Exact.Parse(dst, text) == nil
	}
	if x, ok := value.(float64); ok && math.Abs(x) >= 1<<53 {
		return false
	}
	data, err := json.Marshal(value)
	return err == nil && json.Unmarshal(data, dst.Addr().Interface()) == nil
}

// parse stores what text says in dst.
func parse(dst reflect.Value, text string) bool {
	if t := dst.Type(); t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Uint8 {
		b, err := base64.StdEncoding.DecodeString(text)
		dst.SetBytes(b)
		return err == nil
	}
	return scalar.Exact.Parse(dst, text) == nil
}

func convertList(dst, src reflect.Value, depth int) *unfit {
	switch {
	case dst.Kind() == reflect.Slice && src.Kind() == reflect.Slice && src.IsNil():
	case dst.Kind() == reflect.Slice:
		dst.Set(reflect.MakeSlice(dst.Type(), src.Len(), src.Len()))
	case dst.Kind() != reflect.Array || dst.Len() != src.Len():
		return want(dst, false)
	}
	for i := range src.Len() {
		if bad := convert(dst.Index(i), src.Index(i).Interface(), depth+1); bad != nil {
			return bad.under("[" + strconv.Itoa(i) + "]")
		}
	}
	return nil
}

func convertObject(dst, src reflect.Value, depth int) *unfit {
	values := make(map[string]any, src.Len())
	for it := src.MapRange(); it.Next(); {
		values[it.Key().String()] = it.Value().Interface()
	}
	var entry func(dst reflect.Value, name string, value any, depth int) *unfit
	switch dst.Kind() {
	case reflect.Struct:
		entry = structEntry(dst.Type())
	case reflect.Map:
		if !src.IsNil() {
			dst.Set(reflect.MakeMapWithSize(dst.Type(), len(values)))
		}
		entry = mapEntry
	default:
		return want(dst, false)
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if bad := entry(dst, name, values[name], depth+1); bad != nil {
			return bad
		}
	}
	return nil
}

func structEntry(t reflect.Type) func(dst reflect.Value, name string, value any, depth int) *unfit {
	var done []*fields.Field
	return func(dst reflect.Value, name string, value any, depth int) *unfit {
		f := attributesOf(t).byName[name]
		if f == nil {
			return &unfit{"." + clip.Text(name), "is not an attribute"}
		}
		if slices.Contains(done, f) {
			return &unfit{"." + f.JSONName(), "is given under two names"}
		}
		done = append(done, f)
		if bad := convert(f.Settable(dst), value, depth); bad != nil {
			return bad.under("." + f.JSONName())
		}
		return nil
	}
}

func mapEntry(dst reflect.Value, name string, value any, depth int) *unfit {
	key, elem := reflect.New(dst.Type().Key()).Elem(), reflect.New(dst.Type().Elem()).Elem()
	bad := convert(key, name, depth)
	if bad == nil && dst.MapIndex(key).IsValid() {
		bad = &unfit{message: "occurs twice"}
	}
	if bad == nil {
		bad = convert(elem, value, depth)
	}
	if bad != nil {
		return bad.under("[" + clip.Text(name) + "]")
	}
	dst.SetMapIndex(key, elem)
	return nil
}
