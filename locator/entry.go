package locator

import (
	"context"
	"encoding"
	"errors"
	"fmt"
	"net/url"
	"os"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// An Entry is a setting in the form of text. [Get] parses it into the type
// that it is asked for:
//
//   - a string, exactly as it is
//   - a bool, as by [strconv.ParseBool], in any case
//   - an integer in decimal, or a floating-point number, of any size
//   - a [time.Duration], such as "1m30s"
//   - an absolute *[url.URL]
//   - an [encoding.TextUnmarshaler], or a type whose pointer is one
//
// White space around anything but a string is ignored. Text that does not
// parse is [ErrWrongType]. The error does not quote a URL, which may hold a
// password.
type Entry string

// Entries is a locator of settings, each of which it serves as an [Entry].
// At the end of a [Chain] it supplies defaults. It must not be changed while
// it is in use.
type Entries map[string]string

// Lookup implements [Locator].
func (e Entries) Lookup(_ context.Context, name string) (any, error) {
	text, ok := e[name]
	if !ok {
		return nil, notBound(name)
	}
	return Entry(text), nil
}

// Env returns a locator that serves each variable of the process environment
// as an [Entry]. The variable for a name is prefix followed by the name in
// upper case, with an underscore for all but ASCII letters and digits: under
// the prefix "SHOP_", "db/max-conns" is SHOP_DB_MAX_CONNS. A variable that is
// set and empty is bound.
func Env(prefix string) Locator {
	return Func(func(_ context.Context, name string) (any, error) {
		variable := prefix + strings.Map(func(r rune) rune {
			if 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
				return r
			}
			return '_'
		}, strings.ToUpper(name))
		text, ok := os.LookupEnv(variable)
		if !ok {
			return nil, unsetVariable{notBound(name), variable}
		}
		return Entry(text), nil
	})
}

// unsetVariable is ErrNotBound for a name that a variable could bind.
type unsetVariable struct {
	notBound
	variable string
}

func (e unsetVariable) Error() string { return e.notBound.Error() + "; set " + e.variable }

func parse[T any](name string, e Entry) (T, error) {
	var v, zero T
	if err := e.parse(&v); err != nil {
		return zero, named(name, fmt.Errorf("%w: found a setting, want %v: %w", ErrWrongType, reflect.TypeFor[T](), err))
	}
	return v, nil
}

// parse stores e in what target points to.
func (e Entry) parse(target any) (err error) {
	text := strings.TrimSpace(string(e))
	switch p := target.(type) {
	case *time.Duration:
		if *p, err = time.ParseDuration(text); err != nil {
			return fmt.Errorf("%q is not a duration such as 1m30s", text)
		}
		return nil
	case **url.URL:
		if *p, err = url.Parse(text); err != nil || !isAbsolute(*p) {
			return errors.New("it is not an absolute URL such as https://example.com/path")
		}
		return nil
	case encoding.TextUnmarshaler:
		return p.UnmarshalText([]byte(text))
	}
	switch v := reflect.ValueOf(target).Elem(); {
	case v.Kind() == reflect.String:
		v.SetString(string(e))
	case v.Kind() == reflect.Bool:
		b, err := strconv.ParseBool(strings.ToLower(text))
		if err != nil {
			return fmt.Errorf("%q is neither true nor false", text)
		}
		v.SetBool(b)
	case v.CanInt():
		var n int64
		n, err = strconv.ParseInt(text, 10, v.Type().Bits())
		v.SetInt(n)
	case v.CanUint():
		var n uint64
		n, err = strconv.ParseUint(text, 10, v.Type().Bits())
		v.SetUint(n)
	case v.CanFloat():
		var f float64
		f, err = strconv.ParseFloat(text, v.Type().Bits())
		v.SetFloat(f)
	case v.Kind() == reflect.Pointer && v.Type().Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		v.Set(reflect.New(v.Type().Elem()))
		return e.parse(v.Interface())
	default:
		return errors.New("text cannot be parsed into that type")
	}
	if num, ok := errors.AsType[*strconv.NumError](err); ok {
		return fmt.Errorf("%q: %w", text, num.Err)
	}
	return err
}

// isAbsolute is like u.IsAbs, but refuses the usual slips: a web address with
// no host, and "host:80/path", which parses as the scheme "host".
func isAbsolute(u *url.URL) bool {
	if u.Scheme == "http" || u.Scheme == "https" {
		return u.Host != ""
	}
	port, _, _ := strings.Cut(u.Opaque, "/")
	_, err := strconv.ParseUint(port, 10, 16)
	return u.IsAbs() && err != nil
}
