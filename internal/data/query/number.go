package query

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/tierkit/tierkit/internal/data/mapping"
	"github.com/tierkit/tierkit/transfer/fault"
)

// An exact is a number with no rounding, and the digits that it shows after the point.
type exact struct {
	big.Rat
	scale int
}

// maxExponent keeps a text such as 1e999999999 from filling memory.
const maxExponent = 1000

// exactOf reads a driver value. A float is taken for the shortest decimal that gives
// it, which is what a decimal column that it was read from holds.
func exactOf(x any) (*exact, error) {
	var (
		n    exact
		text string
	)
	switch v := x.(type) {
	case int64:
		n.SetInt64(v)
		return &n, nil
	case bool:
		if v {
			n.SetInt64(1)
		}
		return &n, nil
	case []byte:
		text = string(v)
	default:
		text = fmt.Sprint(v)
	}
	digits, exponent, _ := strings.Cut(strings.ToLower(text), "e")
	shift, _ := strconv.Atoi(exponent)
	_, fraction, _ := strings.Cut(digits, ".")
	n.scale = max(len(fraction)-shift, 0)
	if -maxExponent <= shift && shift <= maxExponent && strings.Trim(digits, "+-.0123456789") == "" {
		if _, ok := n.SetString(text); ok {
			return &n, nil
		}
	}
	return nil, fault.New(fault.Invalid, "invalid_value", fmt.Sprintf("%.40q is not a number", text))
}

// as returns n as a driver value.
func (n *exact) as(sort Number) (any, error) {
	switch {
	case sort == Decimal:
		return n.FloatString(n.scale), nil
	case sort == Float:
		f, _ := n.Float64()
		return f, nil
	case n.IsInt() && n.Num().IsInt64():
		return n.Num().Int64(), nil
	}
	return nil, mapping.ErrOverflow
}

func floatOf(x any) (float64, error) {
	if f, ok := x.(float64); ok {
		return f, nil
	}
	n, err := exactOf(x)
	if err != nil {
		return 0, err
	}
	f, _ := n.Float64()
	return f, nil
}

// apply returns the Plus, Minus or Times of two driver values.
func (e *Expr) apply(x, y any) (any, error) {
	if x == nil || y == nil {
		return nil, nil
	}
	if e.Number == Float {
		a, errA := floatOf(x)
		b, errB := floatOf(y)
		return [...]float64{a + b, a - b, a * b}[e.Form-Plus], cmp.Or(errA, errB)
	}
	a, errA := exactOf(x)
	b, errB := exactOf(y)
	if err := cmp.Or(errA, errB); err != nil {
		return nil, err
	}
	scale := max(a.scale, b.scale)
	switch e.Form {
	case Plus:
		a.Add(&a.Rat, &b.Rat)
	case Minus:
		a.Sub(&a.Rat, &b.Rat)
	default:
		a.Mul(&a.Rat, &b.Rat)
		scale = a.scale + b.scale
	}
	a.scale = scale
	return a.as(e.Number)
}

// reduce returns the Sum, Min, Max or Avg of driver values that are not NULL.
func (e *Expr) reduce(values []any) (any, error) {
	switch {
	case e.Form == Sum:
		return sum(values, e.Number)
	case len(values) == 0:
		return nil, nil
	case e.Form == Min:
		return slices.MinFunc(values, e.compare), nil
	case e.Form == Max:
		return slices.MaxFunc(values, e.compare), nil
	}
	total, err := sum(values, Float)
	if err != nil {
		return nil, err
	}
	return total.(float64) / float64(len(values)), nil
}

func sum(values []any, sort Number) (any, error) {
	var (
		total    exact
		small    int64   // integers, for as long as their sum fits
		infinite float64 // or NaN
	)
	for _, x := range values {
		if n, ok := x.(int64); ok && (small+n > small) == (n > 0) {
			small += n
			continue
		} else if f, ok := x.(float64); ok && (math.IsInf(f, 0) || math.IsNaN(f)) {
			infinite += f
			continue
		}
		n, err := exactOf(x)
		if err != nil {
			return nil, err
		}
		total.Add(&total.Rat, &n.Rat)
		total.scale = max(total.scale, n.scale)
	}
	if infinite != 0 {
		return infinite, nil
	}
	total.Add(&total.Rat, big.NewRat(small, 1))
	return total.as(sort)
}

// compare orders two values of e.
func (e *Expr) compare(x, y any) int {
	switch {
	case e.Class != mapping.Custom:
	case e.Origin != nil:
		a, errA := ValueOf(e.Origin, x)
		b, errB := ValueOf(e.Origin, y)
		if errA == nil && errB == nil {
			return e.Origin.Compare(a.Field, b.Field)
		}
	default:
		a, errA := exactOf(x)
		b, errB := exactOf(y)
		if errA == nil && errB == nil {
			return a.Cmp(&b.Rat)
		}
	}
	return mapping.CompareValues(x, y)
}

// identity returns a string that two values of e share only if they are equal.
func (e *Expr) identity(x any) string {
	if e.Class == mapping.Custom && e.Number == Decimal && x != nil {
		if n, err := exactOf(x); err == nil {
			return n.RatString()
		}
	}
	return mapping.FormOf(x)
}
