package app_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/webtest"
)

func TestTheAPIShowsCustomersTheirOwnOrders(t *testing.T) {
	store := storetest.Start(t, app.Config{})
	ann, bob := newCustomer(t, store, "ann"), newCustomer(t, store, "bob")
	place := func(password string, headers ...string) int {
		body := `{"reference":"r","locale":"ja-JP","lots":[{"itemId":"PET-109","quantity":1}],
			"shipTo":{"name":"Ann","street1":"1 Main St","city":"Dayton","country":"USA"}}`
		headers = append(headers, "Content-Type: application/json", "Authorization: Basic "+base64.StdEncoding.EncodeToString([]byte("ann:"+password)))
		resp, _, err := webtest.Fetch(t.Context(), store.Browser().Client, http.MethodPost, string(store)+"/api/orders", strings.NewReader(body), headers...)
		assert.OK(t, err)
		return resp.StatusCode
	}
	assert.Equal(t, place("wrong"), http.StatusUnauthorized)
	assert.Equal(t, place("correct horse", "Origin: https://other.example"), http.StatusForbidden)
	assert.Equal(t, place("correct horse"), http.StatusCreated)

	wantJSON(t, ann, "/api/orders/1", `"userId":"ann"`, `"currency":"JPY"`)
	wantJSON(t, ann, "/api/orders?total=true", `"total":1}`)
	wantJSON(t, bob, "/api/orders/1", `"code":"no_order"`)
	wantJSON(t, bob, "/api/orders", `"items":[]`)
	wantJSON(t, bob, "/api/categories?locale=fr", `"field":"locale"`)
	wantJSON(t, bob, "/api/nothing", `"code":"no_route"`)
}
