package transfer_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer"
)

// A bough contains itself in every way that JSON allows.
type bough struct {
	*Fork
	Kids   transfer.List[bough] `json:"k"`
	K      int                  `json:"K,string"`
	Next   transfer.Optional[*bough]
	Slice  []bough
	Pair   [2]*bough
	ByID   map[int8]bough
	Text   string
	Names  transfer.List[string]
	Hidden transfer.List[bough] `json:"-"`
}

type Fork struct {
	Left transfer.List[transfer.List[bough]]
	Any  any
}

// randomBough returns the text of a bough, with a mistake in about one value of odds.
func randomBough(r *rand.Rand, depth, odds int) string {
	pick := func(texts ...string) string { return texts[r.IntN(len(texts))] }
	if r.IntN(odds) == 0 {
		return pick(`7`, `"x"`, `[{}]`, `{"Text":1}`, `{"k":{}}`, `{"ByID":{"300":{}}}`, `{"Names":[true]}`)
	}
	if depth == 0 || r.IntN(8) == 0 {
		return pick("{}", "null", "{ }")
	}
	sub := func() string { return randomBough(r, depth-1, odds) }
	list := func() string { return pick("[]", "null", "["+sub()+"]", "[\n"+sub()+" , "+sub()+","+sub()+"]") }
	var members []string
	for range r.IntN(4) {
		members = append(members, []func() string{
			func() string {
				return pick(`"k"`, `"\u006b"`, `"\u212a"`, `"slice"`, `"Pair"`, `"Hidden"`, `"other"`) + " : " + list()
			},
			func() string { return pick(`"Next"`, `"NEXT"`, `"Any"`) + ":" + sub() },
			func() string { return `"Left":[` + list() + "]" },
			func() string { return `"ByID":{"1":` + sub() + `,"-2":` + sub() + "}" },
			func() string { return pick(`"K":"5"`, `"text":"]\\\"{"`, `"Names":["a"]`, `"ByID":null`, `"Any":-1e3`) },
		}[r.IntN(5)]())
	}
	return "{" + strings.Join(members, ",") + "}"
}

// encoding/json decodes the outermost bough itself, and so is the oracle for the
// one pass that a List makes. By induction it is so at every depth.
func TestATreeInAListDecodesAsPackageJSONWould(t *testing.T) {
	r, failures := rand.New(rand.NewPCG(1, 2)), 0
	for range 3000 {
		text := []byte("[" + randomBough(r, 3, 150) + "]")
		var want []bough
		var got transfer.List[bough]
		wantErr, err := json.Unmarshal(text, &want), json.Unmarshal(text, &got)
		if (err == nil) != (wantErr == nil) || err == nil && !reflect.DeepEqual(got.Slice(), want) {
			t.Fatalf("%s\n got %+v, %v\nwant %+v, %v", text, got, err, want, wantErr)
		}
		if err != nil {
			failures++
		}
	}
	if failures < 50 || failures > 1500 {
		t.Errorf("%d texts had a mistake", failures)
	}
}

func TestAMistakeInATreeHasItsPath(t *testing.T) {
	for text, want := range map[string]string{
		`{"k":[{"Next":{"Slice":[{"text":1}]}}]}`: "k.Next.Slice.Text string",
		`{"k":[{"k":7}]}`:                         "k.k []transfer_test.bough",
	} {
		e, ok := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal([]byte(text), new(bough)))
		if !ok {
			t.Fatalf("%s was not refused for its type", text)
		}
		assert.Equal(t, fmt.Sprint(e.Field, " ", e.Type), want)
	}
	assert.Says(t, new(transfer.List[bough]).UnmarshalJSON([]byte(`[{"k":[`)), "unexpected end")
}

// A witness notes whether it was handed its own text, or a copy made for its object.
type witness struct{ text *byte }

func (w *witness) UnmarshalJSON(text []byte) error {
	w.text = &text[0]
	return nil
}

// Time cannot be counted, so this shows that no nested List is decoded by its own
// method, which would read its text again and hand on parts of the original.
func TestNestedListsAreReadInOnePass(t *testing.T) {
	type node struct {
		W    witness
		Kids transfer.List[node]
		Next transfer.Optional[*node]
	}
	const head = `{"Kids":[{"Next":{"Kids":[{"W":`
	text := []byte(head + `1}]}}]}`)
	var root node
	assert.OK(t, json.Unmarshal(text, &root))
	if seen := root.Kids.At(0).Next.Or(nil).Kids.At(0).W.text; seen == nil || seen == &text[len(head)] {
		t.Error("the innermost object was decoded in place, by package json")
	}
}

func TestACycleThatIsNotEncodedIsNoCycle(t *testing.T) {
	type node struct {
		Kids   transfer.List[*node]
		Parent *node `json:"-" xml:"-"`
		root   *node
	}
	top, kid := new(node), new(node)
	top.Kids, kid.root = transfer.NewList(kid), top
	assert.Equal(t, travel("gob", top).Kids.Len(), 1)
	kid.Parent = top
	assert.Equal(t, travel("json", top).Kids.Len(), 1)
	assert.Equal(t, travel("xml", top).Kids.Len(), 1)
}

func TestEveryWayIntoACycleIsRefused(t *testing.T) {
	type embedding struct{ transfer.List[any] }
	byMap, byPointer, byEmbedding := map[string]any{}, new(any), new(embedding)
	byMap["self"], *byPointer, byEmbedding.List = transfer.Some(byMap), byPointer, transfer.NewList[any](byEmbedding)
	for _, v := range []any{byMap, transfer.NewList(byPointer), byEmbedding} {
		assert.Says(t, assert.ErrOf(json.Marshal(v)), "is cyclic")
	}
}
