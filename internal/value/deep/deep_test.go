package deep_test

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"io"
	"math"
	"math/big"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/bojanz/currency"

	"github.com/tierkit/tierkit/internal/value/deep"
)

type (
	seq[T any]  = deep.Box[[]T]
	list[T any] struct{ seq[T] }

	// tags can be copied only through its SQL methods, and cloned only by Clone.
	tags   struct{ items []string }
	cloned struct{ items []int }
	labels struct {
		Kind  string
		items []string
	}

	base   struct{ Notes []string }
	record struct {
		base
		Bytes  []byte
		Ptr    *int
		Map    map[string][]int
		Any    any
		Array  [1]*int
		Big    *big.Int
		Rat    big.Rat
		Tags   tags
		Labels labels
		Cloned cloned
		List   list[*int]
		Null   sql.Null[[]byte]
		hidden int
	}
)

func (t tags) Value() (driver.Value, error) { return json.Marshal(t.items) }
func (t *tags) Scan(v any) error            { return json.Unmarshal(v.([]byte), &t.items) }
func (c cloned) Clone() cloned              { return cloned{slices.Clone(c.items)} }

func (l labels) Value() (driver.Value, error) { return l.Kind + " " + strings.Join(l.items, " "), nil }

func (l *labels) Scan(v any) error {
	words := strings.Fields(v.(string))
	*l = labels{words[0], words[1:]}
	return nil
}

func newRecord() record {
	return record{
		base: base{[]string{"a"}}, Bytes: []byte{1}, Ptr: new(1), Map: map[string][]int{"a": {1}},
		Any: []int{1}, Array: [1]*int{new(1)}, Big: big.NewInt(5), Rat: *big.NewRat(1, 3),
		Tags: tags{[]string{"a"}}, Cloned: cloned{[]int{1}}, List: list[*int]{deep.NewBox([]*int{new(1)})},
		Null: sql.Null[[]byte]{V: []byte{1}, Valid: true}, hidden: 1,
		Labels: labels{"k", []string{"a"}},
	}
}

func TestChangeInPlaceIsSeenAndSparesTheClone(t *testing.T) {
	for name, change := range map[string]func(*record){
		"embedded":   func(r *record) { r.Notes[0] = "b" },
		"bytes":      func(r *record) { r.Bytes[0]++ },
		"pointer":    func(r *record) { *r.Ptr++ },
		"map":        func(r *record) { r.Map["a"][0]++ },
		"interface":  func(r *record) { r.Any.([]int)[0]++ },
		"array":      func(r *record) { *r.Array[0]++ },
		"big.Int":    func(r *record) { r.Big.SetInt64(6) },
		"big.Rat":    func(r *record) { r.Rat.SetFrac64(2, 7) },
		"Valuer":     func(r *record) { r.Tags.items[0] = "b" },
		"mixed":      func(r *record) { r.Labels.items[0] = "b" },
		"Clone":      func(r *record) { r.Cloned.items[0]++ },
		"Box":        func(r *record) { *deep.Unbox(r.List.seq)[0]++ },
		"sql.Null":   func(r *record) { r.Null.V[0]++ },
		"unexported": func(r *record) { r.hidden++ },
	} {
		r := newRecord()
		c := deep.Clone(r)
		change(&r)
		if deep.Equal(r, c) || !deep.Equal(c, newRecord()) {
			t.Errorf("%s: the change was missed or reached the clone", name)
		}
	}
}

func TestCyclesAreKept(t *testing.T) {
	type node struct {
		N    int
		Next *node
		Kids []node
		Any  map[string]any
	}
	a := &node{Kids: make([]node, 1), Any: map[string]any{}}
	a.Next, a.Kids[0].Kids, a.Any["self"] = &node{Next: a}, a.Kids, a.Any
	c := deep.Clone(a)
	if c == a || c.Next.Next != c || &c.Kids[0].Kids[0] != &c.Kids[0] || !deep.Equal(a, c) {
		t.Fatal("the clone has another shape")
	}
	if c.Next.N++; deep.Equal(a, c) {
		t.Error("a difference in a cycle was missed")
	}
}

func TestLongChainNeedsNoDeepStack(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(1 << 20))
	type link struct {
		N    int
		Next *link
	}
	tail := &link{}
	head := tail
	for range 50_000 {
		head = &link{Next: head}
	}
	c := deep.Clone(head)
	if !deep.Equal(head, c) {
		t.Error("the clone differs")
	}
	if tail.N++; deep.Equal(head, c) {
		t.Error("a difference at the far end was missed")
	}
}

func TestLiveThingsStayShared(t *testing.T) {
	type live struct {
		DB   *sql.DB
		Zone *time.Location
		Err  error
		Type reflect.Type
	}
	v := live{new(sql.DB), time.Local, io.EOF, reflect.TypeFor[int]()}
	if c := deep.Clone(v); c != v || !deep.Equal(c, v) {
		t.Errorf("got %v", c)
	}
}

func TestEqual(t *testing.T) {
	type private struct{ at time.Time }
	now, zone := time.Now(), time.FixedZone("", 3600)
	amount := func(n string) currency.Amount {
		a, err := currency.NewAmount(n, "USD")
		if err != nil {
			t.Fatal(err)
		}
		return a
	}
	huge := amount("1234567890123456789012345678901234567890123456789.5")
	for i, c := range []struct {
		a, b any
		want bool
	}{
		{now, now.In(zone), true},
		{now, now.Add(1), false},
		{private{now}, private{now.Round(0).In(zone)}, true},
		{private{now}, private{now.Round(0).Add(time.Second)}, false},
		{math.NaN(), math.NaN(), true},
		{math.NaN(), 0.0, false},
		{[]int(nil), []int{}, false},
		{deep.Clone([]int{}), []int{}, true},
		{deep.Clone(map[int]int(nil)), map[int]int{}, false},
		{map[int]int{1: 0}, map[int]int{2: 0}, false},
		{new(big.Int), new(big.Int).Sub(big.NewInt(1), big.NewInt(1)), true},
		{amount("1.5"), amount("1.50"), true},
		{amount("1.5"), amount("1.51"), false},
		{huge, deep.Clone(huge), true},
		{1, int64(1), false},
	} {
		if got := deep.Equal(c.a, c.b); got != c.want {
			t.Errorf("%d: Equal(%v, %v) = %t", i, c.a, c.b, got)
		}
	}
}

type (
	secrets struct{ keys []string }
	vault   struct {
		secrets
		Name string
	}

	// fragile cannot decode into its zero value.
	fragile struct{ state *[]byte }
)

func (v vault) Clone() vault                   { return vault{secrets{slices.Clone(v.keys)}, v.Name} }
func (f fragile) MarshalText() ([]byte, error) { return *f.state, nil }
func (f fragile) UnmarshalText(b []byte) error { *f.state = b; return nil }

func TestCloneMethodCopiesWhatAnEmbeddedStructHides(t *testing.T) {
	v := vault{secrets{[]string{"a"}}, "v"}
	c := deep.Clone(v)
	if v.keys[0] = "b"; c.keys[0] != "a" {
		t.Error("the change reached the clone")
	}
}

func TestMethodThatPanicsLeavesTheValueShared(t *testing.T) {
	if v := (fragile{new([]byte("a"))}); deep.Clone(v) != v {
		t.Error("the value was changed")
	}
}
