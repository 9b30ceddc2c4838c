package attr_test

import (
	"database/sql"
	"encoding/json"
	"errors"
	"math"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/bojanz/currency"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/value/deep"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
)

type (
	Audit struct {
		By string `json:"by"`
	}
	part struct {
		Count int `json:"count"`
	}
	car struct {
		*Audit
		Model  string `json:"model"`
		Year   int16  `json:"year"`
		Parts  []part `json:"parts"`
		Secret string `json:"-"`
	}
)

var (
	model = attr.Of(func(c *car) *string { return &c.Model })
	by    = attr.Of(func(c *car) *string { return &c.By })
)

// violations returns the paths and codes in err.
func violations(err error) string {
	e, ok := errors.AsType[*fault.Error](err)
	if !ok || e.Kind != fault.Invalid {
		return "not invalid"
	}
	var all []string
	for _, v := range e.Violations {
		all = append(all, v.Field+" "+v.Code)
	}
	return strings.Join(all, ", ")
}

func TestKeyReachesThroughNilEmbeddedPointer(t *testing.T) {
	var c car
	assert.Equal(t, by.Get(&c), "")
	by.Set(&c, "me")
	assert.Equal(t, by.Value(&c), "me")
}

func TestOfPanicsUnlessItPicksAField(t *testing.T) {
	defer func() { assert.Equal(t, recover() != nil, true) }()
	attr.Of(func(*car) *int { return new(int) })
}

func TestNamedTakesGoAndJSONNames(t *testing.T) {
	for name, want := range map[string]string{"Year": "Year", "year": "Year", "Secret": "Secret"} {
		f, err := attr.Named[car](name)
		if err != nil || f.Name() != want {
			t.Errorf("Named(%q) = %v, %v", name, f, err)
		}
	}
	_, err := attr.Named[car]("-")
	assert.Equal(t, fault.KindOf(err), fault.Invalid)
}

func TestGetReturnsCopiesOfAllOrSome(t *testing.T) {
	c := car{Model: "Ka", Parts: []part{{1}}, Secret: "s"}
	all, err := attr.Get(&c)
	c.Parts[0].Count++
	assert.Equal(t, err, nil)
	assert.Equal(t, all, map[string]any{"by": "", "model": "Ka", "year": int16(0), "parts": []part{{1}}})
	some, _ := attr.Get(&c, "Model", "year")
	assert.Equal(t, some, map[string]any{"Model": "Ka", "year": int16(0)})
	_, err = attr.Get(&c, "model", "Secret", "x\n")
	assert.Equal(t, violations(err), `Secret unknown_attribute, x\n unknown_attribute`)
	_, err = attr.Get[car](nil)
	assert.Equal(t, fault.KindOf(err), fault.Internal)
}

func TestSetIsAllOrNothing(t *testing.T) {
	var c car
	err := attr.Set(&c, map[string]any{"by": "me", "Model": "a", "model": "b", "year": 1e6, "Secret": "s",
		"parts": []any{map[string]any{"count": 1.5}}})
	assert.Equal(t, violations(err), "Secret unknown_attribute, model duplicate_attribute, parts[0].count unfit_value, year unfit_value")
	assert.Equal(t, c, car{})

	parts := []part{{1}}
	assert.Equal(t, attr.Set(&c, map[string]any{"by": "me", "Year": 1999.0, "parts": parts}), nil)
	parts[0].Count++
	assert.Equal(t, c, car{Audit: &Audit{"me"}, Year: 1999, Parts: []part{{1}}})
}

func TestJSONNameWinsOverGoName(t *testing.T) {
	var v struct {
		A int `json:"B"`
		B int `json:"C"`
	}
	assert.Equal(t, attr.Set(&v, map[string]any{"B": 1, "C": 2}), nil)
	assert.Equal(t, []int{v.A, v.B}, []int{1, 2})
}

func TestAllowKeepsAClientFromTheRest(t *testing.T) {
	var c car
	assert.Equal(t, violations(attr.Allow(model).Set(&c, map[string]any{"model": "Ka", "Year": 1})), "year not_allowed")
	assert.Equal(t, violations(attr.Allow[car]().Set(&c, map[string]any{"model": "Ka"})), "model not_allowed")
	assert.Equal(t, c, car{})
	assert.Equal(t, attr.Allow(model).Set(&c, map[string]any{"model": "Ka"}), nil)
	all, _ := attr.Allow(model).Get(&c)
	assert.Equal(t, all, map[string]any{"model": "Ka"})
}

func converts[V any](t *testing.T, want V, values ...any) {
	t.Helper()
	for _, value := range values {
		var got struct{ V V }
		if err := attr.Set(&got, map[string]any{"V": value}); err != nil || !deep.Equal(got.V, want) {
			t.Errorf("%#v as %T: got %v, %v", value, want, got.V, err)
		}
	}
}

func refuses[V any](t *testing.T, values ...any) {
	t.Helper()
	for i, value := range values {
		var got struct{ V V }
		if err := attr.Set(&got, map[string]any{"V": value}); !strings.HasSuffix(violations(err), " unfit_value") {
			t.Errorf("value %d as %T: got %v, %v", i, got.V, got.V, err)
		}
	}
}

func TestValuesConvertWhereNothingIsLost(t *testing.T) {
	type object = map[string]any
	price, _ := currency.NewAmount("1.50", "USD")
	converts(t, 10, 10.0, "10", " 010 ", "1e1", json.Number("10.0"), []string{"10"}, uint8(10), new(10))
	converts(t, uint64(math.MaxUint64), json.Number("18446744073709551615"))
	converts(t, float32(0.1), 0.1, "0.10")
	converts(t, true, "on", "true", []string{"1"})
	converts(t, " a ", " a ", []string{" a "})
	converts(t, 90*time.Second, "1m30s", 9e10, json.Number("90000000000"))
	converts(t, time.Date(2021, 2, 1, 0, 0, 0, 0, time.UTC), "2021-02-01", "2021-02-01T01:00:00+01:00")
	converts(t, []byte("hi"), "aGk=")
	converts(t, []int{1}, []string{"1"}, []any{1.0})
	converts(t, transfer.NewList(1), []string{"1"}, []any{1.0})
	converts(t, transfer.List[int]{}, nil, []any{})
	converts(t, map[int]part{1: {2}}, object{"1": object{"count": "2"}})
	converts(t, (*int)(nil), nil, "", []string{""})
	converts(t, new(""), "")
	converts(t, sql.NullInt64{Int64: 3, Valid: true}, "3", object{"Int64": 3.0, "Valid": true})
	converts(t, sql.NullInt64{}, nil, "")
	converts(t, transfer.Some(3), 3.0, "3")
	converts(t, transfer.Null[int](), nil, "", []string{""})
	converts(t, transfer.Some(""), "", []string{""})
	converts(t, transfer.Some(true), "on")
	converts(t, transfer.Some(time.Hour), []string{"1h"})
	converts(t, transfer.Some([]string{"a"}), []string{"a"})
	converts(t, new(transfer.NewList("a")), []string{"a"})
	converts(t, sql.Null[part]{V: part{2}, Valid: true}, object{"count": 2})
	converts(t, netip.IPv6Loopback(), "::1")
	converts(t, price, object{"number": "1.50", "currency": "USD"})
}

func TestValuesThatWouldLoseSomethingAreRefused(t *testing.T) {
	type nested []nested
	cycle := []any{nil}
	cycle[0] = cycle
	refuses[int8](t, 128, 1.5, "1.5", "", "x", "0x1", "1_0", "1/1", nil, true, []string{"1", "2"}, "1e999999999", math.NaN())
	refuses[int64](t, float64(1<<53), "9223372036854775808")
	refuses[uint](t, -1, "-1")
	refuses[float64](t, "NaN", "Inf", "1e999", "1e-999", "9007199254740993", int64(1<<53+1))
	refuses[string](t, 1, json.Number("1"), nil)
	refuses[bool](t, "maybe", 1)
	refuses[time.Time](t, nil, "", "2021-02-30", "2021-02-01T10:00", 1)
	refuses[[2]int](t, []any{1})
	refuses[part](t, map[string]any{"x": 1}, map[string]any{"count": 1, "Count": 2}, "x", nil)
	refuses[map[int]int](t, map[string]any{"1": 1, "01": 2})
	refuses[transfer.Optional[part]](t, map[string]any{"x": 1})
	refuses[transfer.Optional[int8]](t, 128, "x")
	refuses[nested](t, cycle)
}

func TestDiff(t *testing.T) {
	type reading struct {
		At    time.Time
		Value float64
		Raw   []byte `json:"raw"`
		Tags  []string
	}
	now := time.Now()
	a, b := reading{now, math.NaN(), []byte{1}, nil}, reading{now.UTC(), math.NaN(), []byte{2}, []string{}}
	changes := attr.Diff(&a, &b)
	b.Raw[0]++
	assert.Equal(t, changes, []attr.Change{{"raw", []byte{1}, []byte{2}}, {"Tags", []string(nil), []string{}}})
}

func TestBagGivesTheSameAccess(t *testing.T) {
	var b attr.Bag
	b.Add("doors", 4)
	b.Add("note", nil)
	b.Add("tags", []string{"a"})
	before := deep.Clone(b)
	assert.Equal(t, violations(b.Set(map[string]any{"note": "n", "doors": 2.5, "x": 1})), "doors unfit_value, x unknown_attribute")
	assert.Equal(t, violations(b.Allow("note").Set(map[string]any{"doors": 2})), "doors unknown_attribute")
	assert.Equal(t, before.Diff(b), nil)

	assert.Equal(t, b.Allow("doors").Set(map[string]any{"doors": "2"}), nil)
	b.Remove("note")
	assert.Equal(t, before.Diff(b), []attr.Change{{"doors", 4, 2}, {"note", nil, nil}})
	_, err := b.Get("note")
	assert.Equal(t, violations(err), "note unknown_attribute")
}

func TestBagJSONFormat(t *testing.T) {
	const text = `{"doors":2,"serial":9007199254740993}`
	var b attr.Bag
	b.Add("doors", 4)
	assert.Equal(t, violations(json.Unmarshal([]byte(`{"doors":"many","x":1}`), &b)), "doors unfit_value")
	assert.Equal(t, json.Unmarshal([]byte(text), &b), nil)
	all, _ := b.Get()
	assert.Equal(t, all, map[string]any{"doors": 2, "serial": json.Number("9007199254740993")})
	data, _ := json.Marshal(b)
	assert.Equal(t, string(data), text)
}

func TestDecodingIntoAViewOfABagSetsOnlyWhatIsAllowed(t *testing.T) {
	var b attr.Bag
	b.Add("doors", 4)
	b.Add("price", 9000)
	assert.Equal(t, json.Unmarshal([]byte(`{"doors":2,"price":1}`), b.Allow("doors")), nil)
	all, _ := b.Get()
	assert.Equal(t, all, map[string]any{"doors": 2, "price": 9000})
}

func FuzzSetIsAllOrNothing(f *testing.F) {
	f.Add(`{"Car":{"by":"a","year":"1e3","parts":[{"count":1}]},"At":"2021-02-01","Sizes":{"1":[1.5]},"Null":"","List":[null,7]}`)
	f.Add(`{"Car":{"year":1e9},"Null":3}`)
	f.Fuzz(func(t *testing.T, text string) {
		var values map[string]any
		if json.Unmarshal([]byte(text), &values) != nil {
			return
		}
		type target struct {
			Car   *car
			At    transfer.Optional[time.Time]
			Sizes map[uint8][1]float32
			Null  sql.NullInt16
			List  transfer.List[*int]
		}
		var got, again target
		if err := attr.Set(&got, values); err != nil {
			assert.Equal(t, fault.KindOf(err), fault.Invalid)
			assert.Equal(t, got, target{})
			return
		}
		all, _ := attr.Get(&got)
		assert.Equal(t, attr.Set(&again, all), nil)
		assert.Equal(t, attr.Diff(&got, &again), nil)
	})
}
