package jsonschema_test

import (
	"database/sql"
	"encoding/json"
	"math"
	"reflect"
	"regexp"
	"testing"
	"time"

	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/value/jsonschema"
	"github.com/tierkit/tierkit/internal/value/limits"
	"github.com/tierkit/tierkit/transfer"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/rule"
)

// text returns the schema of a generator as JSON.
func text(g *jsonschema.Generator, s jsonschema.Schema) string {
	g.Components()
	return string(assert.Must(json.Marshal(s)))
}

func input[T any](rules ...rule.Rule[T]) string {
	var g jsonschema.Generator
	return text(&g, g.Input(reflect.TypeFor[T](), limits.Of(rule.And(rules...))))
}

func output[T any]() string {
	var g jsonschema.Generator
	return text(&g, g.Output(reflect.TypeFor[T]()))
}

func parameter[T any](rules ...rule.Rule[T]) string {
	return text(new(jsonschema.Generator), jsonschema.Text(reflect.TypeFor[T](), limits.Of(rule.And(rules...))))
}

type (
	readAsText    int
	writtenAsText int
	Extra         struct{ E bool }
)

func (*readAsText) UnmarshalText([]byte) error     { return nil }
func (writtenAsText) MarshalText() ([]byte, error) { return []byte("x"), nil }

func TestSchemas(t *testing.T) {
	const integer = `{"format":"int64","type":"integer"}`
	type (
		inner = struct{ N int }
		outer = struct{ In inner }
		maybe = struct{ In *inner }
	)
	positive := rule.Field(attr.Of(func(i *inner) *int { return &i.N }), rule.Min(1))
	const limitedInner = `"properties":{"N":{"format":"int64","minimum":1,"type":"integer"}},"required":["N"]`
	for i, c := range [][2]string{
		{input[readAsText](), `{"type":"string"}`},
		{output[readAsText](), integer},
		{input[writtenAsText](), integer},
		{output[writtenAsText](), `{"type":"string"}`},
		{input(rule.OneOf[writtenAsText](1)), integer},
		{input(rule.Min[readAsText](1)), `{"type":"string"}`},
		{output[uint64](), `{"format":"uint64","minimum":0,"type":"integer"}`},
		{input(rule.Max[uint64](math.MaxUint64 - 1)), `{"format":"uint64","maximum":18446744073709551614,"minimum":0,"type":"integer"}`},
		{input(rule.Min[int8](2), rule.Min[int8](1)), `{"format":"int32","maximum":127,"minimum":2,"type":"integer"}`},
		{input(rule.Min[float32](0.1), rule.Max(float32(math.Inf(1)))), `{"format":"float","minimum":0.1,"type":"number"}`},
		{input(rule.Min("a")), `{"type":"string"}`},
		{input(rule.Required[string](), rule.MaxLength(3).As("c", "m")), `{"maxLength":3,"minLength":1,"type":"string"}`},
		{input(rule.Match(regexp.MustCompile(`^a+$`)), rule.Match(regexp.MustCompile(`(?i)a`))), `{"pattern":"^a+$","type":"string"}`},
		{input(rule.Deref(rule.OneOf("a", "b"), rule.OneOf("b", "c"))), `{"enum":["b",null],"type":["string","null"]}`},
		{input(rule.Required[*string]()), `{"type":"string"}`},
		{input(rule.Or(rule.Min(1), rule.Max(-1)), rule.When(rule.Min(1), rule.Max(2)), rule.On(func(n int) int { return -n }, rule.Min(1))), integer},
		{input(rule.OnPresent(transfer.Optional[string].Get, rule.MinLength(2))), `{"minLength":2,"type":["string","null"]}`},
		{input(rule.MinItems[string](1), rule.Each(rule.MaxLength(2))), `{"items":{"maxLength":2,"type":"string"},"minItems":1,"type":"array"}`},
		{input(rule.On(transfer.List[bool].Slice, rule.MaxItems[bool](2))), `{"items":{"type":"boolean"},"maxItems":2,"type":"array"}`},
		{input(rule.Field(attr.Of(func(o *outer) *inner { return &o.In }), positive)),
			`{"properties":{"In":{` + limitedInner + `,"type":"object"}},"required":["In"],"type":"object"}`},
		{input(rule.Field(attr.Of(func(m *maybe) **inner { return &m.In }), rule.Deref(positive))),
			`{"properties":{"In":{` + limitedInner + `,"type":["object","null"]}},"type":"object"}`},
		{output[struct {
			*Extra
			A *bool
			B *bool `json:",omitempty"`
		}](), `{"properties":{"A":{"type":["boolean","null"]},"B":{"type":"boolean"},"E":{"type":"boolean"}},"required":["A"],"type":"object"}`},
		{parameter[sql.NullInt64](), integer},
		{parameter[[]readAsText](), `{"items":{"type":"string"},"type":"array"}`},
		{parameter(rule.Min(time.Second)), `{"examples":["1h30m"],"type":"string"}`},
		{parameter(rule.Deref(rule.Max(5))), `{"format":"int64","maximum":5,"type":"integer"}`},
	} {
		if c[0] != c[1] {
			t.Errorf("case %d:\ngot  %s\nwant %s", i, c[0], c[1])
		}
	}
}

func TestATypeUnderOtherRulesIsAnotherComponent(t *testing.T) {
	type node struct {
		Name string
		Kids []node
	}
	var g jsonschema.Generator
	named := limits.Of(rule.Field(attr.Of(func(n *node) *string { return &n.Name }), rule.Required[string]()))
	first, again := g.Input(reflect.TypeFor[node](), named), g.Input(reflect.TypeFor[node](), named)
	g.Output(reflect.TypeFor[node]())
	all := g.Components()
	assert.Equal(t, len(all), 3)
	assert.Equal(t, text(&g, first), `{"$ref":"#/components/schemas/nodeInput"}`)
	assert.Equal(t, text(&g, again), text(&g, first))
	assert.Equal(t, all["nodeInput"]["required"], any([]string{"Name"}))
	assert.Equal(t, all["nodeInput2"]["required"], nil)
}
