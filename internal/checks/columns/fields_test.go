package columns_test

import (
	"cmp"
	"math"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
)

// A field is a Go type, with its extreme and odd values.
type field[V any] struct {
	name    string
	values  []V
	equal   func(a, b V) bool
	compare func(a, b V) int // for numbers, times and durations
	keyed   func(*trial[V])  // nil if it cannot be a key
}

func anyField[V any](name string, values ...V) field[V] {
	return field[V]{name: name, values: values, equal: func(a, b V) bool { return reflect.DeepEqual(a, b) }}
}

func keyField[V comparable](name string, values ...V) field[V] {
	f := anyField(name, values...)
	f.keyed = asKey[V]
	return f
}

func (f field[V]) orderedBy(compare func(a, b V) int) field[V] {
	f.compare, f.equal = compare, func(a, b V) bool { return compare(a, b) == 0 }
	return f
}

// compareFloats puts NaN last, as the stores do.
func compareFloats[F float32 | float64](a, b F) int { return cmp.Compare(-b, -a) }

func sliceField[E any](name string, equal func(a, b E) bool, values ...[]E) field[[]E] {
	f := anyField(name, append(values, []E{})...)
	f.equal = func(a, b []E) bool { return slices.EqualFunc(a, b, equal) }
	return f
}

func same[E comparable](a, b E) bool { return a == b }

var (
	someUUID = uuid.MustParse("7ba7b810-9dad-11d1-80b4-00c04fd430c8")
	someTime = time.Date(2024, 3, 10, 12, 0, 0, 1000, time.UTC)
	number   = decimal.RequireFromString
)

// fieldTypes is in the order of the manual's table. Each adds to the time that this
// package takes to compile, so the rarer ones share one struct in values_test.go.
var fieldTypes = []pairer{
	keyField("string", "", "b", "b ", "12", "0012", "2.50", "1e3", "ü😀\\", "12abc"),
	anyField("[]byte", []byte{}, []byte("b"), []byte{0, 0xff}, []byte("12"), []byte(`{"a": 1}`), someUUID[:]),
	anyField("bool", false, true),
	anyField[int32]("int32", math.MinInt32, -1, 1, 69, 2024, 1<<24+1, math.MaxInt32).orderedBy(cmp.Compare),
	keyField[int64]("int64", math.MinInt64, 0, 2, 1<<53+1, math.MaxInt64).orderedBy(cmp.Compare),
	anyField[uint64]("uint64", 0, 2, 1<<63-1, math.MaxUint64).orderedBy(cmp.Compare),
	anyField[float32]("float32", 0, 1, 0.1, 4.99, 1234567, -math.MaxFloat32, float32(math.NaN())).orderedBy(compareFloats),
	anyField("float64", 0, 1, 0.1, 4.995, -2.5, 1e300, 1e-300, math.Inf(-1), math.NaN()).orderedBy(compareFloats),
	keyField("decimal.Decimal", number("0"), number("4.99"), number("4.995"), number("-1e30"), number("12345678901234567890.00000000015")).orderedBy(decimal.Decimal.Cmp),
	keyField("time.Time", time.Time{}, someTime, someTime.Truncate(24*time.Hour), time.Date(2024, 3, 10, 2, 30, 0, 4e8, time.UTC),
		time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)).orderedBy(time.Time.Compare),
	anyField("time.Duration", 0, -time.Microsecond, 90*time.Minute, 25*time.Hour, 900*time.Hour).orderedBy(cmp.Compare),
	keyField("uuid.UUID", uuid.Nil, someUUID, uuid.Max),
	keyField("[16]byte", [16]byte{}, [16]byte(someUUID), [16]byte([]byte("0123456789abcdef"))),
	keyField("netip.Addr", netip.MustParseAddr("10.0.0.2"), netip.MustParseAddr("2001:db8::2"), netip.MustParseAddr("fe80::1%eth0")),
	anyField("netip.Prefix", netip.MustParsePrefix("10.1.0.0/16"), netip.MustParsePrefix("10.1.0.1/16"), netip.MustParsePrefix("::2/128")),
	sliceField("[]string", same, []string{"b c", "z"}, []string{"", "NULL", `\"{,} `}, []string{"small"}),
	sliceField("[]int64", same, []int64{1, 2}, []int64{math.MinInt64}),
	sliceField("[]float64", same, []float64{0.1, -1e300, math.Inf(1)}),
}
