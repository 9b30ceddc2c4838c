package transfer_test

import (
	"database/sql"
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/fault"
)

func mapTo[To, From any](from From, opts ...transfer.MapOption) (To, error) {
	return assert.Must(transfer.NewMapper[From, To](opts...)).Map(from)
}

// violation returns the path and code of the one violation in err.
func violation(err error) string {
	if e, ok := errors.AsType[*fault.Error](err); ok && e.Kind == fault.Invalid && len(e.Violations) == 1 {
		return e.Violations[0].Field + " " + e.Violations[0].Code
	}
	return "no violation"
}

func TestNewMapperListsEveryFieldItCannotFill(t *testing.T) {
	type from struct {
		Age   string
		Lines []struct{ A int }
		A     struct{ BC int }
		AB    struct{ C int }
		At    time.Time
	}
	type to struct {
		Missing, Age, ABC, Renamed, Computed int
		Lines                                []struct{ B int }
		At                                   big.Int
	}
	_, err := transfer.NewMapper[from, to](
		transfer.WithRename("Renamed", "A.Nope"), transfer.WithIgnore("Typo"),
		transfer.WithComputed("Computed", func(int) int { return 0 }))
	assert.Says(t, err, "Missing: ", "Age: string does not map to int", "Lines.B: ", "A.BC or AB.C",
		"no field A.Nope", "no field Typo", "Computed: the function", "At: time.Time does not map")

	_, err = transfer.NewMapper[from, from](transfer.WithIgnore("Age"), transfer.WithRename("Age", "Age"),
		transfer.WithConverter(strconv.Atoi), transfer.WithConverter(strconv.Atoi))
	assert.Says(t, err, "Age is already", "two from string to int")
}

func TestFullCopySharesNoMemory(t *testing.T) {
	type line struct{ Tags []string }
	type order struct {
		At         time.Time
		Nil, Empty []int
		Lines      []line
		Notes      map[string]*int
		Total      *big.Int
		List       transfer.List[*int]
		Maybe      transfer.Optional[[]int]
		Any        any
		secret     int
	}
	now := time.Now()
	from := order{now, nil, []int{}, []line{{[]string{"a"}}}, map[string]*int{"a": new(1)}, big.NewInt(1),
		transfer.NewList(new(1)), transfer.Some([]int{1}), []int{1}, 7}
	got := assert.Must(mapTo[order](from))
	maybe, _ := from.Maybe.Get()
	from.Lines[0].Tags[0], *from.Notes["a"], *from.List.At(0), maybe[0], from.Any.([]int)[0] = "b", 2, 2, 2, 2
	from.Total.SetInt64(2)
	assert.Equal(t, []any{got.At.String(), got.Nil, got.Empty, got.Lines, *got.Notes["a"], got.Total.Int64(), *got.List.At(0), got.Maybe, got.Any, got.secret},
		[]any{now.String(), []int(nil), []int{}, []line{{[]string{"a"}}}, 1, int64(1), 1, transfer.Some([]int{1}), []int{1}, 7})
}

func TestFlattensSeveralObjects(t *testing.T) {
	type maker struct{ Name, Country string }
	type Audit struct{ By string }
	type car struct {
		*Audit
		Model string
	}
	type from struct {
		Car   car
		Maker *maker
	}
	type to struct {
		CarModel, CarBy, MakerName, Origin string
		Letters                            int8
	}
	opts := []transfer.MapOption{
		transfer.WithRename("Origin", "Maker.Country"),
		transfer.WithComputed("Letters", func(f from) int { return len(f.Car.Model) }),
	}
	assert.Equal(t, assert.Must(mapTo[to](from{car{&Audit{"me"}, "Ka"}, &maker{"Ford", "US"}}, opts...)), to{"Ka", "me", "Ford", "US", 2})
	assert.Equal(t, assert.Must(mapTo[to](from{}, opts...)), to{})
}

func TestMapsNestedCollections(t *testing.T) {
	type a struct{ N, Extra int }
	type b struct{ N int64 }
	type date time.Time
	type name string
	type from struct {
		Slice, Nil, Empty, ToList []a
		FromList                  transfer.List[a]
		Map, NilMap               map[string]*a
		Array                     [1]a
		Null, Valid               sql.NullString
		Pointer                   *int
		Any                       []int
	}
	type to struct {
		Slice, Nil, Empty []b
		ToList            transfer.List[b]
		FromList          []*b
		Map, NilMap       map[name]b
		Array             [1]b
		Null, Valid       *string
		Pointer           sql.Null[int8]
		Any               any
	}
	one := []a{{1, 2}}
	assert.Equal(t, assert.Must(mapTo[to](from{one, nil, []a{}, one, transfer.NewList(one...), map[string]*a{"k": {1, 2}}, nil, [1]a(one),
		sql.NullString{}, sql.NullString{Valid: true}, new(3), []int{4}})),
		to{[]b{{1}}, nil, []b{}, transfer.NewList(b{1}), []*b{{1}}, map[name]b{"k": {1}}, nil, [1]b{{1}},
			nil, new(""), sql.Null[int8]{V: 3, Valid: true}, []int{4}})
	now := time.Now()
	assert.Equal(t, time.Time(assert.Must(mapTo[date](now))).String(), now.String())
}

func TestOptionsReachIntoTheSameType(t *testing.T) {
	type user struct{ Name, Password string }
	type team struct{ Members []user }
	trim := func(s string) (string, error) { return strings.TrimSpace(s), nil }
	got := assert.Must(mapTo[team](team{[]user{{" Ann ", "secret"}}}, transfer.WithIgnore("Members.Password"), transfer.WithConverter(trim)))
	assert.Equal(t, got, team{[]user{{Name: "Ann"}}})
}

func fits[To, From any](from From) bool {
	_, err := mapTo[To](from)
	return err == nil
}

func TestNumberThatDoesNotFitIsAnError(t *testing.T) {
	assert.Equal(t, []bool{fits[int8](-128), fits[uint8](255), fits[int](2.0), fits[float32](0.1), fits[float64](int64(1 << 53)),
		fits[int64](-float64(1 << 63)), fits[float32](math.NaN())}, []bool{true, true, true, true, true, true, true})
	assert.Equal(t, []bool{fits[int8](128), fits[int8](-129), fits[uint](-1), fits[int64](uint64(1 << 63)), fits[int](2.5), fits[int](math.NaN()),
		fits[int64](float64(1 << 63)), fits[float32](1e300), fits[float32](0.1234567891), fits[float64](int64(1<<53 + 1)),
		fits[float64](uint64(math.MaxUint64)), fits[float64](int64(-1<<53 - 1))}, make([]bool, 12))

	type line struct {
		N int8 `json:"n"`
	}
	type to struct {
		Lines []line `json:"lines"`
	}
	_, err := mapTo[to](struct{ Lines []struct{ N int } }{[]struct{ N int }{{1}, {300}}})
	assert.Equal(t, violation(err), "lines[1].n unfit_value")
	assert.Says(t, err, "300 does not fit in int8")
}

func TestConverterErrors(t *testing.T) {
	type from struct{ N *string }
	type to struct{ N int }
	assert.Equal(t, assert.Must(mapTo[to](from{new("4")}, transfer.WithConverter(strconv.Atoi))), to{4})
	_, err := mapTo[to](from{new("x")}, transfer.WithConverter(strconv.Atoi))
	assert.Equal(t, []any{violation(err), errors.Is(err, strconv.ErrSyntax)}, []any{"N unfit_value", true})
	_, err = mapTo[to](from{new("x")}, transfer.WithConverter(func(string) (int, error) { return 0, fault.New(fault.Unavailable, "", "") }))
	assert.Equal(t, fault.KindOf(err), fault.Unavailable)
}

func TestMapKeysThatCollideAreAnError(t *testing.T) {
	_, err := mapTo[map[int]bool](map[string]bool{"1": true, "01": false}, transfer.WithConverter(strconv.Atoi))
	assert.Says(t, err, "occurs twice")
}

type node struct {
	Name string
	Next *node
	Kids []node
}

func TestCyclesArePreservedOrRefused(t *testing.T) {
	type view struct {
		Title string
		Next  *view
		Kids  []view
	}
	rename := transfer.WithRename("Title", "Name")
	ring := &node{Name: "a"}
	ring.Next = &node{Name: "b", Next: ring}
	if c := assert.Must(mapTo[*node](ring)); c == ring || c.Next.Next != c {
		t.Error("the copy is not a ring of its own")
	}
	if v := assert.Must(mapTo[*view](ring, rename)); v.Next.Next != v || v.Next.Title != "b" {
		t.Error("the view is not a ring")
	}

	ring.Kids = make([]node, 1)
	ring.Kids[0].Kids = ring.Kids
	m := assert.Must(transfer.NewMapper[*node, *view](rename))
	_, err := m.Map(ring)
	if assert.Says(t, err, "is cyclic"); len(err.Error()) > 500 {
		t.Errorf("the error has %d bytes", len(err.Error()))
	}
	assert.Equal(t, assert.Must(m.Map(&node{Kids: []node{{Name: "kid"}}})), &view{Kids: []view{{Title: "kid"}}})
}

func TestMapperIsSafeForConcurrentUse(t *testing.T) {
	m := assert.Must(transfer.NewMapper[[]int, []int64]())
	var wg sync.WaitGroup
	for g := range 8 {
		wg.Go(func() {
			for i := range 100 {
				assert.Equal(t, assert.Must(m.Map([]int{g, i})), []int64{int64(g), int64(i)})
			}
		})
	}
	wg.Wait()
}

func TestSubsetTakesOnlyItsOwnFields(t *testing.T) {
	type car struct {
		Model, Fuel string
		Power, Cost int
	}
	type engine struct {
		Fuel            string
		Kilowatts, Cost int
	}
	got := assert.Must(mapTo[engine](car{"240", "petrol", 85, 6500}, transfer.WithRename("Kilowatts", "Power"), transfer.WithIgnore("Cost")))
	assert.Equal(t, got, engine{"petrol", 85, 0})
}

func TestViolationsHaveThePathThatJSONGivesAnEmbeddedStruct(t *testing.T) {
	type Size struct {
		N int8 `json:"n"`
	}
	type to struct {
		Size `json:"size"`
	}
	_, err := mapTo[to](struct{ N int }{300})
	assert.Equal(t, violation(err), "size.n unfit_value")
}
