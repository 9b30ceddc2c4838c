package remote_test

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/dao/memdao"
	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/rule"
)

func handle[In, Out any](f *facade.Facade, name string, opts ...facade.OpOption) {
	facade.NewOp[In, Out](name, opts...).Handle(f, func(context.Context, In) (out Out, _ error) { return out, nil })
}

func dedupFacade(t *testing.T) *facade.Facade {
	store := memdao.New()
	keys, err := memdao.NewTable[facade.DedupRow, string](store, "facade_dedup")
	if err != nil {
		t.Fatal(err)
	}
	return facade.New(facade.WithTransactor(store), facade.WithDeduplication(keys, time.Hour))
}

// description is an OpenAPI document.
type description struct {
	t    *testing.T
	text string
	root any
}

func describe(t *testing.T, f *facade.Facade, opts ...remote.HandlerOption) description {
	t.Helper()
	w := send(remote.NewHandler(f, append(opts, remote.WithOpenAPI("Shop", "2"))...), httptest.NewRequest(http.MethodGet, "/openapi.json", nil))
	d := description{t: t, text: w.Body.String()}
	if err := json.Unmarshal(w.Body.Bytes(), &d.root); err != nil || w.Code != 200 {
		t.Fatalf("got %d, %v", w.Code, err)
	}
	for _, m := range regexp.MustCompile(`"\$ref": "#/([^"]*)"`).FindAllStringSubmatch(d.text, -1) {
		if d.at(strings.ReplaceAll(m[1], "/", " ")) == nil {
			t.Errorf("%s refers to nothing", m[0])
		}
	}
	return d
}

// at returns the value at a path of names separated by spaces.
func (d description) at(path string) any {
	v := d.root
	for name := range strings.FieldsSeq(path) {
		o, _ := v.(map[string]any)
		v = o[name]
	}
	return v
}

func (d description) want(path, text string) {
	d.t.Helper()
	var want any
	if err := json.Unmarshal([]byte(text), &want); err != nil {
		d.t.Fatal(err)
	}
	if got := d.at(path); !reflect.DeepEqual(got, want) {
		j, _ := json.Marshal(got)
		d.t.Errorf("%s is %s, want %s", path, j, text)
	}
}

type (
	tree        struct{ Kids []*tree }
	page[T any] struct{ Items transfer.List[T] }
	Problem     struct{ Mine bool }

	everything struct {
		Small  int16
		Count  uint
		Big    int64 `json:"big,string"`
		Ratio  *float32
		Bytes  []byte
		Pair   [2]bool
		Names  map[int]string
		At     time.Time
		Addr   netip.Addr
		Raw    json.RawMessage
		Number json.Number
		Any    any
		Phone  transfer.Optional[string]
		Page   page[tree]
		Clash  *Problem
	}
)

func TestOpenAPIDescribesTypesAsJSONWritesThem(t *testing.T) {
	f := facade.New()
	handle[everything, []string](f, "all")
	d := describe(t, f)
	d.want("info", `{"title":"Shop","version":"2"}`)
	d.want("paths /all post requestBody content application/json schema", `{"$ref":"#/components/schemas/everything"}`)
	d.want("paths /all post responses 200 content application/json schema", `{"type":["array","null"],"items":{"type":"string"}}`)
	d.want("components schemas everything properties", `{
		"Small":  {"type":"integer","format":"int32","minimum":-32768,"maximum":32767},
		"Count":  {"type":"integer","format":"uint64","minimum":0},
		"big":    {"type":"string"},
		"Ratio":  {"type":["number","null"],"format":"float"},
		"Bytes":  {"type":["string","null"],"contentEncoding":"base64"},
		"Pair":   {"type":"array","items":{"type":"boolean"},"minItems":2,"maxItems":2},
		"Names":  {"type":["object","null"],"additionalProperties":{"type":"string"}},
		"At":     {"type":"string","format":"date-time"},
		"Addr":   {"type":"string"},
		"Raw":    {},
		"Number": {"type":"number"},
		"Any":    {},
		"Phone":  {"type":["string","null"]},
		"Page":   {"$ref":"#/components/schemas/page_tree"},
		"Clash":  {"anyOf":[{"$ref":"#/components/schemas/Problem2"},{"type":"null"}]}}`)
	d.want("components schemas page_tree properties Items", `{"type":"array","items":{"$ref":"#/components/schemas/tree"}}`)
	d.want("components schemas tree properties Kids items anyOf", `[{"$ref":"#/components/schemas/tree"},{"type":"null"}]`)
	d.want("components schemas Problem properties kind", `{"type":"string"}`)
	if again := describe(t, f); again.text != d.text {
		t.Error("the document differs from one request to the next")
	}
}

type (
	Left struct {
		Tie, Deep, Won int
		*Embedding
	}
	Right struct {
		Tie   int
		Other string `json:"Won"`
	}
	Kept   struct{ Inside int }
	hidden struct{ Promoted int }

	Embedding struct {
		Left
		*Right
		Kept `json:"kept"`
		hidden
		Deep    string
		Skipped int `json:"-"`
		Dash    int `json:"-,"` //nolint:staticcheck // the member is to be named "-"
		private int
	}
)

func TestOpenAPIHasTheMembersThatJSONHas(t *testing.T) {
	f := facade.New()
	handle[Embedding, struct{}](f, "op")
	described := describe(t, f).at("components schemas Embedding properties").(map[string]any)

	text, err := json.Marshal(Embedding{Right: &Right{}, private: 1})
	var written map[string]any
	if err != nil || json.Unmarshal(text, &written) != nil {
		t.Fatal(err)
	}
	if got, want := slices.Sorted(maps.Keys(described)), slices.Sorted(maps.Keys(written)); !slices.Equal(got, want) {
		t.Errorf("described %q, but JSON has %q", got, want)
	}
	for _, name := range []string{"Deep", "Won"} {
		if got := described[name].(map[string]any)["type"]; got != "string" {
			t.Errorf("%s is described as %v, but JSON has %#v", name, got, written[name])
		}
	}
}

func TestOpenAPIDescribesHeadersAndSecurity(t *testing.T) {
	f := dedupFacade(t)
	handle[int, int](f, "open")
	handle[int, int](f, "buy", facade.Deduplicated(), facade.Stateful(), facade.Roles("a", "b"))
	describe(t, f).want("paths /buy post security", `null`)

	d := describe(t, f, remote.WithChallenge(`Basic realm="x"`),
		remote.WithAuthenticator(func(*http.Request) (facade.Principal, error) { return facade.Principal{}, nil }))
	d.want("components securitySchemes", `{"basic":{"type":"http","scheme":"basic"}}`)
	d.want("paths /open post security", `[{"basic":[]},{}]`)
	d.want("paths /buy post security", `[{"basic":["a"]},{"basic":["b"]}]`)
	d.want("paths /buy post responses 200 headers Tierkit-Session schema", `{"type":"string"}`)
	required := map[any]any{}
	for _, p := range d.at("paths /buy post parameters").([]any) {
		required[p.(map[string]any)["name"]] = p.(map[string]any)["required"]
	}
	if want := (map[any]any{"Idempotency-Key": true, "Tierkit-Session": false, "Tierkit-Timeout": false}); !maps.Equal(required, want) {
		t.Errorf("the headers are %v, want %v", required, want)
	}
}

func TestOpenAPIStatesTheRulesAndWhatIsAlwaysSent(t *testing.T) {
	type line struct {
		Quantity int    `json:"quantity"`
		Note     string `json:"note,omitempty"`
	}
	f := facade.New()
	handle[line, line](f, "op", facade.Rules(rule.Field(attr.Of(func(l *line) *string { return &l.Note }), rule.MinLength(2))))
	d := describe(t, f)
	d.want("components schemas lineInput required", `["note"]`)
	d.want("components schemas lineInput properties note", `{"type":"string","minLength":2}`)
	d.want("components schemas line required", `["quantity"]`)
	d.want("components schemas Problem required", `["title","status","kind"]`)
}

func TestTheDescriptionIsOnlyRead(t *testing.T) {
	w := send(remote.NewHandler(facade.New(), remote.WithOpenAPI("t", "1")), request("/openapi.json", "{}"))
	if w.Code != http.StatusMethodNotAllowed || w.Header().Get("Allow") != "GET, HEAD" {
		t.Errorf("got %d, Allow %q", w.Code, w.Header().Get("Allow"))
	}
}
