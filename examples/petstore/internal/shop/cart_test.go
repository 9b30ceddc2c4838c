package shop_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/tierkit/tierkit/examples/petstore/internal/app"
	"github.com/tierkit/tierkit/examples/petstore/internal/storetest"
	"github.com/tierkit/tierkit/internal/testkit/assert"
	"github.com/tierkit/tierkit/internal/testkit/pagetest"
)

func cartIsPricedInTheLocale(t *testing.T, s site) {
	b := s.customer(t, "traveler")
	b.Post(t, "/cart/add", url.Values{"item": {"both"}, "price": {"0.01"}, "total": {"0.01"}})
	add(t, b, "english", "1")
	page := b.Post(t, "/cart/set", url.Values{"item": {"both"}, "quantity": {" 3 "}})
	want(t, page, 200, ".lines .number", "$49.50|$600.00", ".total .price", "$649.50", ".count", "4")

	want(t, b.Get(t, "/cart?locale=zh-CN"), 200, ".total", "")
	want(t, b.Get(t, "/checkout"), 200, ".lead", "没有可以下单的商品。")
	const absent = "商品 english は日本語のストアでは取り扱いがないため、ご注文には含まれません。"
	want(t, b.Get(t, "/cart?locale=ja-JP"), 200, ".total .price", "￥5,853", ".absent p", absent)
	want(t, add(t, b, "english", "1"), 404)

	page = b.Get(t, "/checkout")
	want(t, page, 200, ".notice", absent)
	want(t, b.Submit(t, page, "/checkout"), 200, ".lines a", "秋田犬", ".total .price", "￥5,853", ".count", "1")
	want(t, b.Post(t, "/cart/set", url.Values{"item": {"english"}, "quantity": {"0"}}), 200, "h1", "カートは空です")
}

func badChangesLeaveTheCartAlone(t *testing.T, s site) {
	b := s.Browser()
	cart := add(t, b, "both", "998")
	for _, quantity := range []string{"", "-1", "1000", "1.5", "two", "9223372036854775807"} {
		page := b.Submit(t, cart, "/cart", "quantity", quantity)
		want(t, page, 400, ".notice", "The quantity must be a whole number from 0 to 999.")
		_, typed := page.Form("/cart")
		assert.Equal(t, typed.Get("quantity"), quantity, "the field")
		want(t, b.Get(t, page.Attrs(".links a", "href")[0]), 200, "h1", "Your cart")
	}
	want(t, add(t, b, "both", "2"), 409, ".notice", "A cart holds at most 100 different pets, and 999 of each.")
	want(t, add(t, b, "", "1"), 400, ".notice", "item is required")
	want(t, b.Get(t, "/cart"), 200, ".count", "998")
}

func TestAFullCartCanBeOrdered(t *testing.T) {
	var items strings.Builder
	for i := range 101 {
		fmt.Fprintf(&items, `<Item id="%d" product="akita"><ItemDetails xml:lang="en-US"><ListPrice>0.01</ListPrice></ItemDetails></Item>`, i)
	}
	file := pagetest.File(t, "items.xml", "<Populate><Catalog><Items>"+items.String()+"</Items></Catalog></Populate>")
	b := site{Store: storetest.Start(t, app.Config{Imports: []string{"testdata/shop.xml", file}})}.customer(t, "collector")
	for i := range 100 {
		want(t, b.Post(t, "/cart/add", url.Values{"item": {fmt.Sprint(i)}, "quantity": {"999"}}, "Accept", "application/json"), 204)
	}
	want(t, add(t, b, "100", "1"), 409, ".count", "99,900")
	want(t, b.Submit(t, b.Get(t, "/checkout"), "/checkout"), 200, ".total .price", "$999.00", ".count", "")
}

func concurrentAdditionsAllCount(t *testing.T, s site) {
	b := s.Browser()
	add(t, b, "both", "1")
	assert.Equal(t, together(s, 8, b, func(b pagetest.Browser) int { return add(t, b, "both", "1").Status }), map[int]int{200: 8}, "statuses")
	want(t, b.Get(t, "/cart"), 200, ".count", "9")
}

func restartLosesNothing(t *testing.T, s site) {
	b := s.Browser()
	t.Run("before", func(t *testing.T) {
		b.Store = storetest.Start(t, s.config)
		signOn(t, b, "hana", "inu")
		want(t, b.Submit(t, b.Get(t, "/account"), "/account", city, "函館"), 200)
		add(t, b, "both", "2")
	})
	// As if an import had ended before it set this password.
	if _, err := s.db.Exec(t.Context(), "UPDATE shop_users SET password_hash = '' WHERE id = 'homeless'"); err != nil {
		t.Fatal(err)
	}
	want(t, signOn(t, s.Browser(), "homeless", ""), 401)

	b.Store = storetest.Start(t, s.config)
	want(t, b.Get(t, "/cart"), 200, ".total .price", "￥3,902")
	want(t, b.Get(t, "/checkout"), 200, "address", "佐藤 花 1-2-3 函館 日本 hana@example.com", ".facts p", "JCB（下4桁 0000）")
	assert.Equal(t, field(b.Get(t, "/account"), city), "函館", "the city")
	want(t, signOn(t, b, "homeless", "neko"), 200)
}
