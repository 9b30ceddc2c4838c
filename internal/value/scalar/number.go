package scalar

import (
	"math"
	"math/big"
	"reflect"
	"regexp"
	"strconv"
)

// IsNumber reports whether t is an integer or floating-point type.
func IsNumber(t reflect.Type) bool {
	return reflect.Int <= t.Kind() && t.Kind() <= reflect.Float64
}

// Set stores the number src in the number dst, and reports whether it fits.
// A float64 fits a float32 that equals it or is written with the same digits.
func Set(dst, src reflect.Value) bool {
	switch {
	case src.CanInt():
		return setInt(dst, src.Int())
	case src.CanUint():
		return setUint(dst, src.Uint())
	}
	return setFloat(dst, src.Float())
}

func setInt(dst reflect.Value, n int64) bool {
	switch {
	case n >= 0:
		return setUint(dst, uint64(n))
	case dst.CanInt():
		dst.SetInt(n)
		return dst.Int() == n
	case dst.CanFloat():
		dst.SetFloat(float64(n))
		return int64(dst.Float()) == n
	}
	return false
}

func setUint(dst reflect.Value, n uint64) bool {
	switch {
	case dst.CanInt():
		dst.SetInt(int64(n))
		return n <= math.MaxInt64 && dst.Int() == int64(n)
	case dst.CanUint():
		dst.SetUint(n)
		return dst.Uint() == n
	}
	dst.SetFloat(float64(n))
	return dst.Float() < 1<<64 && uint64(dst.Float()) == n
}

func setFloat(dst reflect.Value, x float64) bool {
	switch {
	case dst.CanFloat():
		dst.SetFloat(x)
		if dst.Float() == x || math.IsNaN(x) {
			return true
		}
		back, err := strconv.ParseFloat(digits(dst), 64)
		return err == nil && back == x
	case x != math.Trunc(x) || x < -1<<63 || x >= 1<<64:
		return false
	case x < 0:
		return setInt(dst, int64(x))
	}
	return setUint(dst, uint64(x))
}

// digits returns the shortest text that identifies the float v.
func digits(v reflect.Value) string { return strconv.FormatFloat(v.Float(), 'g', -1, v.Type().Bits()) }

// The bounds keep the arithmetic on hostile text small.
var decimal = regexp.MustCompile(`^[-+]?(\d{1,400}(\.\d{0,400})?|\.\d{1,400})([eE][-+]?\d{1,3})?$`)

// Parse stores the decimal number in text in the number dst, and reports
// whether it is one and fits. It fits a float that equals it or is written with
// the same digits.
func Parse(dst reflect.Value, text string) bool {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil && !dst.CanFloat() {
		return setInt(dst, n)
	}
	if !decimal.MatchString(text) {
		return false
	}
	exact, ok := new(big.Rat).SetString(text)
	if !ok {
		return false
	}
	if !dst.CanFloat() {
		n := exact.Num()
		return exact.IsInt() && (n.IsInt64() && setInt(dst, n.Int64()) || n.IsUint64() && setUint(dst, n.Uint64()))
	}
	x, err := strconv.ParseFloat(text, dst.Type().Bits())
	if err != nil {
		return false
	}
	dst.SetFloat(x)
	short, _ := new(big.Rat).SetString(digits(dst))
	return short.Cmp(exact) == 0 || new(big.Rat).SetFloat64(x).Cmp(exact) == 0
}
