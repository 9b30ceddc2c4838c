package transfer_test

import (
	"encoding/xml"
	"runtime"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer"
)

func TestSlicesOfAnyLengthMapAsByHand(t *testing.T) {
	type code string
	type from struct {
		B     bool
		I     int
		I8    int8
		I32   int32
		D     time.Duration
		U     uint
		U64   uint64
		F     float64
		S     code
		Pair  [2]int
		Wider int16
		Tags  []string
	}
	type to struct {
		Tags    []string
		Wider   int
		Pair    [2]int
		S       string
		F       float64
		U64     uint64
		U       uint
		D       time.Duration
		I32     int32
		I8      int8
		I       int
		B, Left bool
	}
	m, gen := assert.Must(transfer.NewMapper[[]from, []to](transfer.WithIgnore("Left"))), rapid.Make[from]()
	var (
		results [][]to
		all     []from
		want    []to
	)
	for seed := range 100 {
		f := gen.Example(seed)
		all, want = append(all, f), append(want, to{f.Tags, int(f.Wider), f.Pair, string(f.S), f.F, f.U64, f.U, f.D, f.I32, f.I8, f.I, f.B, false})
		results = append(results, assert.Must(m.Map(all)))
	}
	for i, got := range results {
		if !transfer.NewList(got...).Equal(transfer.NewList(want[:i+1]...)) {
			t.Errorf("%d elements were mapped wrongly, or changed by a later call", i+1)
		}
	}
}

func TestEmbeddedStructsCanBeNamed(t *testing.T) {
	type Car struct{ Name, Model string }
	type Maker struct{ Name string }
	type from struct {
		Car
		*Maker
	}
	type to struct {
		XMLName                xml.Name `xml:"offer"`
		Name, Model, MakerName string
		Car                    Car
	}
	_, err := transfer.NewMapper[from, to]()
	assert.Says(t, err, "Name: several structs embedded")
	assert.Equal(t, assert.Must(mapTo[to](from{Car{"Ka", "II"}, &Maker{"Ford"}}, transfer.WithRename("Name", "Car.Name"))),
		to{Name: "Ka", Model: "II", MakerName: "Ford", Car: Car{"Ka", "II"}})
}

func TestSharedCyclicGraphIsCopiedOnce(t *testing.T) {
	type from struct{ Ring *node }
	type to struct{ Ring *node }
	ring := &node{}
	ring.Next = ring
	got := assert.Must(mapTo[[]to]([]from{{ring}, {ring}}))
	if c := got[0].Ring; c == ring || c.Next != c || got[1].Ring != c {
		t.Error("the elements do not share one copy of the ring")
	}
}

func TestComputedValuesAreNotConfusedAfterACollection(t *testing.T) {
	type from struct{ Name string }
	type to struct{ Node *node }
	sources := make([]from, 20)
	for i := range sources {
		sources[i].Name = string(rune('a' + i))
	}
	for i, got := range assert.Must(mapTo[[]to](sources, transfer.WithComputed("Node", func(f from) *node {
		runtime.GC()
		return &node{Name: f.Name}
	}))) {
		assert.Equal(t, got.Node.Name, sources[i].Name)
	}
}

func checkApply[To any](opts ...transfer.MapOption) error {
	return assert.Must(transfer.NewMapper[account, To](opts...)).CheckApply()
}

func TestApplyRefusesTwoFieldsForOnePlace(t *testing.T) {
	type twice struct{ Name, Title string }
	type whole struct {
		Address     *address
		AddressCity string
	}
	type part struct {
		AddressCity string
		Address     *struct{ City string }
	}
	type apart struct {
		AddressCity string
		Address     *struct{ Zip string }
	}
	title := transfer.WithRename("Title", "Name")
	assert.Says(t, checkApply[twice](title), "Title: it is applied to the same field as Name")
	assert.Says(t, checkApply[whole](), "AddressCity: it is applied to the same field as Address")
	assert.Says(t, checkApply[part](), "Address: it is applied to the same field as AddressCity")
	assert.Equal(t, checkApply[twice](title, transfer.WithReadOnly("Title")), nil)
	assert.Equal(t, checkApply[apart](), nil)
}

func TestMapperCanBeUsedFromItsOwnConverter(t *testing.T) {
	type count struct{ N, Below int }
	type data struct {
		N     int
		Below string
	}
	var m *transfer.Mapper[[]count, []data]
	m = assert.Must(transfer.NewMapper[[]count, []data](transfer.WithConverter(func(n int) (string, error) {
		if n == 0 {
			return "end", nil
		}
		inner, err := m.Map([]count{{-1, n - 1}})
		return "." + inner[0].Below, err
	})))
	assert.Equal(t, assert.Must(m.Map([]count{{1, 2}, {2, 0}})), []data{{1, "..end"}, {2, "end"}})
}
