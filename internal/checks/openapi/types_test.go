package openapi

import (
	"context"
	"database/sql"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tierkit/tierkit/facade"
	"github.com/tierkit/tierkit/facade/remote"
	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/rule"
)

// A level is read as text, and written as a number.
type level int

func (l *level) UnmarshalText(text []byte) error {
	*l = level(len(text))
	return nil
}

type sample struct {
	Name   string                    `json:"name"`
	Size   *string                   `json:"size"`
	Small  int8                      `json:"small"`
	Hash   uint64                    `json:"hash"`
	Big    int64                     `json:"big,string"`
	Level  level                     `json:"level"`
	Addr   netip.Addr                `json:"addr"`
	At     time.Time                 `json:"at"`
	Null   sql.NullInt64             `json:"null"`
	Phone  transfer.Optional[string] `json:"phone,omitzero"`
	Tags   transfer.List[string]     `json:"tags"`
	Scores map[string]float64        `json:"scores,omitempty"`
	Kids   []*sample                 `json:"kids"`
}

var opEcho = facade.NewOp[sample, sample]("echo", facade.Rules(
	rule.Field(attr.Of(func(s *sample) *string { return &s.Name }), rule.Required[string](), rule.MaxLength(2), rule.Match(regexp.MustCompile(`^[^0-9]*$`))),
	rule.Field(attr.Of(func(s *sample) **string { return &s.Size }), rule.Deref(rule.OneOf("S", "L"))),
	rule.Field(attr.Of(func(s *sample) *transfer.Optional[string] { return &s.Phone }), rule.OnPresent(transfer.Optional[string].Get, rule.MinLength(3))),
	rule.Field(attr.Of(func(s *sample) *map[string]float64 { return &s.Scores }), rule.EachValue[string](rule.Max(0.5))),
	rule.Field(attr.Of(func(s *sample) *[]*sample { return &s.Kids }), rule.MaxItems[*sample](2)),
))

func TestTheDocumentAllowsWhatTheServerTakes(t *testing.T) {
	f := facade.New()
	opEcho.Handle(f, func(_ context.Context, s sample) (sample, error) { return s, nil })
	routes := fc.New(fc.WithAPI())
	routes.Handle("POST /echo", fc.Call(opEcho, f), fc.Data())
	operations, described := remote.NewHandler(f, remote.WithOpenAPI("t", "1")), httptest.NewRecorder()
	operations.ServeHTTP(described, httptest.NewRequest(http.MethodGet, "/openapi.json", nil))

	for h, doc := range map[http.Handler][]byte{routes: assert.Value(routes.OpenAPI("t", "1"))(t), operations: described.Body.Bytes()} {
		v := validatorOf(t, doc)
		try := func(body string, good bool) {
			r := httptest.NewRequest(http.MethodPost, "/echo", strings.NewReader(body))
			r.Header.Set("Content-Type", "application/json")
			if e := watch(t, v, h, httptest.NewRecorder(), r); e.allowed != good || (e.status == http.StatusOK) != good {
				t.Errorf("%T: %s: got %+v, want it taken: %v", h, body, e, good)
			}
		}
		for _, member := range []string{
			`"size":null`, `"size":"L"`, `"small":-128`, `"hash":18446744073709551615`, `"big":"7"`, `"level":"high"`, `"addr":"::1"`,
			`"at":"2024-02-29T01:02:03Z"`, `"null":{"Int64":1,"Valid":true}`, `"phone":null`, `"phone":"123"`, `"tags":["a"]`,
			`"scores":{"a":0.5}`, `"kids":[null,{"kids":[]}]`, `"unknown":1`,
		} {
			try(`{"name":"猫猫",`+member+`}`, true)
		}
		for _, member := range []string{
			`"size":"M"`, `"small":128`, `"hash":-1`, `"big":7`, `"level":1`, `"at":"noon"`, `"null":1`, `"phone":"12"`, `"tags":[1]`,
			`"scores":{"a":0.6}`, `"kids":[{},{},{}]`,
		} {
			try(`{"name":"a",`+member+`}`, false)
		}
		for _, body := range []string{`{}`, `{"name":""}`, `{"name":"abc"}`, `{"name":"a1"}`, `[]`} {
			try(body, false)
		}
	}
}
