package frontcontroller_test

import (
	"encoding/json"
	"maps"
	"math/big"
	"net/http"
	"slices"
	"strings"
	"testing"

	fc "github.com/tierkit/tierkit/frontcontroller"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/transfer/attr"
	"github.com/tierkit/tierkit/transfer/fault"
	"github.com/tierkit/tierkit/transfer/rule"
	"github.com/tierkit/tierkit/valuelist"
)

// A document is what OpenAPI returns. Its paths are names separated by spaces.
type document struct {
	t    *testing.T
	root any
}

func documentOf(t *testing.T, c *fc.Controller) document {
	t.Helper()
	d, text := document{t: t}, assert.Value(c.OpenAPI("Shop", "2"))(t)
	assert.OK(t, json.Unmarshal(text, &d.root))
	assert.Equal(t, string(assert.Must(c.OpenAPI("Shop", "2"))), string(text), "the second document")
	return d
}

func (d document) at(path string) any {
	v := d.root
	for name := range strings.FieldsSeq(path) {
		object, _ := v.(map[string]any)
		v = object[name]
	}
	return v
}

func (d document) want(path, text string) {
	d.t.Helper()
	var want any
	assert.OK(d.t, json.Unmarshal([]byte(text), &want))
	assert.Equal(d.t, d.at(path), want, path)
}

func (d document) wantKeys(path, keys string) {
	d.t.Helper()
	object, _ := d.at(path).(map[string]any)
	assert.Equal(d.t, strings.Join(slices.Sorted(maps.Keys(object)), " "), keys, path)
}

func TestOpenAPIOfAnOperation(t *testing.T) {
	c := fc.New(fc.WithChallenge("Bearer", `Cookie cookie-name="sid"`), fc.WithErrorStatus(fault.Invalid, 422))
	buy := fc.Call(opBuy, newSales())
	c.Handle("POST /{shop}/sales/{$}", buy, fc.Created(func(int64) string { return "/" }), fc.API())
	c.Handle("PUT /old/{shop...}", buy, fc.Data(), fc.API(), fc.Authenticated("a", "b"))
	c.Handle("GET /page", returns(1), fc.Data())
	d := documentOf(t, c)
	d.wantKeys("paths", "/old/{shop} /{shop}/sales/")
	const op = "paths /{shop}/sales/ post "
	d.want(op+"operationId", `"buy"`)
	d.want(op+"security", `[{"bearer":["buyer"]},{"cookie":["buyer"]}]`)
	d.want(op+"parameters", `[{"in":"path","name":"shop","required":true,"schema":{"type":"string"}},
		{"in":"header","name":"Idempotency-Key","required":true,"schema":{"type":"string","minLength":1},"description":"A random string, the same in every try of one call."}]`)
	d.want(op+"requestBody", `{"required":true,"content":{"application/json":{"schema":{"$ref":"#/components/schemas/purchase"}}}}`)
	d.wantKeys(op+"responses", "201 401 403 404 409 413 415 422 default")
	d.wantKeys(op+"responses 201 headers", "Location")
	d.want("components schemas purchase", `{"type":"object","required":["quantity"],"properties":{"quantity":{"type":"integer","format":"int64","minimum":1,"maximum":9}}}`)
	d.want("components securitySchemes cookie name", `"sid"`)
	d.want("paths /old/{shop} put operationId", `"putOldByShop"`)
	d.want("paths /old/{shop} put security", `[{"bearer":["buyer","a"]},{"bearer":["buyer","b"]},{"cookie":["buyer","a"]},{"cookie":["buyer","b"]}]`)
}

func TestOpenAPIOfParametersAndReplies(t *testing.T) {
	type mine struct{ Error string }
	c := fc.New(fc.WithAPI(), fc.WithSchema[big.Int, int64](), fc.WithSchema[fault.Error, mine](),
		fc.WithErrorWriter(func(http.ResponseWriter, *http.Request, int, *fault.Error) {}))
	c.Handle("PUT /users/{id}", fc.Do(same[*userEdit], rule.Deref(
		rule.Field(attr.Of(func(e *userEdit) **int { return &e.Limit }), rule.Required[*int](), rule.Deref(rule.Max(5))))),
		fc.Data(), fc.Describe("editUser", "Edits a user."))
	c.Handle("GET /list", returns(valuelist.Page[big.Int]{}), fc.Data(), fc.ETag(func(valuelist.Page[big.Int]) int64 { return 1 }))
	c.Handle("DELETE /all/{kind}", nil, fc.Data())
	d := documentOf(t, c)

	const put = "paths /users/{id} put "
	d.want(put+"summary", `"Edits a user."`)
	d.want(put+"parameters", `[
		{"in":"path","name":"id","required":true,"schema":{"type":"integer","format":"int64"}},
		{"in":"query","name":"max","required":true,"schema":{"type":"integer","format":"int64","maximum":5}},
		{"in":"query","name":"tag","required":false,"schema":{"type":"array","items":{"type":"string"}}},
		{"in":"header","name":"X-Shards","required":false,"schema":{"type":"array","items":{"type":"integer","format":"int64"}}},
		{"in":"header","name":"x-tenant","required":false,"schema":{"type":"string"}}]`)
	d.want(put+"requestBody required", `false`)
	d.want(put+"security", `null`)
	d.want(put+"responses default content", `{"application/json":{"schema":{"$ref":"#/components/schemas/mine"}}}`)
	d.wantKeys("components schemas userEditInput properties", "user")
	d.wantKeys("components schemas accountInput properties", "password")
	d.wantKeys("components schemas account properties", "password tenant")

	d.wantKeys("paths /list get responses", "200 304 default")
	d.wantKeys("paths /list get responses 200 headers", "ETag Link")
	d.want("components schemas Page_Int properties items items type", `"integer"`)
	d.want("paths /all/{kind} delete responses 204", `{"description":"No Content"}`)
	d.want("paths /all/{kind} delete parameters", `[{"in":"path","name":"kind","required":true,"schema":{"type":"string"}}]`)
}

func TestOpenAPIRefusesWhatItCannotSay(t *testing.T) {
	for want, patterns := range map[string][]string{
		"starts with one of":    {"/any"},
		"named as they are in":  {"GET /a/{x}", "PUT /a/{y}"},
		"tell it from another":  {"GET one.example/a", "GET two.example/a"},
		`also described as "x"`: {"GET /a", "GET /b"},
	} {
		c := fc.New(fc.WithAPI())
		for _, pattern := range patterns {
			c.Handle(pattern, nil, fc.Data(), fc.Describe("x", ""))
		}
		assert.Says(t, assert.ErrOf(c.OpenAPI("t", "1")), want)
	}
}
