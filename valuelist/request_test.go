package valuelist_test

import (
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"math"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/dao"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/valuelist"
)

func TestParseRequest(t *testing.T) {
	for query, want := range map[string]valuelist.Request{
		"":                               {},
		"start=&count=&sort=&total=&q=x": {},
		"start=+40+&count=100":           {Start: 40, Count: 100},
		"cursor=abc%0A&total=true":       {Cursor: "abc", Total: true},
		"sort=-price,+name":              {Sort: "-price,name"},
	} {
		got, err := valuelist.ParseRequest(assert.Must(url.ParseQuery(query)), 100, "name", "price")
		if err != nil || got != want {
			t.Errorf("%q: got %+v, %v; want %+v", query, got, err, want)
		}
	}
	if got := assert.Must(valuelist.ParseRequest(nil, 5)); got.Count != 5 {
		t.Errorf("under a cap of 5 the default count is %d", got.Count)
	}
	if _, err := valuelist.ParseRequest(nil, 0); err == nil {
		t.Error("a cap of 0 was accepted")
	}
}

func TestParseRequestNamesEachBadParameter(t *testing.T) {
	for query, want := range map[string]string{
		"start=-1":                           "start",
		"start=9223372036854775807":          "start",
		"start=99999999999999999999":         "start",
		"count=0":                            "count",
		"count=101":                          "count",
		"count=1.5":                          "count",
		"sort=password":                      "sort",
		"sort=name,-name":                    "sort",
		"sort=name,":                         "sort",
		"sort=--name":                        "sort",
		"start=x&count=y&sort=z&total=maybe": "start count sort total",
	} {
		_, err := valuelist.ParseRequest(assert.Must(url.ParseQuery(query)), 100, "name")
		if !errors.Is(err, valuelist.ErrRequest) || violated(err) != want {
			t.Errorf("%q: got %v, want violations of %s", query, err, want)
		}
	}
}

func TestSourcesCheckRequestsThemselves(t *testing.T) {
	d := memoryTable()
	fill(t, d, plainRows(30))
	for kind, source := range sources(d, dao.Query[row]{}, valuelist.WithMaxCount(25)) {
		for want, r := range map[string]valuelist.Request{
			"start count": {Start: -1, Count: -1},
			"start":       {Start: math.MaxInt},
			"count":       {Count: 26},
			"sort":        {Sort: "tag"},
		} {
			if _, err := source.Fetch(t.Context(), r); !errors.Is(err, valuelist.ErrRequest) || violated(err) != want {
				t.Errorf("%s, %+v: %v", kind, r, err)
			}
		}
		if page := assert.Must(source.Fetch(t.Context(), valuelist.Request{})); page.Items.Len() != 20 || page.Total != nil {
			t.Errorf("%s: the zero Request gave %d items and the total %v", kind, page.Items.Len(), page.Total)
		}
	}
}

func TestMistakesFailInTheConstructor(t *testing.T) {
	keyset := func(q dao.Query[row], opts ...valuelist.Option) error {
		_, err := valuelist.Keyset(memoryTable(), q, opts...)
		return err
	}
	var all dao.Query[row]
	_, noDAO := valuelist.Offset[row, int64](nil, all)
	_, noFunc := valuelist.Func[row]("x", nil, nil)
	_, noStruct := valuelist.Slice([]int{1}, valuelist.WithSortable("n"))
	_, noSize := valuelist.NewCache[row](0, 1)
	for want, err := range map[string]error{
		"After, Offset or Limit": keyset(dao.Query[row]{Limit: 5}),
		"has no field":           keyset(dao.Query[row]{OrderBy: []dao.Order[row]{{}}}),
		"does not hold text":     keyset(dao.Query[row]{Where: dao.Contains(id, "x")}),
		`JSON name "Tag"`:        keyset(all, valuelist.WithSortable("Tag")),
		"cannot be a sort field": keyset(all, valuelist.WithSortable("id,tag")),
		"allows no page":         keyset(all, valuelist.WithMaxCount(0)),
		"key is too short":       keyset(all, valuelist.WithSigningKey(nil)),
		"32 random bytes":        keyset(all, valuelist.WithSigningKey(keyA, []byte("old"))),
		"DAO is nil":             noDAO,
		"needs a function":       noFunc,
		"int is not a struct":    noStruct,
		"size":                   noSize,
	} {
		if err == nil || !strings.HasPrefix(err.Error(), "valuelist: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestPageTravelsAsJSONAndXML(t *testing.T) {
	source := assert.Must(valuelist.Slice([]string{"a", "b", "c"}))
	page := assert.Must(source.Fetch(t.Context(), valuelist.Request{Start: 1, Count: 1, Total: true}))
	var viaJSON valuelist.Page[string]
	var viaXML struct{ Page valuelist.Page[string] }
	assert.OK(t, json.Unmarshal(assert.Must(json.Marshal(page)), &viaJSON))
	assert.OK(t, xml.Unmarshal(assert.Must(xml.Marshal(struct {
		XMLName xml.Name `xml:"reply"`
		Page    valuelist.Page[string]
	}{Page: page})), &viaXML))
	if !reflect.DeepEqual(viaJSON, page) || !reflect.DeepEqual(viaXML.Page, page) {
		t.Errorf("%+v came back as %+v and %+v", page, viaJSON, viaXML.Page)
	}
	if got := string(assert.Must(json.Marshal(valuelist.Page[string]{Total: new(0)}))); got != `{"items":[],"start":0,"total":0}` {
		t.Errorf("an empty page is %s", got)
	}
}

func TestSliceIsACopyAndSortsStably(t *testing.T) {
	rows := awkwardRows(17)
	source := assert.Must(valuelist.Slice(rows, valuelist.WithSortable(sortable...)))
	wants := map[string][]int64{"": sortedIDs(rows, ""), "-rank": sortedIDs(rows, "-rank,id"), "tag,-at": sortedIDs(rows, "tag,-at,id")}
	clear(rows)
	for sort, want := range wants {
		if problem := walk(t.Context(), source, valuelist.Request{Count: 5, Sort: sort}, want); problem != "" {
			t.Errorf("by %q: %s", sort, problem)
		}
	}
}

func TestGoingBackFromAnOddStartRepeatsNothing(t *testing.T) {
	d := memoryTable()
	fill(t, d, plainRows(10))
	for kind, source := range sources(d, dao.Query[row]{}) {
		page := follow(t, source, assert.Must(source.Fetch(t.Context(), valuelist.Request{Start: 2, Count: 5})).Prev, 5)
		if !slices.Equal(ids(page), []int64{1, 2}) || page.Prev != "" || ids(follow(t, source, page.Next, 1))[0] != 3 {
			t.Errorf("%s: got %+v", kind, page)
		}
	}
}

func TestFuncPassesOnWindowsAndErrors(t *testing.T) {
	var last valuelist.Window
	broken := errors.New("broken")
	source := assert.Must(valuelist.Func("letters", func(_ context.Context, w valuelist.Window) ([]string, error) {
		if last = w; w.Offset == 9 {
			return nil, broken
		}
		return []string{"a", "b", "c", "d"}[min(w.Offset, 4):], nil
	}, nil, valuelist.WithSortable("a", "b")))
	page := assert.Must(source.Fetch(t.Context(), valuelist.Request{Start: 1, Count: 2, Sort: " -a, b"}))
	if last != (valuelist.Window{Offset: 1, Limit: 3, Sort: "-a,b"}) || page.Items.Len() != 2 || page.Next == "" {
		t.Errorf("the window %+v gave %+v", last, page)
	}
	if _, err := source.Fetch(t.Context(), valuelist.Request{Start: 9}); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
	if _, err := source.Fetch(t.Context(), valuelist.Request{Total: true}); violated(err) != "total" {
		t.Errorf("a total without a count: %v", err)
	}
	// With no count, the way back from past the end is a page at a time.
	past := assert.Must(source.Fetch(t.Context(), valuelist.Request{Start: 6, Count: 2}))
	if page := follow(t, source, follow(t, source, past.Prev, 2).Prev, 2); !slices.Equal(page.Items.Slice(), []string{"c", "d"}) {
		t.Errorf("two pages back from 6: %+v", page)
	}
	if _, err := valuelist.Map(page, func(string) (int, error) { return 0, broken }); !errors.Is(err, broken) {
		t.Errorf("Map: %v", err)
	}
}
